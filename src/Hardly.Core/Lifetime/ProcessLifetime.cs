using System.Runtime.InteropServices;

namespace Hardly.Lifetime;

/// <summary>
/// Ties work to the end of the process. Signals are handled only while something is registered;
/// otherwise they have their usual effect.
/// </summary>
internal static class ProcessLifetime
{
    private static readonly object Gate = new();
    private static readonly List<Registration> Registrations = [];
    private static PosixSignalRegistration[] s_signals = [];

    static ProcessLifetime() => AppDomain.CurrentDomain.ProcessExit += (_, _) => Flush();

    /// <summary>Runs <paramref name="flush"/> before the process ends, by exit or by signal. It must not throw, and must keep a deadline.</summary>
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

    private static void Flush() => Newest(stopsGracefully: false).ForEach(flush => flush());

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
