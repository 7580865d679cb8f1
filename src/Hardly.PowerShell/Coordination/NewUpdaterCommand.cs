using Hardly.Logging;
using Hardly.PowerShell.Values;

namespace Hardly.PowerShell.Coordination;

[Cmdlet(VerbsCommon.New, "HardlyUpdater")]
[OutputType(typeof(ScriptUpdater))]
public sealed class NewUpdaterCommand : HardlyCmdlet
{
    [Parameter(Mandatory = true, Position = 0)]
    public ScriptBlock ScriptBlock { get; set; } = null!;

    [Parameter(Mandatory = true), Duration]
    public TimeSpan Interval { get; set; }

    [Parameter]
    public Logger? Logger { get; set; }

    private protected override void Process() => WriteObject(new ScriptUpdater(this));
}
