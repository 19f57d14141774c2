using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using Weft.Network.Topologies;
using Weft.Packets;

namespace Weft.Lab.Hosts;

/// <summary>The lines of <c>ip</c> that set a host up as its topology says.</summary>
internal static class IpCommands
{
    /// <summary>Gives a port its addresses, and brings it up.</summary>
    public static IEnumerable<string> Raise(HostSpec host, int port)
    {
        List<HostAddress> addresses = [.. host.AllAddresses.Where(own => own.Port == port)];

        // Neighbour discovery for a forwarded packet needs a link-local address.
        if (addresses.Exists(own => own.IsIPv6) && !addresses.Exists(own => own.Address.IsIPv6LinkLocal))
        {
            addresses.Add(new HostAddress(port, LinkLocal(host.MacOf(port)), 64));
        }

        string name = host.InterfaceOf(port);
        return addresses.Select(own => $"address add {own} dev {name}{(own.IsIPv6 ? " nodad" : "")}")
            .Append($"link set {name} up");
    }

    public static IEnumerable<string> RoutesAndNeighbours(HostSpec host) => host.Routes
        .Select(route => Add(route, host, host.PortTo(route.Gateway ?? route.Destination.BaseAddress)))
        .Concat(host.Neighbours.Select(neighbour =>
            $"neighbour replace {neighbour.Address} lladdr {Addresses.MacText(neighbour.Mac)} nud permanent "
            + $"dev {host.InterfaceOf(host.PortTo(neighbour.Address))}"));

    /// <summary>In an existing namespace it goes before the routes that are there, which hold again later.</summary>
    public static string Add(Route route, HostSpec host, int port)
    {
        string way = $"{route.Destination}{(route.Gateway is { } via ? $" via {via} onlink" : "")} "
            + $"dev {host.InterfaceOf(port)}";
        return host.Namespace is null ? $"route replace {way}"
            : route.Destination.BaseAddress.AddressFamily == AddressFamily.InterNetwork ? $"route prepend {way}"
            : $"route add {way} metric 1";
    }

    /// <summary>By modified EUI-64, as Linux would make it.</summary>
    private static IPAddress LinkLocal(ulong mac)
    {
        byte[] bytes = [0xFE, 0x80, .. new byte[14]];
        ulong identifier = (mac >> 24 << 40) | (0xFFFEUL << 24) | (mac & 0xFF_FFFF);
        BinaryPrimitives.WriteUInt64BigEndian(bytes.AsSpan(8), identifier ^ (0x02UL << 56));
        return new IPAddress(bytes);
    }
}
