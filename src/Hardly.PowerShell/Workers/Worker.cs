using Hardly.PowerShell.Values;
using Hardly.Workers;

namespace Hardly.PowerShell.Workers;

/// <summary>A <see cref="WorkerInfo"/> whose capabilities are a script's kind of object.</summary>
public sealed class Worker
{
    private readonly WorkerInfo _info;

    private Worker(WorkerInfo info) => _info = info;

    public string Id => _info.Id;

    public string Name => _info.Name;

    public WorkerStatus Status => _info.Status;

    public object? Capabilities => ScriptValues.ToObject(_info.Capabilities);

    public string[] Models => [.. _info.Models];

    public int MaxConcurrentRequests => _info.MaxConcurrentRequests;

    public string SessionId => _info.SessionId;

    public DateTimeOffset ConnectedAt => _info.ConnectedAt;

    public DateTimeOffset LastHeartbeat => _info.LastHeartbeat;

    public int ActiveRequests => _info.ActiveRequests;

    public long CompletedRequests => _info.CompletedRequests;

    public string[] PendingRequestIds => [.. _info.PendingRequestIds];

    public Dictionary<string, int> ActiveByCategory => _info.ActiveByCategory;

    public override string ToString() => Id;

    internal static Worker? From(WorkerInfo? info) => info is null ? null : new(info);
}
