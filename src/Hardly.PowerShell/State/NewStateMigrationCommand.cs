namespace Hardly.PowerShell.State;

[Cmdlet(VerbsCommon.New, "HardlyStateMigration")]
[OutputType(typeof(MigrationRule))]
public sealed class NewStateMigrationCommand : HardlyCmdlet
{
    [Parameter(Mandatory = true, Position = 0)]
    public string Name { get; set; } = "";

    [Parameter(Mandatory = true)]
    public ScriptBlock When { get; set; } = null!;

    [Parameter(Mandatory = true)]
    public ScriptBlock Migrate { get; set; } = null!;

    private protected override void Process() => WriteObject(new MigrationRule(Name, When, Migrate));
}
