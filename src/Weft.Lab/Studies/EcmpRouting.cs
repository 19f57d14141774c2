using Weft.Lab.Topologies;
using Weft.Model;
using Weft.Switch.Tables;
using Weft.Switch.V1Model;

namespace Weft.Lab.Studies;

/// <summary>
/// Does what a controller would: installs, through the control API of <c>acl_hybrid</c>, all paths of the fewest hops
/// to
/// every host. Broadcasts are still ARP-Path's, and the paths stay as they are when links fail.
/// </summary>
internal sealed class EcmpRouting
{
    public const string Program = "acl_hybrid";

    private readonly Topology topology;
    private readonly ILookup<string, (int Port, string Neighbour)> cables;
    private readonly Dictionary<string, Dictionary<string, int>> hopsTo = [];

    public EcmpRouting(Topology topology)
    {
        this.topology = topology;
        cables = topology.Links.SelectMany(link => new[] { (Near: link.A, Far: link.B), (Near: link.B, Far: link.A) })
            .ToLookup(ends => ends.Near.Node, ends => (ends.Near.Port, ends.Far.Node));
        foreach (HostSpec host in topology.Hosts)
        {
            Dictionary<string, int> hops = hopsTo[host.Name] = new() { [host.Name] = 0 };
            for (Queue<string> reached = new([host.Name]); reached.TryDequeue(out string? node);)
            {
                foreach ((_, string next) in cables[node].Where(cable => hops.TryAdd(cable.Neighbour, hops[node] + 1)))
                {
                    reached.Enqueue(next);
                }
            }
        }
    }

    public void Install(SwitchSpec spec, V1Switch device)
    {
        (TableState rules, TableState ecmp) = (TableOf("l2_fwd"), TableOf("ecmp"));
        Dictionary<string, int> groups = [];
        foreach (HostSpec host in topology.Hosts.Where(host => hopsTo[host.Name].ContainsKey(spec.Name)))
        {
            Dictionary<string, int> hops = hopsTo[host.Name];
            int[] ports =
                [.. cables[spec.Name].Where(cable => hops[cable.Neighbour] < hops[spec.Name]).Select(c => c.Port)];
            ActionCall call = ports is [int only]
                ? Call(rules, "forward", only)
                : Call(rules, "set_ecmp_group", GroupOf(ports));
            rules.Add([FieldMatch.Exact(host.Mac, 48), default, default, default], 1, new EntryAction.Direct(call));
        }

        int GroupOf(int[] ports)
        {
            string key = string.Join(' ', ports);
            if (groups.TryAdd(key, groups.Count + 1))
            {
                EntryAction.OneShot choices = new(
                    [.. ports.Select(port => new WeightedAction(Call(ecmp, "forward", port)))]);
                ecmp.Add([FieldMatch.Exact(groups[key], 16)], 0, choices);
            }

            return groups[key];
        }

        TableState TableOf(string name) =>
            device.Program?.State.Tables.FirstOrDefault(
                table => table.Table.Name.EndsWith($".{name}", StringComparison.Ordinal))
            ?? throw Lacks($"table {name}");

        ActionCall Call(TableState table, string name, int argument) => new(
            table.Table.Actions.FirstOrDefault(action => action.Name.EndsWith($".{name}", StringComparison.Ordinal))
                ?? throw Lacks($"action {name}"),
            [argument]);

        InputException Lacks(string what) =>
            spec.Place.Error($"ECMP needs the {what} of {Program}, which {spec.Name} lacks");
    }
}
