namespace Hardly.Workers;

/// <summary>Whether a worker can take work.</summary>
public enum WorkerStatus
{
    /// <summary>It has a free slot.</summary>
    Available,

    /// <summary>It is at its capacity.</summary>
    Busy,

    /// <summary>It is finishing its work, and takes no more.</summary>
    Draining,

    /// <summary>It has sent no heartbeat within the time-out. One heartbeat heals it.</summary>
    Unhealthy,
}

/// <summary>A worker as it was at one moment.</summary>
public sealed record WorkerInfo
{
    /// <summary>The id that it registered with.</summary>
    public required string Id { get; init; }

    /// <summary>Its name, for people.</summary>
    public required string Name { get; init; }

    /// <summary>Whether it can take work.</summary>
    public required WorkerStatus Status { get; init; }

    /// <summary>The capabilities that it registered, as plain data.</summary>
    public required Dictionary<string, object?> Capabilities { get; init; }

    /// <summary>The kinds of work that it does.</summary>
    public required IReadOnlyList<string> Models { get; init; }

    /// <summary>How many requests it takes at once.</summary>
    public required int MaxConcurrentRequests { get; init; }

    /// <summary>Tells this connection from others of the same id.</summary>
    public required string SessionId { get; init; }

    /// <summary>When it registered.</summary>
    public required DateTimeOffset ConnectedAt { get; init; }

    /// <summary>When it last sent a heartbeat, or else registered.</summary>
    public required DateTimeOffset LastHeartbeat { get; init; }

    /// <summary>How many requests it has now.</summary>
    public int ActiveRequests => PendingRequestIds.Count;

    /// <summary>How many requests it has completed on this connection.</summary>
    public required long CompletedRequests { get; init; }

    /// <summary>The requests that it has now.</summary>
    public required IReadOnlyList<string> PendingRequestIds { get; init; }

    /// <summary>How many of those are in each category.</summary>
    public required Dictionary<string, int> ActiveByCategory { get; init; }
}
