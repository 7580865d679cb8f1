namespace Hardly.Logging;

/// <summary>The sinks of one logger, on top of those of its parent. It keeps each sink's failures to that sink.</summary>
internal sealed class SinkSet
{
    private readonly SinkSet? _parent;
    private readonly Action<string> _warn;
    private readonly GuardedSink[] _own;

    public SinkSet(IEnumerable<ILogSink> sinks, SinkSet? parent, Action<string> warn)
    {
        _parent = parent;
        _warn = parent?._warn ?? warn;
        _own = [.. sinks.Select(sink => new GuardedSink(sink, _warn))];
    }

    public IReadOnlyList<ILogSink> All => [.. _parent?.All ?? [], .. _own.Select(guarded => guarded.Sink)];

    public long WriteErrors => (_parent?.WriteErrors ?? 0) + _own.Sum(guarded => guarded.Errors);

    public void Write(LogEntry entry)
    {
        _parent?.Write(entry);
        foreach (var sink in _own)
        {
            sink.Write(entry);
        }
    }

    public void Close() => Array.ForEach(_own, sink => sink.Close());

    private sealed class GuardedSink(ILogSink sink, Action<string> warn)
    {
        private long _errors;
        private volatile bool _failing;
        private volatile bool _closed;

        public ILogSink Sink => sink;

        public long Errors => Interlocked.Read(ref _errors);

        public void Write(LogEntry entry)
        {
            if (_closed)
            {
                Fail("its logger is closed.");
                return;
            }

            try
            {
                sink.Write(entry);
                _failing = false;
            }
            catch (Exception error)
            {
                Fail(error.Message);
            }
        }

        public void Close()
        {
            _closed = true;
            try
            {
                (sink as IDisposable)?.Dispose();
            }
            catch (Exception error)
            {
                Fail(error.Message);
            }
        }

        private void Fail(string reason)
        {
            Interlocked.Increment(ref _errors);
            if (!_failing)
            {
                _failing = true;
                warn($"Entries are not reaching the log sink {sink}: {reason} Further failures are counted in WriteErrors.");
            }
        }
    }
}
