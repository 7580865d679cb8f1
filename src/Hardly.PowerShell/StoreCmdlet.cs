using Hardly.Storage;

namespace Hardly.PowerShell;

/// <summary>The base of cmdlets that keep something in a store.</summary>
public abstract class StoreCmdlet : HardlyCmdlet
{
    [Parameter, ValidateNotNullOrEmpty]
    public string? Directory { get; set; }

    // By property name, so that a piped listing acts on the store it came from.
    [Parameter(ValueFromPipelineByPropertyName = true), ValidateNotNull]
    public IStore? Store { get; set; }

    internal IStore OpenStore() => Directory is null && Store is not null ? Store : new FileStore(ResolvePath(Directory ?? FileStore.DefaultDirectory));
}
