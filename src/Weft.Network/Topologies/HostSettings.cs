using System.Globalization;
using System.Net;
using Weft.Network.Documents;
using Weft.Packets;

namespace Weft.Network.Topologies;

/// <summary>Reads a host's keys, which YAML and the tutorials' JSON share.</summary>
internal static class HostSettings
{
    private const int IPv6PrefixLength = 64;

    private static readonly IPNetwork Everywhere = new(IPAddress.Any, 0);

    public static HostSpec Apply(HostSpec host, Item settings)
    {
        Fields fields = settings.Fields(
            "ip", "mac", "interfaces", "gateway", "routes", "neighbours", "dns", "router", "nat", "namespace",
            "commands", "label");
        host = WithInterface(host, 0, fields["ip"], fields["mac"]);
        HashSet<int> described = (fields["ip"] ?? fields["mac"]) is null ? [] : [0];
        foreach (Item item in fields["interfaces"]?.Entries() ?? [])
        {
            int port = PortOf(item.Key) is < HostSpec.MaxPorts and int number
                ? number
                : throw item.Error($"a host's interfaces are eth0 to eth{HostSpec.MaxPorts - 1}, not '{item.Key}'");
            Fields? own = item.Members is null && !item.IsNothing ? null : item.Fields("ip", "mac");
            host = described.Add(port)
                ? WithInterface(host.WithPorts(port + 1), port, own is null ? item : own?["ip"], own?["mac"])
                : throw item.Error($"eth{port} is described twice; the host's own 'ip' and 'mac' are those of eth0");
        }

        bool isNat = fields["nat"]?.Flag() ?? false;
        host = host with
        {
            Label = fields["label"]?.Text() ?? host.Label,
            Routes = [.. GatewaysOf(fields), .. (fields["routes"]?.Entries() ?? []).Select(RouteOf)],
            Neighbours = host.Neighbours.AddRange((fields["neighbours"]?.Entries() ?? [])
                .Select(entry => new Neighbour(Ip(entry with { Scalar = entry.Key, Key = "neighbours" }), Mac(entry)))),
            NameServers = [.. fields.List("dns").Select(Ip)],
            IsRouter = isNat | (fields["router"]?.Flag() ?? false),
            IsNat = isNat,
            Namespace = fields["namespace"] is { } space ? NamespacePath(space) : null,
        };
        string? fault = host switch
        {
            { Namespace: not null, IsRouter: true } =>
                "is an existing namespace, whose own settings say whether it forwards; leave out 'router' and 'nat'",
            { IsNat: true } when !host.DhcpPorts.IsEmpty || host.AllAddresses.All(own => own.IsIPv6) =>
                "has 'nat', and so needs fixed IPv4 addresses",
            { IsNat: true } when host.Routes.Any(route => route.Destination == Everywhere) =>
                "has 'nat', so its gateway is the machine",
            _ => null,
        };
        return fault is null
            ? fields.List("commands").Aggregate(host, WithCommand)
            : throw settings.Error($"{host.Name} {fault}");
    }

    /// <summary>"2" or "eth2".</summary>
    public static int? PortOf(string text) => int.TryParse(
        text.AsSpan(text.StartsWith("eth", StringComparison.Ordinal) ? "eth".Length : 0), NumberStyles.None,
        CultureInfo.InvariantCulture, out int port) ? port : null;

    private static HostSpec WithInterface(HostSpec host, int port, Item? addresses, Item? mac)
    {
        host = mac is null ? host
            : port == 0 ? host with { Mac = OwnMac(mac) }
            : host with { FurtherMacs = host.FurtherMacs.SetItem(port - 1, OwnMac(mac)) };
        host = addresses is not null && port == 0 ? host with { Address = IPAddress.Any } : host;
        IEnumerable<Item> items = addresses is null or { Scalar: "none" } ? [] : addresses.Elements ?? [addresses];
        return items.Aggregate(host, (before, item) => WithAddress(before, port, item));
    }

    private static HostSpec WithAddress(HostSpec host, int port, Item item)
    {
        if (item.Scalar == "dhcp")
        {
            return host with { DhcpPorts = [.. host.DhcpPorts.Union([port])] };
        }

        (IPAddress address, int length) =
            IpText.ParsePrefix(item.Scalar, TopologyBuilder.DefaultPrefixLength, IPv6PrefixLength)
            ?? throw item.Expected("an IPv4 address such as 10.0.1.1/24, an IPv6 one such as fd00::1/64, dhcp or none");
        HostAddress own = new(port, address, length);
        return (own.IsIPv6, address.GetAddressBytes()[0]) is (_, 0 or 255) or (false, 127 or >= 224)
            ? throw item.Error($"{address} cannot be a host's address")
            : port == 0 && !own.IsIPv6 && !host.HasAddress ? host with { Address = address, PrefixLength = length }
            : host with { FurtherAddresses = host.FurtherAddresses.Add(own) };
    }

    private static Route[] GatewaysOf(Fields fields)
    {
        IEnumerable<Item> items = fields["gateway"] is { } given ? given.Elements ?? [given] : [];
        Route[] routes = [.. items.Select(Ip).Select(Route.Default)];
        return routes.DistinctBy(route => route.Destination).Count() == routes.Length
            ? routes
            : throw fields.Require("gateway").Error("a host has one gateway for IPv4, and one for IPv6");
    }

    private static Route RouteOf(Item entry)
    {
        IPAddress gateway = Ip(entry);
        (IPAddress address, int length) = IpText.ParsePrefix(entry.Key, 32, 128)
            ?? throw entry.Error($"'{entry.Key}' is not a route's destination, such as 10.0.2.0/24");
        return address.AddressFamily == gateway.AddressFamily
            ? new Route(IpText.Subnet(address, length), gateway)
            : throw entry.Error($"{entry.Key} and its gateway {gateway} must both be IPv4, or both IPv6");
    }

    /// <summary>A name of <c>ip netns</c>, the id of a process that is inside, or a path.</summary>
    private static string NamespacePath(Item item) => item.Text() switch
    {
        string text when text is "" || text.Contains('\0', StringComparison.Ordinal) =>
            throw item.Expected("a namespace's name or path, or a process's id"),
        string path when path.Contains('/', StringComparison.Ordinal) => item.Place.PathTo(path),
        string process when process.All(char.IsAsciiDigit) => $"/proc/{process}/ns/net",
        string name => $"/var/run/netns/{name}",
    };

    private static IPAddress Ip(Item item) =>
        IpText.Parse(item.Scalar) ?? throw item.Expected("an IPv4 or IPv6 address, such as 10.0.1.10");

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
        if (device >= 0 && words.ElementAtOrDefault(device + 1) == host.InterfaceOf(0))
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
