namespace Hardly.Http;

/// <summary>A web server that passes its requests to a <see cref="WebSite"/>.</summary>
internal interface IWebListener
{
    /// <summary>Listens, and returns the port.</summary>
    Task<int> StartAsync();

    /// <summary>Frees the port, and waits for the requests in hand until <paramref name="cutOff"/>.</summary>
    Task StopAsync(CancellationToken cutOff);
}
