using System.ComponentModel;
using System.Management.Automation.Runspaces;
using Hardly.Lifetime;

namespace Hardly.PowerShell.Scripting;

/// <summary>Stops a script from outside, as Ctrl+C on a terminal would, and leaves none of its programs behind.</summary>
internal static class PipelineStop
{
    /// <summary>Stops what a runspace is running, and says whether that ended within <paramref name="deadline"/>.</summary>
    public static bool Stop(Runspace runspace, TimeSpan deadline)
    {
        if (EngineInternals.RunningPipeline(runspace) is not { } pipeline)
        {
            return true;
        }

        var children = new ChildProcesses();
        var program = EngineInternals.CurrentProcess(runspace);
        EngineInternals.BeginStop(pipeline);

        // The script must know of the stop before its program ends, or it would go on with its next statement.
        SpinWait.SpinUntil(() => EngineInternals.IsStopping(pipeline), deadline);
        try
        {
            // The engine leaves a program that has the console alone, since Ctrl+C would have reached it too.
            program?.Kill(entireProcessTree: true);
        }
        catch (Exception error) when (error is InvalidOperationException or Win32Exception or AggregateException)
        {
            // It has ended by itself, or belongs to another user.
        }

        children.EndOrphans();
        return SpinWait.SpinUntil(() => EngineInternals.RunningPipeline(runspace) != pipeline, deadline);
    }
}
