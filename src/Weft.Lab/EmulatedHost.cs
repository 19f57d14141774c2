using System.Net;
using System.Net.Sockets;
using Weft.Ports.Linux;

namespace Weft.Lab;

/// <summary>A Linux network stack with one interface.</summary>
internal sealed class EmulatedHost(string name, IPAddress address, string mac) : IDisposable
{
    public const string Interface = "eth0";

    public string Name { get; } = name;

    public IPAddress Address { get; } = address;

    public string Mac { get; } = mac;

    public NetworkNamespace Namespace { get; } = new();

    /// <summary>A socket of this host, which any thread may then use.</summary>
    public Socket OpenSocket(AddressFamily family, SocketType type, ProtocolType protocol) =>
        Namespace.Enter(() => new Socket(family, type, protocol));

    public void Dispose() => Namespace.Dispose();
}
