using System.Net;
using System.Net.Security;
using Weft.Controller.Api;
using Weft.Controller.State;

namespace Weft.Controller;

/// <summary>Where a controller keeps its intents, and where and how it is reached.</summary>
/// <param name="Tls">Of the API; null for plain HTTP.</param>
internal sealed record ControllerSite(
    string State, string TokenFile, IPEndPoint Address, SslServerAuthenticationOptions? Tls = null);

/// <summary>A controller in real time, with its store and its API. A failed start leaves nothing.</summary>
internal sealed class ServedController : IDisposable
{
    private readonly IIntentStore store;

    public ServedController(Inventory inventory, ControllerSite site, ControllerOptions options)
    {
        string token = AccessToken.ReadOrCreate(site.TokenFile);
        store = new SqliteStore(site.State);
        Controller = new NetworkController(inventory, store, options);
        try
        {
            // The switches are reached while the web server loads, and no request comes before the intents are read.
            Controller.StartAsync().GetAwaiter().GetResult();
            Api = ApiHost.StartAsync(Controller, site.Address, token, site.Tls).GetAwaiter().GetResult();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public NetworkController Controller { get; }

    public ApiHost Api { get; }

    public void Dispose()
    {
        Api?.DisposeAsync().AsTask().GetAwaiter().GetResult();
        Controller.DisposeAsync().AsTask().GetAwaiter().GetResult();
        store.Dispose();
    }
}
