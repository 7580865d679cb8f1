using Hardly.PowerShell.Hosting;

namespace Hardly.PowerShell.Scripting;

/// <summary>One block in a runspace of its own, for events that are raised on any thread and belong to no job.</summary>
internal sealed class BackgroundHandler(ScriptBlock block, string name, Reporter reporter) : IDisposable
{
    private static readonly TimeSpan Deadline = TimeSpan.FromSeconds(5);

    private readonly DetachedRunspace _runspace = new(block);

    /// <summary>Runs the block, and waits for it until the deadline. An event that the block itself causes is not delivered.</summary>
    public void Notify(params object?[] arguments)
    {
        if (!_runspace.IsRunningHere)
        {
            NotifyAsync(arguments).Wait(Deadline);
        }
    }

    public void Dispose() => _runspace.Dispose();

    private async Task NotifyAsync(object?[] arguments)
    {
        try
        {
            await _runspace.RunAsync(own => Blocks.Run(own, arguments)).ConfigureAwait(false);
        }
        catch (Exception error)
        {
            reporter.Trouble($"The {name} block failed: {error.Message}", error: error);
        }
    }
}
