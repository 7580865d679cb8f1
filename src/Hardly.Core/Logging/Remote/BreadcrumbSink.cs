using System.Runtime.CompilerServices;
using Hardly.Json;
using Hardly.Logging.Batching;

namespace Hardly.Logging.Remote;

/// <summary>A short form of an earlier entry.</summary>
internal sealed record Crumb(DateTimeOffset Timestamp, LogLevel Level, string Message, string? Source, Dictionary<string, object?> Data);

/// <summary>The latest entries, and for each queued event those that came before it.</summary>
internal sealed class BreadcrumbTrail
{
    private const int Length = 50;
    private const int MaxKeys = 10;
    private const int MaxText = 500;

    private readonly Queue<Crumb> _latest = new();
    private readonly ConditionalWeakTable<LogEntry, Crumb[]> _before = [];

    public Crumb[] Before(LogEntry entry) => _before.TryGetValue(entry, out var crumbs) ? crumbs : [];

    public void Add(LogEntry entry, bool isEvent)
    {
        var data = entry.Context.Take(MaxKeys).ToDictionary(pair => pair.Key, object? (pair) => Markers.Cut(PlainText.Of(pair.Value), MaxText));
        lock (_latest)
        {
            if (isEvent)
            {
                _before.AddOrUpdate(entry, [.. _latest]);
            }

            _latest.Enqueue(new(entry.Timestamp, entry.Level, Markers.Cut(entry.Message, MaxText), Origin.Source(entry), data));
            if (_latest.Count > Length)
            {
                _latest.Dequeue();
            }
        }
    }
}

/// <summary>Queues entries from <see cref="EventLevel"/> up. Lower ones take no room in the queue, and only go along as breadcrumbs.</summary>
public sealed class BreadcrumbSink : LogSink, IDisposable
{
    private readonly BatchingSink _events;
    private readonly BreadcrumbTrail? _trail;

    internal BreadcrumbSink(BatchingSink events, BreadcrumbTrail? trail) => (_events, _trail) = (events, trail);

    /// <summary>The lowest level that is sent as an event. Default: Warn.</summary>
    public LogLevel EventLevel { get; set; } = LogLevel.Warn;

    /// <inheritdoc/>
    public override long Dropped => _events.Dropped;

    /// <inheritdoc/>
    public override long WriteErrors => _events.WriteErrors;

    /// <inheritdoc/>
    public override void Write(LogEntry entry)
    {
        var isEvent = entry.Level >= EventLevel;
        _trail?.Add(entry, isEvent);
        if (isEvent)
        {
            _events.Write(entry);
        }
    }

    /// <inheritdoc/>
    public override bool Flush(TimeSpan timeout) => _events.Flush(timeout);

    /// <inheritdoc cref="BatchingSink.Dispose"/>
    public void Dispose() => _events.Dispose();

    /// <inheritdoc/>
    public override string ToString() => _events.ToString();
}
