using Hardly.Logging;

namespace Hardly.PowerShell.Logging;

[Cmdlet(VerbsCommon.Set, "HardlyLogger")]
[OutputType(typeof(Logger))]
public sealed class SetLoggerCommand : LoggerSettingsCmdlet
{
    [Parameter(Position = 0, ValueFromPipeline = true), ValidateNotNull]
    public Logger? Logger { get; set; }

    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private protected override void Process()
    {
        var logger = Logger ?? Session.Loggers.Default;
        ApplyTo(logger);
        if (PassThru)
        {
            WriteObject(logger);
        }
    }
}
