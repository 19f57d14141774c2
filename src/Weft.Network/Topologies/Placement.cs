using System.Net;
using Weft.Network.Documents;
using Weft.Packets;

namespace Weft.Network.Topologies;

/// <param name="Address">IPv4: where the other machines reach it.</param>
internal sealed record MachineSpec(string Name, Place Place, IPAddress Address);

/// <summary>Which machine runs each switch and host of a lab that has several.</summary>
/// <param name="Homes">By the name of the node.</param>
/// <param name="Port">Of VXLAN over UDP, and of the machines' own talk over TCP.</param>
/// <param name="HostMtu">Null for Ethernet's.</param>
internal sealed record Placement(
    ImmutableArray<MachineSpec> Machines, IReadOnlyDictionary<string, MachineSpec> Homes, int Port, int? HostMtu)
{
    /// <summary>VXLAN's, from RFC 7348.</summary>
    public const int UsualPort = 4789;

    /// <summary>Each keeps a connection, and a thread, for every other.</summary>
    private const int MaxMachines = 256;

    /// <summary>Reads the keys <c>machines</c> and <c>vxlan</c>; null if the file has no machines.</summary>
    public static Placement? Read(Fields top, Topology topology)
    {
        if (top["machines"] is not { } section)
        {
            return top["vxlan"] is { } stray ? throw stray.Error("'vxlan' is for a lab that has 'machines'") : null;
        }

        if (section.Entries().Length is 0 or > MaxMachines)
        {
            throw section.Error($"a lab has from 1 to {MaxMachines} machines");
        }

        HashSet<string> switches = [.. topology.Switches.Select(spec => spec.Name)];
        List<MachineSpec> machines = [];
        Dictionary<string, MachineSpec> homes = [];
        foreach (Item item in section.Entries())
        {
            Fields fields = item.Fields("address", "switches");
            MachineSpec machine = MachineOf(item, fields.Require("address"), machines);
            machines.Add(machine);
            foreach (Item name in fields.List("switches"))
            {
                if (!switches.Contains(name.Text()))
                {
                    throw name.Error(topology.Hosts.Any(host => host.Name == name.Scalar)
                        ? $"{name.Scalar} is a host, and runs where its switch does"
                        : $"there is no switch '{name.Scalar}'; {Item.Hint(name.Text(), switches)}");
                }

                if (!homes.TryAdd(name.Text(), machine))
                {
                    throw name.Error($"{name.Scalar} is already on machine {homes[name.Text()].Name}");
                }
            }
        }

        if (topology.Switches.FirstOrDefault(spec => !homes.ContainsKey(spec.Name)) is { } homeless)
        {
            throw section.Error($"switch {homeless.Name} is on no machine; add it to the 'switches' of one");
        }

        PlaceHosts(topology.Links, switches, homes, machines[0]);
        const int LeastMtu = 576, EthernetMtu = 1500;
        Fields? vxlan = top["vxlan"]?.Fields("port", "host-mtu");
        return new Placement(
            [.. machines],
            homes,
            vxlan?["port"]?.Integer(1, IPEndPoint.MaxPort) ?? UsualPort,
            vxlan?["host-mtu"]?.Integer(LeastMtu, EthernetMtu));
    }

    /// <summary>
    /// A host goes where its first switch is, or else where a neighbour is. Hosts that reach no switch go on the first
    /// machine.
    /// </summary>
    private static void PlaceHosts(
        ImmutableArray<LinkSpec> links, HashSet<string> switches, Dictionary<string, MachineSpec> homes,
        MachineSpec first)
    {
        (string Near, string Far)[] ways =
            [.. links.SelectMany(link => new[] { (link.A.Node, link.B.Node), (link.B.Node, link.A.Node) })];
        ILookup<string, (string Near, string Far)> waysFrom = ways.ToLookup(way => way.Near);
        Queue<(string Near, string Far)> next = new(ways.Where(way => switches.Contains(way.Near)));
        while (next.TryDequeue(out (string Near, string Far) step))
        {
            if (homes.TryAdd(step.Far, homes[step.Near]))
            {
                waysFrom[step.Far].ToList().ForEach(next.Enqueue);
            }
        }

        Array.ForEach(ways, way => homes.TryAdd(way.Near, first));
    }

    private static MachineSpec MachineOf(Item item, Item address, List<MachineSpec> earlier)
    {
        TopologyBuilder.CheckName(item.Key, item.Place);
        IPAddress ip = Addresses.ParseIp(address.Scalar) is { } parsed && parsed.GetAddressBytes()[0] is > 0 and < 224
            ? parsed
            : throw address.Expected("the machine's IPv4 address, such as 192.0.2.1");
        return earlier.Find(other => other.Address.Equals(ip)) is { } twin
            ? throw address.Error($"{item.Key} has the address {ip}, and so has {twin.Name}")
            : new MachineSpec(item.Key, item.Place, ip);
    }
}
