namespace Hardly.PowerShell.Polling;

/// <summary>A change that a poller saw.</summary>
public sealed record PollChange(object? Current, object? Previous, DateTimeOffset Timestamp, string[] ChangedPaths);
