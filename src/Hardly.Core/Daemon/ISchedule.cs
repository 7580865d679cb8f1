namespace Hardly.Daemon;

/// <summary>The times at which cycles start, such as those of a cron expression.</summary>
public interface ISchedule
{
    /// <summary>The first start that is later than <paramref name="time"/>, or null when there is none.</summary>
    DateTimeOffset? NextAfter(DateTimeOffset time);
}
