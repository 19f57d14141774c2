using System.Net;
using System.Net.Sockets;
using Weft.Network.Topologies;
using Weft.Ports.Linux;

namespace Weft.Lab;

/// <summary>A Linux network stack.</summary>
/// <param name="existing">A namespace that it takes over; null for a new one.</param>
internal sealed class EmulatedHost(string name, IPAddress address, string mac, NetworkNamespace? existing = null)
    : IDisposable
{
    /// <summary>That of port 0, in a namespace of the lab's own making.</summary>
    public const string Interface = "eth0";

    private ImmutableDictionary<int, HostAddress> leases = [];

    public string Name { get; } = name;

    /// <summary>The first IPv4 address of port 0, be it fixed or leased; 0.0.0.0 while it has none.</summary>
    public IPAddress Address => address.Equals(IPAddress.Any) && LeaseOf(0) is { } lease ? lease.Address : address;

    /// <summary>Of port 0.</summary>
    public string Mac { get; } = mac;

    public NetworkNamespace Namespace { get; } = existing ?? new();

    /// <summary>What it has from DHCP servers now.</summary>
    public IEnumerable<HostAddress> Leases => leases.Values.OrderBy(lease => lease.Port);

    public HostAddress? LeaseOf(int port) => leases.GetValueOrDefault(port);

    public void SetLease(int port, HostAddress? lease) =>
        ImmutableInterlocked.Update(ref leases, all => lease is null ? all.Remove(port) : all.SetItem(port, lease));

    /// <summary>A socket of this host, which any thread may then use.</summary>
    public Socket OpenSocket(AddressFamily family, SocketType type, ProtocolType protocol) =>
        Namespace.Enter(() => new Socket(family, type, protocol));

    public void Dispose() => Namespace.Dispose();
}
