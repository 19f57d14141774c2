using Weft.Lab;
using Weft.Network.Topologies;
using Weft.Packets;
using Weft.Switch;

namespace Weft.Cli.Labs;

/// <summary>The listings of Mininet's prompt, with its names for interfaces.</summary>
internal sealed class MininetListings(EmulatedLab lab)
{
    private IEnumerable<string> Names =>
        lab.Topology.Hosts.Concat<NodeSpec>(lab.Topology.Switches).Select(node => node.Name);

    public IEnumerable<string> Nodes() => ["available nodes are:", string.Join(' ', Names)];

    public IEnumerable<string> Links() => lab.Fabric.Ask(() => lab.Fabric.Links
        .Select(link => $"{Interface(link.Spec.A)}<->{Interface(link.Spec.B)} ({(link.IsUp ? "up" : "down")})")
        .ToList());

    public IEnumerable<string> Net()
    {
        ILookup<string, string> cables = lab.Topology.Links
            .SelectMany(link => new[] { (Near: link.A, Far: link.B), (Near: link.B, Far: link.A) })
            .OrderBy(cable => cable.Near.Port)
            .ToLookup(cable => cable.Near.Node, cable => $"{Interface(cable.Near)}:{Interface(cable.Far)}");
        return Names.Select(name => string.Join(' ', cables[name].Prepend(name)));
    }

    public IEnumerable<string> Dump() =>
    [
        .. lab.Topology.Hosts.Select(
            host => $"<Host {host.Name}: {host.Address}/{host.PrefixLength} {Addresses.MacText(host.Mac)}>"),
        .. lab.Topology.Switches.Zip(lab.Switches, (spec, device) => $"<Switch {spec.Name}: device {spec.DeviceId}, "
            + $"{(device is P4Device p4 ? Path.GetFileName(p4.Program?.Pipeline.Name) ?? "no program" : "OpenFlow")}>"),
    ];

    private static string Interface(LinkEnd end) => $"{end.Node}-eth{end.Port}";
}
