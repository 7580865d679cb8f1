namespace Hardly.Http;

/// <summary>The limits of the web layer. docs/http.md lists them.</summary>
internal static class WebLimits
{
    public const int Connections = 10_000;
    public const int WebSockets = 20_000;
    public const int HeaderBytes = 32 * 1024;
    public const int BodyBytes = 1024 * 1024;
    public const int LargestBodyBytes = 256 * 1024 * 1024;
    public const int JsonDepth = 128;
    public const int RequestsPerRoute = 256;
    public const int SocketsPerEndpoint = 1_000;

    public static readonly TimeSpan HeaderTime = TimeSpan.FromSeconds(10);
    public static readonly TimeSpan IdleTime = TimeSpan.FromSeconds(60);
}
