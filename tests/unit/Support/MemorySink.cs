using System.Collections.Concurrent;
using Hardly.Logging;

namespace Hardly.Tests.Support;

internal sealed class MemorySink : ILogSink
{
    public ConcurrentQueue<LogEntry> Entries { get; } = new();

    public Exception? Failure { get; set; }

    public void Write(LogEntry entry) => Entries.Enqueue(Failure is null ? entry : throw Failure);
}
