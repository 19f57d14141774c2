using P4.V1;
using Weft.Controller.Entries;
using Weft.Controller.Switches;
using Weft.Controller.View;
using Weft.Packets;

namespace Weft.Controller.Apps.Kbr;

/// <summary>
/// Carries ordinary traffic beside the keyed, as Ethernet does: along a spanning tree, and flooded unless its
/// destination has sent some itself. Entries only prune the flood, so it does not matter which switch gets one first;
/// and a host that only uses keys costs the other switches none.
/// </summary>
internal sealed class Bridge(NetworkView view, HostPorts hostPorts)
{
    /// <summary>Each takes an entry on every switch. Frames for any further hosts are flooded.</summary>
    public const int MaxHosts = 2048;

    /// <summary>As the program numbers them.</summary>
    private const uint TreeGroup = 1, CpuSession = 1;

    private readonly HashSet<MacAddress> senders = [];

    /// <summary>For a frame whose source its switch did not know.</summary>
    /// <returns>Whether that is a new sender.</returns>
    public bool Learn(ReadOnlySpan<byte> frame, PortId place)
    {
        if (frame.Length < Ethernet.HeaderBytes || (frame[Ethernet.SourceOffset] & 1) != 0)
        {
            return false;
        }

        MacAddress mac = MacAddress.Read(frame[Ethernet.SourceOffset..]);
        bool isNew = senders.Count < MaxHosts && senders.Add(mac);
        if (senders.Contains(mac))
        {
            view.Hosts.Learn(mac, place);
        }

        return isNew;
    }

    public void Plan(KeyedNetwork network, Plan plan)
    {
        senders.RemoveWhere(mac => view.Hosts[mac] is null);
        foreach ((int node, ManagedSwitch each) in network.Switches.Index())
        {
            PlanFlooding(each, [.. network.Graph.Tree.PortsOf(node)], plan);
        }

        foreach (MacAddress mac in senders)
        {
            if (view.Hosts[mac]!.Place is { } place && hostPorts.Contains(place)
                && network.NumberOf(place.Switch) is { } home)
            {
                PlanPaths(network, mac, home, place.Port, plan);
            }
        }
    }

    private static void PlanPaths(KeyedNetwork network, MacAddress mac, int home, int port, Plan plan)
    {
        foreach ((int node, ManagedSwitch each) in network.Switches.Index())
        {
            if (network.Graph.ComponentOf(node) == network.Graph.ComponentOf(home))
            {
                plan.Add(each, each.Schema.Entry("l2_destination").Is("mac", mac.Value)
                    .Do("switch_to", node == home ? port : network.Graph.Tree.NextHop(node, home).Port));
            }
        }

        ManagedSwitch own = network.Switches[home];
        plan.Add(own, own.Schema.Entry("l2_source").Is("mac", mac.Value).Is("port", port).Do("NoAction"));
    }

    private void PlanFlooding(ManagedSwitch at, HashSet<int> treePorts, Plan plan)
    {
        MulticastGroupEntry tree = new() { MulticastGroupId = TreeGroup };
        foreach (int port in at.Ports.Keys.Where(port => hostPorts.Contains(new(at.Name, port))).Union(treePorts))
        {
            plan.Add(at, at.Schema.Entry("l2_port").Is("port", port)
                .Do(treePorts.Contains(port) ? "from_tree" : "from_host"));
            tree.Replicas.Add(new Replica { Port = Schema.Bytes(port) });
        }

        plan.Add(at, new Entity { PacketReplicationEngineEntry = new() { MulticastGroupEntry = tree } });
        plan.Add(at, Schema.SessionToCpu(CpuSession));
    }
}
