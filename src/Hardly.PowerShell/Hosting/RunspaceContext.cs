using System.Management.Automation.Host;
using System.Management.Automation.Runspaces;
using System.Runtime.CompilerServices;
using Hardly.Logging;
using Hardly.Logging.Sinks;
using Hardly.PowerShell.Scripting;
using Hardly.PowerShell.Values;

namespace Hardly.PowerShell.Hosting;

/// <summary>What Hardly keeps for one runspace. It outlasts <c>Remove-Module</c>, so that <c>Import-Module -Force</c> stops nothing.</summary>
internal sealed class RunspaceContext
{
    private static readonly ConditionalWeakTable<Runspace, RunspaceContext> All = [];

    private readonly List<IDisposable> _owned = [];
    private Logger? _defaultLogger;

    private RunspaceContext(Runspace runspace, HostTerminal terminal, ServiceRegistry services)
    {
        Terminal = terminal;
        Services = services;
        runspace.StateChanged += (_, change) =>
        {
            if (change.RunspaceStateInfo.State == RunspaceState.Closing)
            {
                DisposeOwned();
            }
        };
    }

    public HostTerminal Terminal { get; }

    public ServiceRegistry Services { get; }

    public Logger DefaultLogger
    {
        get => _defaultLogger ??= NewLogger(new LoggerOptions { Sinks = [NewConsoleSink()] });
        set => _defaultLogger = value;
    }

    /// <summary>The context of the runspace that this thread is running.</summary>
    public static RunspaceContext Current => All.GetValue(Runspace.DefaultRunspace, static runspace =>
    {
        var host = (PSHost)EngineInternals.SessionOf(ScriptBlock.Create("")).PSVariable.GetValue("global:Host");
        return new RunspaceContext(runspace, HostTerminal.For(host, runspace), new ServiceRegistry());
    });

    /// <summary>Returns a step that gives a background runspace this one's console, services and present default logger.</summary>
    public Action<Runspace> Bequeath()
    {
        var logger = DefaultLogger;
        return runspace => All.AddOrUpdate(runspace, new RunspaceContext(runspace, Terminal, Services) { DefaultLogger = logger });
    }

    public Logger NewLogger(LoggerOptions options) => new(options with { Inspector = PowerShellInspector.Instance, OnWarning = Terminal.Warn });

    public ConsoleSink NewConsoleSink() => new(new() { Terminal = Terminal });

    /// <summary>Forgets a logger that has been closed.</summary>
    public void Forget(Logger logger) => Interlocked.CompareExchange(ref _defaultLogger, null, logger);

    /// <summary>Disposes <paramref name="resource"/> when the runspace closes, unless it is released first.</summary>
    public void Own(IDisposable resource)
    {
        lock (_owned)
        {
            _owned.Add(resource);
        }
    }

    public void Release(IDisposable resource)
    {
        lock (_owned)
        {
            _owned.Remove(resource);
        }
    }

    private void DisposeOwned()
    {
        IDisposable[] owned;
        lock (_owned)
        {
            owned = [.. _owned];
            _owned.Clear();
        }

        Array.Reverse(owned);
        Array.ForEach(owned, resource => resource.Dispose());
    }
}
