using Hardly.Logging;
using Hardly.Logging.Formatting;

namespace Hardly.PowerShell.Hosting;

/// <summary>Where a long-lived part reports trouble: its <c>-Logger</c>, or else the warning stream.</summary>
internal sealed class Reporter(Logger? logger, Action<object> writeRecord)
{
    public void Trouble(string message, object? context = null, Exception? error = null, LogLevel level = LogLevel.Warn)
    {
        if (logger is null)
        {
            writeRecord(new WarningRecord(TerminalText.Escape(message)));
        }
        else
        {
            logger.Write(level, message, context, error is null ? null : ErrorRecords.From(error));
        }
    }
}
