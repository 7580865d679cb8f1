using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Hardly.Lifetime;

/// <summary>
/// Ties work to the end of the process. Signals are handled only while something is registered;
/// otherwise they have their usual effect.
/// </summary>
internal static class ProcessLifetime
{
    private static readonly TimeSpan FlushDeadline = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan LastChance = TimeSpan.FromMilliseconds(500);
    private static readonly object Gate = new();
    private static readonly List<Registration> Registrations = [];
    private static PosixSignalRegistration[] s_signals = [];

    [ThreadStatic]
    private static long? t_exitStarted;

    static ProcessLifetime() => AppDomain.CurrentDomain.ProcessExit += (_, _) => Flush();

    /// <summary>How long a last flush may take. Those at exit share one deadline, so that several dead targets do not add up.</summary>
    public static TimeSpan FlushTime => t_exitStarted is { } started
        ? TimeSpan.FromTicks(Math.Max(LastChance.Ticks, (FlushDeadline - Stopwatch.GetElapsedTime(started)).Ticks))
        : FlushDeadline;

    /// <summary>Runs <paramref name="flush"/> before the process ends, by exit or by signal. It must not throw, and must keep to <see cref="FlushTime"/>.</summary>
    public static IDisposable BeforeExit(Action flush) => Add(new Registration(flush, stopsGracefully: false));

    /// <summary>Makes SIGTERM call <paramref name="stop"/>, which must not block, instead of ending the process.</summary>
    public static IDisposable OnTerminate(Action stop) => Add(new Registration(stop, stopsGracefully: true));

    private static Registration Add(Registration registration)
    {
        lock (Gate)
        {
            Registrations.Add(registration);
            if (Registrations.Count == 1)
            {
                // On Windows, .NET raises these for the shutdown and console-close events.
                s_signals = [PosixSignalRegistration.Create(PosixSignal.SIGTERM, OnSignal), PosixSignalRegistration.Create(PosixSignal.SIGHUP, OnSignal)];
            }
        }

        return registration;
    }

    private static void Remove(Registration registration)
    {
        lock (Gate)
        {
            if (Registrations.Remove(registration) && Registrations.Count == 0)
            {
                Array.ForEach(s_signals, signal => signal.Dispose());
            }
        }
    }

    private static void OnSignal(PosixSignalContext context)
    {
        var stops = context.Signal == PosixSignal.SIGTERM ? Newest(stopsGracefully: true) : [];
        context.Cancel = stops.Count > 0;
        if (context.Cancel)
        {
            stops.ForEach(stop => stop());
        }
        else
        {
            Flush();
        }
    }

    private static void Flush()
    {
        t_exitStarted = Stopwatch.GetTimestamp();

        // Twice, since one flush may give work to another: a tracker that saves can log, and so can a script sink.
        Newest(stopsGracefully: false).ForEach(flush => flush());
        Newest(stopsGracefully: false).ForEach(flush => flush());
    }

    private static List<Action> Newest(bool stopsGracefully)
    {
        lock (Gate)
        {
            return [.. Registrations.Where(item => item.StopsGracefully == stopsGracefully).Select(item => item.Action).Reverse()];
        }
    }

    private sealed class Registration(Action action, bool stopsGracefully) : IDisposable
    {
        public Action Action => action;

        public bool StopsGracefully => stopsGracefully;

        public void Dispose() => Remove(this);
    }
}
