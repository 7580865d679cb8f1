using System.Collections;
using Hardly.Logging;
using Hardly.PowerShell.Completion;
using Hardly.PowerShell.Values;

namespace Hardly.PowerShell.State;

[Cmdlet(VerbsCommon.Open, "HardlyState")]
[OutputType(typeof(TrackedState))]
public sealed class OpenStateCommand : StoreCmdlet
{
    [Parameter(Mandatory = true, Position = 0), ArgumentCompleter(typeof(StateKeys))]
    public string Key { get; set; } = "";

    [Parameter(Position = 1)]
    public object? Default { get; set; } = new Hashtable();

    [Parameter, Duration]
    public TimeSpan? AutoSave { get; set; }

    [Parameter, ValidateNotNull]
    public MigrationRule[] Migration { get; set; } = [];

    [Parameter]
    public ScriptBlock? OnEvent { get; set; }

    [Parameter]
    public Logger? Logger { get; set; }

    private protected override void Process()
    {
        var tracker = new TrackedState(this);
        try
        {
            Caller.Wait(tracker.LoadAsync(Caller));
        }
        catch
        {
            tracker.Dispose();
            throw;
        }

        WriteObject(tracker);
    }
}
