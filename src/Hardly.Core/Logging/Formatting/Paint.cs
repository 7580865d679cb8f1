namespace Hardly.Logging.Formatting;

/// <summary>Wraps text in terminal colours, or leaves it alone when colour is off.</summary>
internal readonly struct Paint(bool enabled)
{
    public string Dim(string text) => Wrap("90", text);

    public string Level(LogEntry entry, string text) => Wrap(entry.Level switch
    {
        LogLevel.Info => "32",
        LogLevel.Warn => "33",
        LogLevel.Error => "31",
        LogLevel.Fatal => "1;31",
        LogLevel.Verbose => "36",
        _ => "90",
    }, text);

    private string Wrap(string code, string text) => enabled ? $"\e[{code}m{text}\e[0m" : text;
}
