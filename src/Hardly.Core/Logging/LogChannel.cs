namespace Hardly.Logging;

/// <summary>A kind of entry that a reader may want to pick out.</summary>
public enum LogChannel
{
    /// <summary>Something worked. Info, in green.</summary>
    Good,

    /// <summary>A result. Info, in cyan.</summary>
    Out,

    /// <summary>Something is left to do. Info.</summary>
    Todo,

    /// <summary>The work cannot go on. Error, and the call then throws.</summary>
    Fail,
}
