using Hardly.Time;

namespace Hardly.Resilience;

/// <summary>Repeats an operation until it succeeds, or its attempts or time run out.</summary>
public static class Retry
{
    /// <summary>Runs <paramref name="operation"/>. When no attempt is left, its last exception is thrown unchanged.</summary>
    /// <exception cref="RetryTimeoutException">The total time ran out, or the next wait would be too long.</exception>
    public static async ValueTask<T> RunAsync<T>(
        Func<CancellationToken, ValueTask<T>> operation, RetryOptions options, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(options.Attempts, 1);
        var time = options.TimeProvider;
        var started = time.GetTimestamp();
        TimeSpan? TimeLeft() => options.Timeout - time.GetElapsedTime(started);

        Exception? lastFailure = null;
        for (var attempt = 1; ; attempt++)
        {
            var left = TimeLeft();
            var totalIsNearer = left < (options.AttemptTimeout ?? TimeSpan.MaxValue);
            try
            {
                var (finished, result) = await RunWithinAsync(operation, totalIsNearer ? left : options.AttemptTimeout, time, cancellationToken).ConfigureAwait(false);
                if (finished)
                {
                    return result;
                }

                if (!totalIsNearer)
                {
                    throw new AttemptTimeoutException(options.AttemptTimeout!.Value);
                }
            }
            catch (Exception failure) when (attempt < options.Attempts && !cancellationToken.IsCancellationRequested)
            {
                if (options.ShouldRetry is not null && !await options.ShouldRetry(failure, attempt).ConfigureAwait(false))
                {
                    throw;
                }

                lastFailure = failure;
                var delay = ChooseDelay(options, failure, attempt, TimeLeft());
                if (options.OnRetry is not null)
                {
                    await options.OnRetry(new RetryInfo(failure, attempt, options.Attempts, delay)).ConfigureAwait(false);
                }

                await time.SleepAsync(delay, cancellationToken).ConfigureAwait(false);
                continue;
            }

            throw new RetryTimeoutException($"Timed out after {Duration.Format(options.Timeout!.Value)}, during attempt {attempt}.", lastFailure);
        }
    }

    private static async ValueTask<(bool Finished, T Result)> RunWithinAsync<T>(
        Func<CancellationToken, ValueTask<T>> operation, TimeSpan? limit, TimeProvider time, CancellationToken cancellationToken)
    {
        if (limit is null)
        {
            return (true, await operation(cancellationToken).ConfigureAwait(false));
        }

        using var timer = new CancellationTokenSource(Timers.Clamp(limit.Value), time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(timer.Token, cancellationToken);
        try
        {
            return (true, await operation(either.Token).ConfigureAwait(false));
        }
        catch (OperationCanceledException) when (timer.IsCancellationRequested && !cancellationToken.IsCancellationRequested)
        {
            return (false, default!);
        }
    }

    private static TimeSpan ChooseDelay(RetryOptions options, Exception failure, int attempt, TimeSpan? timeLeft)
    {
        var asked = options.RetryAfter?.Invoke(failure) ?? TimeSpan.Zero;
        if (asked > options.MaxRetryAfter)
        {
            throw GiveUp($"Retry-After asks for {Duration.Format(asked)}, which is more than the MaxRetryAfter of {Duration.Format(options.MaxRetryAfter)}");
        }

        var backoff = options.Backoff.GetDelay(attempt - 1);
        var (delay, source) = asked > backoff ? (asked, "Retry-After") : (backoff, "next delay");
        return delay >= timeLeft
            ? throw GiveUp($"the {source} of {Duration.Format(delay)} would pass the Timeout of {Duration.Format(options.Timeout!.Value)}")
            : delay;

        RetryTimeoutException GiveUp(string reason) => new($"Gave up after attempt {attempt}: {reason}.", failure);
    }
}
