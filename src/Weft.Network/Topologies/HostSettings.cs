using System.Net;
using Weft.Network.Documents;
using Weft.Packets;

namespace Weft.Network.Topologies;

/// <summary>Reads a host's keys, which YAML and the tutorials' JSON share.</summary>
internal static class HostSettings
{
    private static readonly IPNetwork Everywhere = new(IPAddress.Any, 0);

    public static HostSpec Apply(HostSpec host, Item settings)
    {
        Fields fields = settings.Fields("ip", "mac", "gateway", "neighbours", "commands", "label");
        if (fields["ip"] is { } ip)
        {
            (IPAddress address, int length) = Addresses.ParsePrefix(ip.Scalar, TopologyBuilder.DefaultPrefixLength)
                ?? throw ip.Expected("an IPv4 address, such as 10.0.1.1/24");
            host = address.GetAddressBytes()[0] is 0 or 127 or >= 224
                ? throw ip.Error($"{address} cannot be a host's address")
                : host with { Address = address, PrefixLength = length };
        }

        host = host with
        {
            Mac = fields["mac"] is { } mac ? OwnMac(mac) : host.Mac,
            Label = fields["label"]?.Text() ?? host.Label,
            Routes = fields["gateway"] is { } gateway ? [new Route(Everywhere, Ip(gateway))] : host.Routes,
            Neighbours = host.Neighbours.AddRange((fields["neighbours"]?.Entries() ?? [])
                .Select(entry => new Neighbour(Ip(entry with { Scalar = entry.Key, Key = "neighbours" }), Mac(entry)))),
        };
        return fields.List("commands").Aggregate(host, WithCommand);
    }

    private static IPAddress Ip(Item item) =>
        Addresses.ParseIp(item.Scalar) ?? throw item.Expected("an IPv4 address, such as 10.0.1.10");

    private static ulong Mac(Item item) =>
        Addresses.ParseMac(item.Scalar) ?? throw item.Expected("a MAC address, such as 08:00:00:00:01:11");

    private static ulong OwnMac(Item item) => Mac(item) is not 0 and ulong mac && (mac >> 40) % 2 == 0
        ? mac
        : throw item.Error($"{item.Scalar} cannot be a host's address: it is zero or multicast");

    /// <summary>
    /// Commands that add a route or a neighbour become data, so they need no net-tools and can be simulated.
    /// </summary>
    private static HostSpec WithCommand(HostSpec host, Item command)
    {
        List<string> words = [.. command.Text().Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)];
        int device = words.FindIndex(word => word is "dev" or "-i");
        if (device >= 0 && words.ElementAtOrDefault(device + 1) == "eth0")
        {
            words.RemoveRange(device, 2);
        }

        return RouteOf(words) is { } route ? host with { Routes = host.Routes.Add(route) }
            : NeighbourOf(words) is { } neighbour ? host with { Neighbours = host.Neighbours.Add(neighbour) }
            : host with { Commands = host.Commands.Add(new Script(command.Text(), command.Place)) };
    }

    private static Route? RouteOf(List<string> words) => words switch
    {
        ["route", "add", "-net" or "-host", ..] => RouteTo(words[3..]),
        ["route", "add", ..] => RouteTo(words[2..]),
        ["ip", "route" or "r", "add" or "replace", ..] => RouteTo(words[3..]),
        _ => null,
    };

    private static Route? RouteTo(List<string> words) => words switch
    {
        [string target] when Destination(target) is { } network => new Route(network, null),
        [string target, "gw" or "via", string via]
            when (Destination(target), Addresses.ParseIp(via)) is ({ } network, { } ip) =>
            new Route(network, ip),
        [string target, "netmask", string mask, ..] when Addresses.ParseIp(mask) is { } bits =>
            RouteTo([$"{target}/{uint.PopCount(Addresses.Number(bits))}", .. words[3..]]),
        _ => null,
    };

    private static IPNetwork? Destination(string text) => text == "default" ? Everywhere
        : Addresses.ParsePrefix(text, 32) is (IPAddress address, int length) ? Addresses.Subnet(address, length)
        : null;

    private static Neighbour? NeighbourOf(List<string> words) => words switch
    {
        ["arp", "-s", string ip, string mac] => NeighbourOf(ip, mac),
        ["ip", "n" or "neigh" or "neighbor" or "neighbour", "add" or "replace", string ip, "lladdr", string mac,
            .. List<string> rest]
            when rest is [] or ["nud", "permanent"] => NeighbourOf(ip, mac),
        _ => null,
    };

    private static Neighbour? NeighbourOf(string ip, string mac) =>
        (Addresses.ParseIp(ip), Addresses.ParseMac(mac)) is ({ } address, { } number) ? new(address, number) : null;
}
