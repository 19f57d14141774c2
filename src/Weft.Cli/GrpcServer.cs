using System.Net;
using Weft.Control.Hosting;

namespace Weft.Cli;

/// <summary>One switch's running server.</summary>
internal sealed class GrpcServer : IDisposable
{
    private readonly GrpcHost host;

    public GrpcServer(GrpcListener listener, Action<string> notice)
    {
        host = GrpcHost.StartAsync([listener]).GetAwaiter().GetResult();
        if (listener.IsExposed)
        {
            notice($"warning: {Address} is served without TLS, so anyone who can reach it can control the switch");
        }
    }

    public IPEndPoint Address => host.Addresses[0];

    public void Dispose() => host.DisposeAsync().AsTask().GetAwaiter().GetResult();
}
