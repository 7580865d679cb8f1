namespace Hardly.Sessions;

/// <summary>A session id cannot be made into a file name.</summary>
public sealed class InvalidSessionIdException(string message) : ArgumentException(message);
