using Hardly.Logging;

namespace Hardly.PowerShell.Logging;

[Cmdlet(VerbsCommon.Get, "HardlyLogger")]
[OutputType(typeof(Logger))]
public sealed class GetLoggerCommand : HardlyCmdlet
{
    private protected override void Process() => WriteObject(Session.DefaultLogger);
}
