using Weft.Network;
using Weft.Network.Documents;
using Weft.Network.Topologies;

namespace Weft.Simulation;

/// <summary>Names what a topology asks for that only a lab can do.</summary>
internal static class Unmodelled
{
    /// <summary>One warning for each kind, at the first place that has it.</summary>
    public static IEnumerable<string> In(IEnumerable<Topology> topologies) => topologies.SelectMany(Find)
        .DistinctBy(found => found.Cause).Select(found => $"{found.Place}: {found.Cause}");

    private static IEnumerable<(Place Place, string Cause)> Find(Topology topology) =>
    [
        .. topology.Hosts.SelectMany(host => host.Commands)
            .Select(script => (script.Place, "simulated hosts run no shell commands")),
        .. topology.Hosts.SelectMany(host => CausesOf(host).Select(cause => (host.Place, cause))),
        .. topology.Interfaces.Select(
            spec => (spec.Place, "an existing interface is silent in simulation, and discards what it gets")),
        .. NarrowLinks(topology).Select(link =>
            (link.Place, "simulated hosts know no fragments or path MTU, so what is too long for this link is lost")),
    ];

    private static IEnumerable<string> CausesOf(HostSpec host)
    {
        const string LeftOut = "one without a fixed IPv4 address on eth0 gets no traffic";
        (bool Applies, string Cause)[] all =
        [
            (host.AllAddresses.Any(own => own.IsIPv6), $"simulated hosts have no IPv6; {LeftOut}"),
            (!host.DhcpPorts.IsEmpty, $"simulated hosts have no DHCP; {LeftOut}"),
            (host.AllAddresses.Where(own => !own.IsIPv6).CountBy(own => own.Port).Any(port => port.Value > 1),
                "a simulated interface has only the first of its IPv4 addresses"),
            (host.Namespace is not null, "an existing namespace is simulated as a plain host"),
            (host.IsNat, "a host with 'nat' is simulated as a router that leads nowhere else"),
        ];
        return all.Where(each => each.Applies).Select(each => each.Cause);
    }

    /// <summary>Those that full datagrams do not fit, or the TCP segments of two hosts with larger MTUs.</summary>
    private static IEnumerable<LinkSpec> NarrowLinks(Topology topology)
    {
        Dictionary<string, HostSpec> hosts = topology.Hosts.ToDictionary(host => host.Name);
        int MtuOf(LinkSpec link) =>
            link.Mtu ?? (hosts.ContainsKey(link.A.Node) || hosts.ContainsKey(link.B.Node)
                ? Link.EthernetMtu
                : Link.TrunkMtu);
        bool IsEnd(LinkEnd end) => hosts.GetValueOrDefault(end.Node) is { IsRouter: false };
        ILookup<bool, LinkSpec> byEnd = topology.Links.ToLookup(link => IsEnd(link.A) || IsEnd(link.B));
        int largest = byEnd[true].Select(MtuOf).OrderDescending().ElementAtOrDefault(1);
        return topology.Links.Where(link => MtuOf(link) < Link.EthernetMtu)
            .Concat(byEnd[false].Where(link => MtuOf(link) < largest));
    }
}
