using Hardly.Logging;

namespace Hardly.PowerShell.Logging;

[Cmdlet(VerbsCommon.Close, "HardlyLogger")]
[OutputType(typeof(void))]
public sealed class CloseLoggerCommand : HardlyCmdlet
{
    [Parameter(Position = 0, ValueFromPipeline = true), ValidateNotNull]
    public Logger? Logger { get; set; }

    private protected override void Process()
    {
        var logger = Logger ?? Session.Loggers.Default;
        logger.Close();
        Session.Loggers.Forget(logger);
    }
}
