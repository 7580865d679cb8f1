using System.Text;
using Hardly.Http;

namespace Hardly.PowerShell.Http;

/// <summary>An answer that a route sends as it is.</summary>
public sealed class RouteResponse
{
    internal RouteResponse(WebResponse response) => Response = response;

    public int Status => Response.Status;

    public string? ContentType => Response.Headers.GetValueOrDefault("Content-Type")?.FirstOrDefault();

    public string Body => Encoding.UTF8.GetString(Response.Body.Span);

    internal WebResponse Response { get; }
}
