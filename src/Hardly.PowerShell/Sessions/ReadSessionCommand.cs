using Hardly.Sessions;

namespace Hardly.PowerShell.Sessions;

[Cmdlet(VerbsCommunications.Read, "HardlySession")]
[OutputType(typeof(SessionEntry))]
public sealed class ReadSessionCommand : SessionTargetCmdlet
{
    private protected override void Process()
    {
        foreach (var entry in Traces.SelectMany(trace => trace.Stream(WriteWarning, Cancellation)))
        {
            WriteObject(entry);
        }
    }
}
