using Weft.IO;
using Weft.Network.Documents;

namespace Weft.Network.Topologies;

/// <summary>A link that leaves this machine.</summary>
/// <param name="Far">Its end on <paramref name="Machine"/>.</param>
/// <param name="Id">VXLAN's network identifier: the link's number in the whole topology, from 1.</param>
internal sealed record Tunnel(LinkEnd Far, MachineSpec Machine, int Id);

/// <summary>One machine's place in a lab that has several.</summary>
internal sealed record Site(Topology Whole, Placement Placement, MachineSpec Machine)
{
    public IEnumerable<MachineSpec> Others => Placement.Machines.Remove(Machine);

    public IEnumerable<Tunnel> Tunnels =>
        from each in Whole.Links.Index()
        where Holds(each.Item.A.Node) != Holds(each.Item.B.Node)
        let far = Holds(each.Item.A.Node) ? each.Item.B : each.Item.A
        select new Tunnel(far, Placement.Homes[far.Node], each.Index + 1);

    /// <summary>
    /// The switches and hosts of one machine, with all their links. The first machine keeps the events for all.
    /// </summary>
    public static Topology PartOf(Topology whole, string machine)
    {
        Placement placement = whole.Placement
            ?? throw new InputException($"{whole.Name} has no 'machines', so it cannot run with --machine");
        Site site = new(whole, placement, placement.Machines.FirstOrDefault(each => each.Name == machine)
            ?? throw new InputException($"{whole.Name} has no machine '{machine}'; "
                + Item.Hint(machine, placement.Machines.Select(each => each.Name))));
        return whole with
        {
            Switches = [.. whole.Switches.Where(spec => site.Holds(spec.Name))],
            Hosts = [.. whole.Hosts.Where(spec => site.Holds(spec.Name))],
            Interfaces = [.. whole.Interfaces.Where(spec => site.Holds(spec.Name))],
            Links = [.. whole.Links.Where(link => site.Holds(link.A.Node) || site.Holds(link.B.Node))],
            Events = site.Machine == placement.Machines[0] ? whole.Events : [],
            Site = site,
        };
    }

    public bool Holds(string node) => Placement.Homes[node] == Machine;
}
