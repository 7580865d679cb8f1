namespace Hardly.Resilience;

/// <summary>A failed attempt that is about to be repeated.</summary>
/// <param name="Exception">Why it failed.</param>
/// <param name="Attempt">Its number, from 1.</param>
/// <param name="Attempts">The most attempts that will be made.</param>
/// <param name="Delay">The wait before the next one.</param>
public sealed record RetryInfo(Exception Exception, int Attempt, int Attempts, TimeSpan Delay)
{
    /// <summary>How many more attempts may follow.</summary>
    public int RetriesLeft => Attempts - Attempt;
}
