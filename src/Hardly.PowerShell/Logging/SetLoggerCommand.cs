using Hardly.Logging;

namespace Hardly.PowerShell.Logging;

[Cmdlet(VerbsCommon.Set, "HardlyLogger")]
[OutputType(typeof(Logger))]
public sealed class SetLoggerCommand : HardlyCmdlet
{
    [Parameter(Position = 0, ValueFromPipeline = true), ValidateNotNull]
    public Logger? Logger { get; set; }

    [Parameter]
    public LogLevel Level { get; set; }

    [Parameter]
    public SwitchParameter Default { get; set; }

    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private protected override void Process()
    {
        var logger = Logger ?? Session.DefaultLogger;
        if (IsBound(nameof(Level)))
        {
            logger.Level = Level;
        }

        if (Default)
        {
            Session.DefaultLogger = logger;
        }

        if (PassThru)
        {
            WriteObject(logger);
        }
    }
}
