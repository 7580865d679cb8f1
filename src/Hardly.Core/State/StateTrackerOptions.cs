namespace Hardly.State;

/// <summary>How a <see cref="StateTracker"/> reads and saves.</summary>
public sealed record StateTrackerOptions
{
    /// <summary>The value to start from and to reset to. Default: null.</summary>
    public object? Default { get; init; }

    /// <summary>Conversions from older shapes. Default: none.</summary>
    public IReadOnlyList<StateMigration> Migrations { get; init; } = [];

    /// <summary>How long after the last change to save. Default: only when asked.</summary>
    public TimeSpan? AutoSave { get; init; }

    /// <summary>Hears of loads, saves and trouble, on any thread. It must not throw. Default: nobody.</summary>
    public Action<StateEvent>? OnEvent { get; init; }

    /// <summary>The clock. Default: the system's.</summary>
    public TimeProvider TimeProvider { get; init; } = TimeProvider.System;
}
