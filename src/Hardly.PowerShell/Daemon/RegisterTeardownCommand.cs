namespace Hardly.PowerShell.Daemon;

[Cmdlet(VerbsLifecycle.Register, "HardlyTeardown")]
[OutputType(typeof(TeardownHandle))]
public sealed class RegisterTeardownCommand : HardlyCmdlet
{
    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true), Alias("InputObject")]
    public object ScriptBlock { get; set; } = null!;

    private protected override void Process() => WriteObject(Session.Teardown.Add(ScriptBlock));
}
