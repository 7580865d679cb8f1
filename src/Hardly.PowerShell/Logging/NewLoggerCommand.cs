using System.Collections;
using Hardly.Logging;
using Hardly.Logging.Sinks;

namespace Hardly.PowerShell.Logging;

[Cmdlet(VerbsCommon.New, "HardlyLogger")]
[OutputType(typeof(Logger))]
public sealed class NewLoggerCommand : HardlyCmdlet
{
    [Parameter(Position = 0), ValidateNotNullOrEmpty]
    public string[] Scope { get; set; } = [];

    [Parameter]
    public LogLevel Level { get; set; } = LogLevel.Info;

    [Parameter]
    public IDictionary? Context { get; set; }

    [Parameter, ValidateNotNullOrEmpty]
    public string? Path { get; set; }

    [Parameter]
    public SwitchParameter NoConsole { get; set; }

    [Parameter, ValidateNotNull]
    public ILogSink[] Sink { get; set; } = [];

    [Parameter, ValidateNotNull]
    public Logger? Parent { get; set; }

    [Parameter]
    public SwitchParameter Default { get; set; }

    private protected override void Process()
    {
        var options = new LoggerOptions { Scope = Scope, Level = IsBound(nameof(Level)) ? Level : null, Context = Context, Sinks = Sinks() };
        var logger = Parent?.Child(options) ?? Session.NewLogger(options);
        if (Default)
        {
            Session.DefaultLogger = logger;
        }

        WriteObject(logger);
    }

    private List<ILogSink> Sinks()
    {
        List<ILogSink> sinks = [];
        if (!NoConsole && Parent is null && !Sink.Any(sink => sink is ConsoleSink))
        {
            sinks.Add(Session.NewConsoleSink());
        }

        if (Path is not null)
        {
            sinks.Add(new FileSink(ResolvePath(Path)));
        }

        return [.. sinks, .. Sink];
    }
}
