namespace Hardly.Workers;

/// <summary>A durable queue at one moment, for the metrics and the dashboard.</summary>
/// <param name="Queue">Its name.</param>
/// <param name="Waiting">The jobs that no worker has yet.</param>
/// <param name="Running">The jobs that workers have now.</param>
/// <param name="Dead">The jobs that were given up.</param>
/// <param name="OldestAge">The age of the oldest job that is waiting or running.</param>
public sealed record QueueStatus(string Queue, long Waiting, long Running, long Dead, TimeSpan OldestAge);
