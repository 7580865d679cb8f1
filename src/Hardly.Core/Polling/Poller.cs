using Hardly.Json;
using Hardly.State;
using Hardly.Storage;

namespace Hardly.Polling;

/// <summary>Fetches a value at an interval, and reports when it changes.</summary>
public sealed class Poller<T>
{
    private static readonly TimeSpan SaveDeadline = TimeSpan.FromSeconds(5);

    private readonly PollerOptions<T> _options;
    private readonly Baseline _baseline;
    private PollSchedule? _schedule;
    private T? _previous;
    private long _polls;
    private long _changes;
    private long _errors;

    /// <summary>Creates a poller. <see cref="RunAsync"/> runs it.</summary>
    public Poller(PollerOptions<T> options)
    {
        ArgumentOutOfRangeException.ThrowIfLessThanOrEqual(options.Interval, TimeSpan.Zero);
        _options = options;
        _baseline = new Baseline(options.Store ?? new FileStore(), options.StateKey is { } key ? StateKey.Check(key) : null, options.TimeProvider);
    }

    /// <summary>How many polls have finished, failed ones included.</summary>
    public long Polls => Interlocked.Read(ref _polls);

    /// <summary>How many changes have been delivered.</summary>
    public long Changes => Interlocked.Read(ref _changes);

    /// <summary>How many failures there have been.</summary>
    public long Errors => Interlocked.Read(ref _errors);

    /// <summary>Polls at once, then at each interval. It returns normally when cancelled, after any change in hand is delivered.</summary>
    /// <exception cref="InvalidOperationException">It is running already.</exception>
    public async Task RunAsync(CancellationToken cancellationToken)
    {
        var schedule = new PollSchedule(_options.Interval, _options.TimeProvider);
        if (Interlocked.CompareExchange(ref _schedule, schedule, null) is not null)
        {
            throw new InvalidOperationException("The poller is running already.");
        }

        try
        {
            while (!cancellationToken.IsCancellationRequested)
            {
                await PollAsync(cancellationToken).ConfigureAwait(false);
                Interlocked.Increment(ref _polls);
                await schedule.WaitAsync(cancellationToken).ConfigureAwait(false);
            }
        }
        catch (OperationCanceledException) when (cancellationToken.IsCancellationRequested)
        {
            // Cancelling is how a poller is stopped.
        }
        finally
        {
            Volatile.Write(ref _schedule, null);
        }
    }

    /// <summary>Asks for a poll once <paramref name="debounce"/> has passed without another request. It does nothing unless the poller runs.</summary>
    public void Trigger(TimeSpan debounce) => Volatile.Read(ref _schedule)?.Request(debounce);

    private async ValueTask PollAsync(CancellationToken cancellationToken)
    {
        try
        {
            await _baseline.LoadAsync(ReportAsync, cancellationToken).ConfigureAwait(false);
            var current = await _options.Fetch(cancellationToken).ConfigureAwait(false);
            var snapshot = _options.Snapshot(current);
            var paths = _baseline.Exists ? Differences.Between(_baseline.Snapshot, snapshot) : [ValuePath.Root];
            if (paths.Count > 0)
            {
                var change = new Change<T>(current, _previous, _baseline.Snapshot, paths, _options.TimeProvider.GetUtcNow());
                await _options.OnChange(change).ConfigureAwait(false);
                _baseline.Advance(snapshot);
                Interlocked.Increment(ref _changes);
            }

            _previous = current;

            // A stop does not cancel the save, or the next run would repeat a change that was delivered.
            using var deadline = new CancellationTokenSource(SaveDeadline, _options.TimeProvider);
            await _baseline.SaveAsync(deadline.Token).ConfigureAwait(false);
        }
        catch (Exception error) when (!(error is OperationCanceledException && cancellationToken.IsCancellationRequested))
        {
            await ReportAsync(error).ConfigureAwait(false);
        }
    }

    private ValueTask ReportAsync(Exception error)
    {
        Interlocked.Increment(ref _errors);
        return _options.OnError(error);
    }
}
