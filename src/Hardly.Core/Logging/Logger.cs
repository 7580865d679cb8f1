using Hardly.Json;

namespace Hardly.Logging;

/// <summary>Writes structured entries to sinks. It is safe on any thread, and neither a value nor a sink can make it throw.</summary>
public sealed partial class Logger : IDisposable
{
    private readonly Logger? _parent;
    private readonly TimeProvider _time;
    private readonly EntryCapture _capture;
    private readonly SinkSet _sinks;
    private readonly Dictionary<string, object?> _bound;
    private LogLevel? _level;

    /// <summary>Creates a logger.</summary>
    public Logger(LoggerOptions options)
        : this(options, parent: null)
    {
    }

    private Logger(LoggerOptions options, Logger? parent)
    {
        _parent = parent;
        _level = options.Level;
        _time = parent?._time ?? options.TimeProvider;
        _capture = parent?._capture ?? new EntryCapture(options.Inspector);
        _sinks = new SinkSet(options.Sinks, parent?._sinks, options.OnWarning);

        var inherited = parent?._bound ?? PlainData.NewMap();
        if (options.Scope.Count > 0)
        {
            var scope = PlainData.NewMap();
            scope[ContextKeys.Scope] = string.Join('/', parent?.Scope is { } outer ? options.Scope.Prepend(outer) : options.Scope);
            inherited = PlainData.Merge(inherited, scope);
        }

        _bound = PlainData.Merge(inherited, _capture.CaptureContext(options.Context));
    }

    /// <summary>The lowest level that is written. A child follows its parent until its own is set.</summary>
    public LogLevel Level
    {
        get => _level ?? _parent?.Level ?? LogLevel.Info;
        set => _level = value;
    }

    /// <summary>The scopes joined by <c>/</c>, or null.</summary>
    public string? Scope => _bound.GetValueOrDefault(ContextKeys.Scope) as string;

    /// <summary>Where entries go, including the parent's sinks.</summary>
    public IReadOnlyList<ILogSink> Sinks => _sinks.All;

    /// <summary>How many times an entry could not be written to one of <see cref="Sinks"/>.</summary>
    public long WriteErrors => _sinks.WriteErrors;

    /// <summary>Whether an entry of this level would be written.</summary>
    public bool IsEnabled(LogLevel level) => level >= Level && level is >= LogLevel.Trace and < LogLevel.Off;

    /// <summary>Creates a logger that shares the sinks and adds <paramref name="context"/> to every entry.</summary>
    public Logger Child(object? context) => Child(new LoggerOptions { Context = context });

    /// <summary>Creates a logger that shares the sinks and adds a scope.</summary>
    public Logger Child(string scope) => Child(new LoggerOptions { Scope = [scope] });

    /// <summary>Creates a logger that adds <paramref name="options"/> to what this one has.</summary>
    public Logger Child(LoggerOptions options) => new(options, this);

    /// <summary>Writes an entry.</summary>
    /// <param name="level">How much it matters.</param>
    /// <param name="message">Text, or an error.</param>
    /// <param name="context">A dictionary or object whose properties go with the entry, or an error.</param>
    /// <param name="error">An error, kept as <c>context.error</c>.</param>
    public void Write(LogLevel level, object? message, object? context = null, object? error = null)
    {
        if (!IsEnabled(level))
        {
            return;
        }

        var (text, captured) = _capture.Capture(message, context, error);
        _sinks.Write(new LogEntry
        {
            Timestamp = _time.GetUtcNow(),
            Level = level,
            Message = text,
            Context = _bound.Count == 0 ? captured : PlainData.Merge(_bound, captured),
        });
    }

    /// <summary>Releases this logger's own sinks, and leaves its parent's open. Later entries are counted as errors.</summary>
    public void Close() => _sinks.Close();

    /// <inheritdoc cref="Close"/>
    public void Dispose() => Close();
}
