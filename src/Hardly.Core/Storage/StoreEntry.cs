namespace Hardly.Storage;

/// <summary>A document in the listing of an <see cref="IStore"/>.</summary>
/// <param name="Key">The whole key.</param>
/// <param name="SizeBytes">The length of the document.</param>
/// <param name="LastModified">When it was last written, if the store knows.</param>
public sealed record StoreEntry(string Key, long SizeBytes, DateTimeOffset? LastModified);
