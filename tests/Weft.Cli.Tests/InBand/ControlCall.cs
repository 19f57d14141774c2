using System.Net;
using System.Net.Sockets;
using Weft.Ports.Linux;

namespace Weft.Cli.Tests.InBand;

/// <summary>One TCP connection between the controller's host and a switch's namespace.</summary>
internal sealed class ControlCall : IDisposable
{
    private const int TimeoutMilliseconds = 60_000;

    private readonly Socket atController, atSwitch;

    public ControlCall(NetworkNamespace controller, IPAddress address, NetworkNamespace caller)
    {
        using Socket listener = Open(controller);
        listener.Bind(new IPEndPoint(address, 0));
        listener.Listen();
        atSwitch = Open(caller);
        atSwitch.Connect(listener.LocalEndPoint!);
        atController = listener.Accept();
    }

    /// <summary>Sends bytes from the controller to the switch, and back. Throws if the connection is broken.</summary>
    public void Echo(int bytes)
    {
        byte[] buffer = new byte[bytes];
        foreach ((Socket from, Socket to) in new[] { (atController, atSwitch), (atSwitch, atController) })
        {
            from.Send(buffer);
            using NetworkStream stream = new(to);
            stream.ReadExactly(buffer);
        }
    }

    public void Dispose()
    {
        atController.Dispose();
        atSwitch.Dispose();
    }

    private static Socket Open(NetworkNamespace space) => space.Enter(() =>
        new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp)
        {
            NoDelay = true,
            ReceiveTimeout = TimeoutMilliseconds,
        });
}
