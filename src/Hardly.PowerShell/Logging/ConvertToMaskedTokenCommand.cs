using Hardly.Logging.Redaction;
using Hardly.PowerShell.Values;

namespace Hardly.PowerShell.Logging;

[Cmdlet(VerbsData.ConvertTo, "HardlyMaskedToken")]
[OutputType(typeof(string))]
public sealed class ConvertToMaskedTokenCommand : HardlyCmdlet
{
    [Parameter(Mandatory = true, Position = 0, ValueFromPipeline = true), AllowNull]
    public Secret? Token { get; set; }

    private protected override void Process() => WriteObject(TokenMask.Apply(Token?.Text ?? ""));
}
