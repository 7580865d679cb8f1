using System.Collections.ObjectModel;
using System.Runtime.ExceptionServices;
using Hardly.PowerShell.Hosting;

namespace Hardly.PowerShell.Scripting;

/// <summary>
/// Takes the error stream of the scripts that some work runs on this thread, a record at a time as it is written.
/// A redirection and a filter would do the same, at the price of two more commands for each call.
/// </summary>
internal sealed class ErrorTap(Action<ErrorRecord> take) : Collection<PSObject>
{
    private ExceptionDispatchInfo? _failure;

    /// <summary>When <paramref name="take"/> throws, the script ends past its own catch blocks, and the exception is thrown from here.</summary>
    public static void During(Action work, Action<ErrorRecord> take)
    {
        var tap = new ErrorTap(take);
        try
        {
            EngineInternals.WithErrorsTo(tap, work);
        }
        catch (RuntimeException) when (tap._failure is not null)
        {
            // Thrown below.
        }

        tap._failure?.Throw();
    }

    protected override void InsertItem(int index, PSObject item)
    {
        if (item?.BaseObject is not ErrorRecord record)
        {
            return;
        }

        if (_failure is not null)
        {
            // This comes from a finally block, which must be allowed to finish.
            RunspaceContext.Current.Terminal.Show(record);
            return;
        }

        try
        {
            take(record);
        }
        catch (Exception error)
        {
            _failure = ExceptionDispatchInfo.Capture(error);
            throw new PipelineStoppedException();
        }
    }
}
