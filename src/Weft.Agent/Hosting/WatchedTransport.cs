using System.Net;
using Microsoft.AspNetCore.Connections;

namespace Weft.Agent.Hosting;

/// <summary>Reports a socket that has stopped accepting connections. Kestrel would go on without it.</summary>
/// <param name="failed">Gets the requested address, and a message.</param>
internal sealed class WatchedTransport(IConnectionListenerFactory sockets, Action<EndPoint, string> failed)
    : IConnectionListenerFactory
{
    public async ValueTask<IConnectionListener> BindAsync(EndPoint endpoint, CancellationToken cancellationToken) =>
        new Listener(await sockets.BindAsync(endpoint, cancellationToken), message => failed(endpoint, message));

    private sealed class Listener(IConnectionListener socket, Action<string> failed) : IConnectionListener
    {
        private volatile bool isUnbound;

        public EndPoint EndPoint => socket.EndPoint;

        public async ValueTask<ConnectionContext?> AcceptAsync(CancellationToken cancellationToken)
        {
            string cause = "its socket was closed";
            try
            {
                if (await socket.AcceptAsync(cancellationToken) is { } connection)
                {
                    return connection;
                }
            }
            catch (Exception error)
            {
                cause = error.Message;
            }

            if (!isUnbound)
            {
                failed($"the gRPC server on {EndPoint} accepts no more connections: {cause}");
            }

            return null;
        }

        public ValueTask UnbindAsync(CancellationToken cancellationToken)
        {
            isUnbound = true;
            return socket.UnbindAsync(cancellationToken);
        }

        public ValueTask DisposeAsync()
        {
            isUnbound = true;
            return socket.DisposeAsync();
        }
    }
}
