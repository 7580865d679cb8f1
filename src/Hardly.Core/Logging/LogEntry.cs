namespace Hardly.Logging;

/// <summary>One event, captured as plain data. Sinks share it, and must not change it.</summary>
public sealed class LogEntry
{
    /// <summary>When it was logged.</summary>
    public required DateTimeOffset Timestamp { get; set; }

    /// <summary>How much it matters.</summary>
    public required LogLevel Level { get; set; }

    /// <summary>The text, which is never treated as a format string.</summary>
    public required string Message { get; set; }

    /// <summary>The logger's bound context, overlaid with the call's. Values are scalars, lists and dictionaries.</summary>
    public required Dictionary<string, object?> Context { get; init; }

    /// <summary>The logger's scopes joined by <c>/</c>, or null.</summary>
    public string? Scope => Context.GetValueOrDefault(ContextKeys.Scope) as string;
}
