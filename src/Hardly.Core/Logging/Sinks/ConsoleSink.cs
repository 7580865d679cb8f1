using Hardly.Logging.Formatting;

namespace Hardly.Logging.Sinks;

/// <summary>Shows entries to a person, one line each.</summary>
public sealed class ConsoleSink : ILogSink
{
    private readonly Terminal _terminal;

    /// <summary>Creates a sink on standard output.</summary>
    public ConsoleSink()
        : this(Terminal.StandardOutput)
    {
    }

    internal ConsoleSink(Terminal terminal) => _terminal = terminal;

    /// <inheritdoc/>
    public void Write(LogEntry entry) => _terminal.WriteLine(TextLine.Format(entry, _terminal.HasColour));

    /// <inheritdoc/>
    public override string ToString() => "console";
}
