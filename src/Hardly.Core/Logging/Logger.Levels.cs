namespace Hardly.Logging;

public sealed partial class Logger
{
    /// <summary>Writes an entry at <see cref="LogLevel.Trace"/>.</summary>
    public void Trace(object? message, object? context = null) => Write(LogLevel.Trace, message, context);

    /// <summary>Writes an entry at <see cref="LogLevel.Debug"/>.</summary>
    public void Debug(object? message, object? context = null) => Write(LogLevel.Debug, message, context);

    /// <summary>Writes an entry at <see cref="LogLevel.Verbose"/>.</summary>
    public void Verbose(object? message, object? context = null) => Write(LogLevel.Verbose, message, context);

    /// <summary>Writes an entry at <see cref="LogLevel.Info"/>.</summary>
    public void Info(object? message, object? context = null) => Write(LogLevel.Info, message, context);

    /// <summary>Writes an entry at <see cref="LogLevel.Warn"/>.</summary>
    public void Warn(object? message, object? context = null) => Write(LogLevel.Warn, message, context);

    /// <summary>Writes an entry at <see cref="LogLevel.Error"/>.</summary>
    public void Error(object? message, object? context = null) => Write(LogLevel.Error, message, context);

    /// <summary>Writes an entry at <see cref="LogLevel.Fatal"/>.</summary>
    public void Fatal(object? message, object? context = null) => Write(LogLevel.Fatal, message, context);

    /// <summary>Writes an entry at <see cref="LogLevel.Trace"/>.</summary>
    public void Silly(object? message, object? context = null) => Write(LogLevel.Trace, message, context);

    /// <summary>Writes an entry at <see cref="LogLevel.Info"/>.</summary>
    public void Information(object? message, object? context = null) => Write(LogLevel.Info, message, context);

    /// <summary>Writes an entry at <see cref="LogLevel.Warn"/>.</summary>
    public void Warning(object? message, object? context = null) => Write(LogLevel.Warn, message, context);
}
