using Weft.Controller.Switches;
using Weft.Controller.View;

namespace Weft.Controller.Discovery;

/// <summary>The inventory's cables between switches, and which of them LLDP cannot be relied on to find.</summary>
internal sealed class Cabling(NetworkView network, IEnumerable<Link> cables)
{
    private readonly ILookup<string, Link> bySwitch =
        cables.SelectMany(cable => new[] { cable, cable.Reverse() }).ToLookup(cable => cable.From.Switch);

    /// <summary>Those on which LLDP has worked, with the programs that their ends run now.</summary>
    private readonly HashSet<Link> proven = [];

    public IEnumerable<Link> From(string name) =>
        bySwitch[name].Where(cable => network.Switch(cable.To.Switch) is not null);

    public bool HasCarrier(Link cable) =>
        network.PortAt(cable.From) is { IsUp: true } && network.PortAt(cable.To) is { IsUp: true };

    /// <summary>Whether it is to count as a link although LLDP has not found it.</summary>
    public bool IsBelieved(Link cable) => !AtBothEnds(cable, IsKnownToRunLldp) && !proven.Contains(cable)
        && HasCarrier(cable) && AtBothEnds(cable, end => end.IsConnected || end.IsStandingBy);

    /// <summary>Whether an end cannot take part in LLDP at all. It may pass such frames on, as a cable would.</summary>
    public bool IsBeyondLldp(Link cable) => !AtBothEnds(cable, end => end.Can(Capability.Discovery));

    public void Prove(Link link) => proven.UnionWith([link, link.Reverse()]);

    public void ForgetProofs(string name) =>
        proven.RemoveWhere(link => name == link.From.Switch || name == link.To.Switch);

    /// <summary>Of other programs with packet I/O, P4Info does not say whether they hand LLDP to the CPU.</summary>
    private static bool IsKnownToRunLldp(ManagedSwitch end) =>
        end is { IsStandingBy: false, Session: not { RefusesPackets: true } } && end.Can(Capability.Discovery)
        && (end.Can(Capability.Ecmp) || end.Can(Capability.Multipath) || end.Can(Capability.Kbr));

    private bool AtBothEnds(Link cable, Func<ManagedSwitch, bool> holds) =>
        holds(network.Switch(cable.From.Switch)!) && holds(network.Switch(cable.To.Switch)!);
}
