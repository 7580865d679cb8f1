using System.Net.WebSockets;

namespace Hardly.Http;

/// <summary>Decides what happens to each request of a web server.</summary>
internal sealed class WebSite(AccessPolicy policy, Func<WebSocket, bool, Task> serveOtherSocket)
{
    public async Task HandleAsync(IWebExchange exchange)
    {
        var refusal = !policy.AllowsHost(exchange) ? WebResponse.Error(403, "Host not allowed")
            : !exchange.IsWebSocket ? WebResponse.Error(404, "Not found")
            : !AccessPolicy.AllowsOrigin(exchange, []) ? WebResponse.ForeignOrigin
            : null;
        if (refusal is not null)
        {
            await exchange.RespondAsync(refusal).ConfigureAwait(false);
            return;
        }

        using var socket = await exchange.AcceptWebSocketAsync().ConfigureAwait(false);
        await serveOtherSocket(socket, policy.IsAuthorized(exchange)).ConfigureAwait(false);
    }
}
