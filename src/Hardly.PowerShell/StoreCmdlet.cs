using Hardly.Storage;

namespace Hardly.PowerShell;

/// <summary>The base of cmdlets that keep something in a store.</summary>
public abstract class StoreCmdlet : HardlyCmdlet
{
    [Parameter, ValidateNotNullOrEmpty]
    public string? Directory { get; set; }

    internal IStore OpenStore() => new FileStore(ResolvePath(Directory ?? FileStore.DefaultDirectory));
}
