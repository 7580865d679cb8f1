using System.Management.Automation;
using Hardly.Logging;

namespace Hardly.Benchmarks;

/// <summary>The parameters of Write-HardlyLog and no work: what PowerShell itself charges for a call.</summary>
[Cmdlet(VerbsCommunications.Write, "Nothing")]
public sealed class WriteNothingCommand : PSCmdlet
{
    [Parameter(Position = 0, ValueFromPipeline = true)]
    public object? Message { get; set; }

    [Parameter(Position = 1)]
    public object? Context { get; set; }

    [Parameter]
    public LogLevel? Level { get; set; }

    [Parameter]
    public LogChannel? Channel { get; set; }

    [Parameter]
    public Logger? Logger { get; set; }

    [Parameter]
    public object? ErrorRecord { get; set; }
}
