using Hardly.Storage;

namespace Hardly.Tests.Storage;

public sealed class MemoryStoreTests : StoreContract
{
    private readonly MemoryStore _store = new();

    protected override IStore Open() => _store;
}
