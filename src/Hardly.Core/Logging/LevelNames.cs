namespace Hardly.Logging;

/// <summary>The names of the levels and channels in each format.</summary>
internal static class LevelNames
{
    private static readonly string[] LowerCase = ["trace", "debug", "verbose", "info", "warn", "error", "fatal", "off"];
    private static readonly string[] UpperCase = ["TRACE", "DEBUG", "VERBOSE", "INFO", "WARN", "ERROR", "FATAL", "OFF"];

    public static string Lower(this LogLevel level) => LowerCase[(int)level];

    public static string Lower(this LogChannel channel) => channel.ToString().ToLowerInvariant();

    public static string Upper(this LogLevel level) => UpperCase[(int)level];
}
