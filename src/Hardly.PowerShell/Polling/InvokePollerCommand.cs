using Hardly.PowerShell.Values;

namespace Hardly.PowerShell.Polling;

[Cmdlet(VerbsLifecycle.Invoke, "HardlyPoller", DefaultParameterSetName = nameof(Poller))]
[OutputType(typeof(void))]
public sealed class InvokePollerCommand : PollerTargetCmdlet
{
    [Parameter, Duration]
    public TimeSpan Debounce { get; set; } = TimeSpan.FromSeconds(1);

    private protected override void Process()
    {
        foreach (var poller in Targets)
        {
            poller.Trigger(Debounce);
        }
    }
}
