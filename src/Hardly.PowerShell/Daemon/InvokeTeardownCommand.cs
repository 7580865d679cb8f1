namespace Hardly.PowerShell.Daemon;

[Cmdlet(VerbsLifecycle.Invoke, "HardlyTeardown")]
[OutputType(typeof(void))]
public sealed class InvokeTeardownCommand : HardlyCmdlet
{
    private protected override void Process() => Session.Teardown.Run();
}
