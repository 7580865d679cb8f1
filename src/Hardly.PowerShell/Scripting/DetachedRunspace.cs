using Hardly.Lifetime;
using Hardly.PowerShell.Hosting;

namespace Hardly.PowerShell.Scripting;

/// <summary>
/// One block that belongs to no job, such as a sink's or a hook's. Its runspace opens at the first call, and closes when it
/// is disposed or its owner's runspace closes. A later call opens another.
/// </summary>
internal sealed class DetachedRunspace(ScriptBlock block) : IDisposable
{
    private readonly ScriptCapture _capture = new(block);
    private readonly RunspaceContext _session = RunspaceContext.Current;
    private BackgroundRunspace? _runspace;

    /// <summary>Whether this thread is inside the block.</summary>
    public bool IsRunningHere => BackgroundRunspace.IsRunningFor(this);

    public ValueTask<T> RunAsync<T>(Func<ScriptBlock, T> call, CancellationToken interrupt = default)
    {
        lock (_capture)
        {
            if (_runspace is null)
            {
                _runspace = new BackgroundRunspace(_capture, _session.Terminal.Show, this);
                _session.Own(this);
            }

            return _runspace.RunAsync(block, call, interrupt);
        }
    }

    public void Dispose()
    {
        BackgroundRunspace? closing;
        lock (_capture)
        {
            (closing, _runspace) = (_runspace, null);
            _session.Release(this);
        }

        closing?.DisposeAsync().AsTask().Wait(ProcessLifetime.FlushTime);
    }
}
