namespace Hardly.PowerShell.Hosting;

/// <summary>Runs at each import.</summary>
public sealed class ModuleInitializer : IModuleAssemblyInitializer
{
    /// <summary>Notes the host, so that other runspaces can borrow its console. That also loads Core, whose types scripts name.</summary>
    public void OnImport() => _ = RunspaceContext.Current;
}
