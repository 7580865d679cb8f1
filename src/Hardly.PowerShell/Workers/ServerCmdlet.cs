namespace Hardly.PowerShell.Workers;

/// <summary>The base of cmdlets that use a running worker server.</summary>
public abstract class ServerCmdlet : HardlyCmdlet
{
    [Parameter(Mandatory = true)]
    public WorkerServerJob Server { get; set; } = null!;

    private protected override bool ErrorsEndScript => true;

    private protected override void Begin() => Server.CheckRunning();
}
