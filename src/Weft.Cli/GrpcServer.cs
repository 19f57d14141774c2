using System.Net;
using Weft.Agent.Hosting;

namespace Weft.Cli;

/// <summary>One switch's running server.</summary>
internal sealed class GrpcServer : IDisposable
{
    private readonly GrpcHost host;

    public GrpcServer(IReadOnlyList<GrpcListener> listeners, Action<string> notice)
    {
        host = GrpcHost.StartAsync(listeners).GetAwaiter().GetResult();
        foreach ((_, IPEndPoint address) in listeners.Zip(host.Addresses).Where(each => each.First.IsExposed))
        {
            notice($"warning: {address} is served without TLS, so anyone who can reach it can control the switch");
        }
    }

    public string Address => string.Join(" and ", host.Addresses);

    public void Dispose() => host.DisposeAsync().AsTask().GetAwaiter().GetResult();
}
