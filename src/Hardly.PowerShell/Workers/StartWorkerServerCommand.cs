using Hardly.Logging;
using Hardly.PowerShell.Values;

namespace Hardly.PowerShell.Workers;

[Cmdlet(VerbsLifecycle.Start, "HardlyWorkerServer")]
[OutputType(typeof(WorkerServerJob))]
public sealed class StartWorkerServerCommand : HardlyCmdlet
{
    [Parameter(Position = 0), ValidateRange(0, 65535)]
    public int Port { get; set; } = 19100;

    [Parameter, ValidateNotNullOrEmpty]
    public string Address { get; set; } = "127.0.0.1";

    [Parameter, ValidateNotNull]
    public Secret? AuthToken { get; set; }

    [Parameter, Duration(Positive = true)]
    public TimeSpan HeartbeatInterval { get; set; } = TimeSpan.FromSeconds(15);

    [Parameter, Duration(Positive = true)]
    public TimeSpan HeartbeatTimeout { get; set; } = TimeSpan.FromSeconds(60);

    [Parameter, Duration(Positive = true)]
    public TimeSpan HealthCheckInterval { get; set; } = TimeSpan.FromSeconds(10);

    [Parameter]
    public ScriptBlock? OnConnected { get; set; }

    [Parameter]
    public ScriptBlock? OnDisconnected { get; set; }

    [Parameter, ValidateNotNullOrEmpty]
    public string? Name { get; set; }

    [Parameter]
    public Logger? Logger { get; set; }

    [Parameter]
    public SwitchParameter Wait { get; set; }

    private protected override bool ErrorsEndScript => true;

    private protected override void Process()
    {
        // A secret that failed to load must not open the server.
        if (AuthToken?.Text.Trim() == "")
        {
            throw new UsageException("EmptyAuthToken", "-AuthToken is empty. Give a token, or leave the parameter out.");
        }

        var server = new WorkerServerJob(this);
        server.Open(this);
        server.Launch(this, Wait);
    }
}
