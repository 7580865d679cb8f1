using Hardly.PowerShell.Hosting;

namespace Hardly.PowerShell.Scripting;

/// <summary>One block in a runspace of its own, for events that are raised on any thread and belong to no job.</summary>
internal sealed class BackgroundHandler : IDisposable
{
    public static readonly TimeSpan Deadline = TimeSpan.FromSeconds(5);

    private readonly BackgroundRunspace _runspace;
    private readonly ScriptBlock _block;
    private readonly string _name;
    private readonly Reporter _reporter;

    public BackgroundHandler(HardlyCmdlet cmdlet, ScriptBlock block, string name, Reporter reporter)
    {
        (_block, _name, _reporter) = (block, name, reporter);
        _runspace = new BackgroundRunspace(new ScriptCapture(cmdlet, block), cmdlet.Session.Terminal.Show, this);
    }

    /// <summary>Runs the block, and waits for it until the deadline. An event that the block itself causes is not delivered.</summary>
    public void Notify(params object?[] arguments)
    {
        if (!BackgroundRunspace.IsRunningFor(this))
        {
            NotifyAsync(arguments).Wait(Deadline);
        }
    }

    public void Dispose() => _runspace.DisposeAsync().AsTask().Wait(Deadline);

    private async Task NotifyAsync(object?[] arguments)
    {
        try
        {
            await _runspace.RunAsync(_block, block => Blocks.Run(block, arguments)).ConfigureAwait(false);
        }
        catch (Exception error)
        {
            _reporter.Trouble($"The {_name} block failed: {error.Message}", error: error);
        }
    }
}
