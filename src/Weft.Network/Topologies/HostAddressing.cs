using System.Net;
using Weft.Packets;

namespace Weft.Network.Topologies;

/// <summary>Gives hosts the addresses and gateways that their file leaves open, and checks all of them.</summary>
internal static class HostAddressing
{
    /// <summary>The address of a host that leaves the choice to us.</summary>
    public static readonly IPAddress AnyAddress = IPAddress.Broadcast;

    private const uint FirstAddress = 0x0A000001;

    public static ImmutableArray<HostSpec> Complete(HostSpec[] hosts)
    {
        HashSet<IPAddress> addresses = [.. hosts.SelectMany(host => host.AllAddresses).Select(own => own.Address)];
        HashSet<ulong> macs = [.. hosts.SelectMany(MacsOf)];

        // The nth host gets the nth address, or if that is taken, one beyond all of them.
        uint spare = (uint)hosts.Length;
        for (uint i = 0; i < hosts.Length; i++)
        {
            HostSpec host = hosts[i];
            hosts[i] = host with
            {
                Address = host.Address.Equals(AnyAddress)
                    ? Addresses.Ip(FirstAddress + Free(i, n => addresses.Add(Addresses.Ip(FirstAddress + n))))
                    : host.Address,
                Mac = host.Mac == 0 ? FreeMac(i, 0) : host.Mac,
                FurtherMacs = [.. host.FurtherMacs.Select((mac, before) => mac == 0 ? FreeMac(i, before + 1) : mac)],
            };
        }

        // A link-local address need only be unique on its link, and routers often share fe80::1.
        TopologyBuilder.RefuseTwice(hosts, host => host.AllAddresses
            .Where(own => !own.Address.IsIPv6LinkLocal).Select(own => $"the address {own.Address}"));
        TopologyBuilder.RefuseTwice(
            hosts, host => MacsOf(host).Select(mac => $"the MAC address {Addresses.MacText(mac)}"));
        TopologyBuilder.RefuseTwice(hosts.Where(host => host.IsNat), _ => ["'nat'"]);
        return Array.Find(hosts, host => host.IsNat) is { } nat
            ? [.. hosts.Select(host => WithGateway(host, nat))]
            : [.. hosts];

        ulong FreeMac(uint number, int port) => NthMac(Free(number, n => macs.Add(NthMac(n, port))), port);

        uint Free(uint number, Func<uint, bool> take)
        {
            while (!take(number))
            {
                number = spare++;
            }

            return number;
        }
    }

    private static IEnumerable<ulong> MacsOf(HostSpec host) => host.FurtherMacs.Prepend(host.Mac);

    /// <summary>The third byte is the port.</summary>
    private static ulong NthMac(uint number, int port) => Addresses.NthMac(number) + ((ulong)port << 24);

    /// <summary>An existing namespace keeps its own way out.</summary>
    private static HostSpec WithGateway(HostSpec host, HostSpec nat) =>
        host is { IsNat: false, Namespace: null }
        && !host.Routes.Any(route => route.Destination == Route.Default(IPAddress.Any).Destination)
        && nat.AllAddresses.FirstOrDefault(
            way => !way.IsIPv6 && host.AllAddresses.Any(own => own.Subnet.Contains(way.Address))) is { } gateway
            ? host with { Routes = host.Routes.Add(Route.Default(gateway.Address)) }
            : host;
}
