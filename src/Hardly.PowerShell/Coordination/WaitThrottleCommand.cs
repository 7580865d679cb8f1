using Hardly.Coordination.Throttling;
using Hardly.PowerShell.Values;

namespace Hardly.PowerShell.Coordination;

[Cmdlet(VerbsLifecycle.Wait, "HardlyThrottle")]
[OutputType(typeof(void))]
public sealed class WaitThrottleCommand : HardlyCmdlet
{
    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true)]
    public Throttle Throttle { get; set; } = null!;

    [Parameter(Position = 1)]
    public double Weight { get; set; } = 1;

    [Parameter, Duration]
    public TimeSpan? Timeout { get; set; }

    private protected override bool ErrorsEndScript => true;

    private protected override void Process()
    {
        using var waiter = Caller.BecomeWaiter();
        Caller.Wait(Throttle.WaitAsync(Weight, Timeout, Cancellation));
    }
}
