using Hardly.Logging;

namespace Hardly.PowerShell.Logging;

[Cmdlet(VerbsCommunications.Write, "HardlyLog")]
[OutputType(typeof(void))]
public sealed class WriteLogCommand : HardlyCmdlet
{
    private LogLevel? _level;

    [Parameter(Position = 0, ValueFromPipeline = true)]
    public object? Message { get; set; }

    [Parameter(Position = 1)]
    public object? Context { get; set; }

    [Parameter]
    public LogLevel Level
    {
        get => _level ?? (ErrorRecord is null ? LogLevel.Info : LogLevel.Error);
        set => _level = value;
    }

    [Parameter]
    public Logger? Logger { get; set; }

    [Parameter]
    public object? ErrorRecord { get; set; }

    private protected override void Process() => (Logger ?? Session.DefaultLogger).Write(Level, Message, Context, ErrorRecord);
}
