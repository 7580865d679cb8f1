namespace Hardly.PowerShell.Workers;

public sealed partial class WorkerServerJob
{
    public int Port { get; private set; }

    public string Url { get; private set; } = "";

    private void Listen(StartWorkerServerCommand cmdlet) => (Port, Url) = (cmdlet.Port, cmdlet.Address);

    private Task StopListeningAsync() => Task.Delay(Port, Interrupting);
}
