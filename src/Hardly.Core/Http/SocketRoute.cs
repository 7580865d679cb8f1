using System.Net.WebSockets;

namespace Hardly.Http;

/// <summary>A path whose WebSockets are served by <paramref name="Serve"/>, and who may connect to it.</summary>
internal sealed record SocketRoute(PathPattern Path, Func<WebSocket, WebRequest, Task> Serve)
{
    public IReadOnlyList<string> Origins { get; init; } = [];

    public bool IsAnonymous { get; init; }
}
