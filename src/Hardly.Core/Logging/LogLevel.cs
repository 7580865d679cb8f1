namespace Hardly.Logging;

/// <summary>How much an entry matters. Where a level has two names, the first is the one that is shown.</summary>
public enum LogLevel
{
    /// <summary>The finest detail.</summary>
    Trace,

    /// <summary>Another spelling of <see cref="Trace"/>.</summary>
    Silly = Trace,

    /// <summary>Detail for the author of the script.</summary>
    Debug,

    /// <summary>Detail for the person who runs it.</summary>
    Verbose,

    /// <summary>The normal course of events.</summary>
    Info,

    /// <summary>Another spelling of <see cref="Info"/>.</summary>
    Information = Info,

    /// <summary>Something is wrong, and the work goes on.</summary>
    Warn,

    /// <summary>Another spelling of <see cref="Warn"/>.</summary>
    Warning = Warn,

    /// <summary>A piece of work failed.</summary>
    Error,

    /// <summary>The program cannot go on.</summary>
    Fatal,

    /// <summary>As a threshold, lets nothing through.</summary>
    Off,
}
