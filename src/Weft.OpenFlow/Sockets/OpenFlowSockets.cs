using System.Net;

namespace Weft.OpenFlow.Sockets;

/// <summary>A switch's connections to its controllers, and its listener. Dispose it before the switch's loop.</summary>
internal sealed class OpenFlowSockets : IDisposable
{
    private readonly ControllerListener? listener;
    private readonly List<ControllerConnection> connections;

    /// <param name="listen">Where others may connect.</param>
    /// <param name="tls">Needed if any address uses TLS.</param>
    /// <param name="newSocket">Makes the sockets that call the controllers.</param>
    public OpenFlowSockets(
        OpenFlowSwitch device, IReadOnlyList<ControllerAddress> controllers, IPEndPoint? listen = null,
        bool listensWithTls = false, ChannelTls? tls = null, SocketFactory? newSocket = null)
    {
        listener = listen is null ? null : new(device, listen, listensWithTls ? tls : null);
        connections = [.. controllers.Select(address => new ControllerConnection(device, address, tls, newSocket))];
        Summary = (controllers.Count == 0 ? "" : $", for {string.Join(" and ", controllers)}")
            + (listener is null ? "" : $", listening on {(listensWithTls ? "ssl" : "tcp")}:{listener.Address}");
    }

    /// <summary>To append to a sentence about the switch.</summary>
    public string Summary { get; }

    public void Dispose()
    {
        connections.ForEach(connection => connection.Dispose());
        listener?.Dispose();
    }
}
