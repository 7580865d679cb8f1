namespace Hardly.PowerShell.Scripting;

/// <summary>Work that one thread hands to another, and the task of its result.</summary>
internal sealed class WorkItem<T>(Func<T> work)
{
    // What awaits the result must not run on the script's thread, which has the next item to do.
    private readonly TaskCompletionSource<T> _done = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Task<T> Task => _done.Task;

    public void Run()
    {
        try
        {
            _done.SetResult(work());
        }
        catch (Exception error)
        {
            _done.SetException(error);
        }
    }
}
