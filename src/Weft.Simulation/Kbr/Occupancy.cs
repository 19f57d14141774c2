using Weft.Controller.Apps.Kbr;
using Weft.IO;
using Weft.Network.Topologies;
using Weft.Runtime;

namespace Weft.Simulation.Kbr;

/// <summary>How a switch's ranges become entries of <c>key_routing</c>.</summary>
internal enum Matching
{
    Ranges,
    TranslatedRanges,
    PrefixExpansion,
}

/// <summary>The mean and the largest of some numbers.</summary>
internal sealed class Tally
{
    private double sum;

    public long Count { get; private set; }

    public double Mean => sum / Count;

    public double Most { get; private set; }

    public void Add(double value) => (sum, Count, Most) = (sum + value, Count + 1, Math.Max(Most, value));
}

/// <summary>The sizes of one switch's tables, or of all switches', before any end-point joins.</summary>
internal sealed class TableSizes
{
    public static readonly ImmutableArray<(Matching Matching, bool IsMerged)> Schemes =
        [.. Enum.GetValues<Matching>().SelectMany(matching => new[] { (matching, false), (matching, true) })];

    public Dictionary<(Matching Matching, bool IsMerged), Tally> KeyRouting { get; } =
        Schemes.ToDictionary(scheme => scheme, _ => new Tally());

    /// <summary>The same under every scheme.</summary>
    public Tally MplsForward { get; } = new();
}

/// <summary>What key-based routing costs on a topology, over random assignments of keys to its switches.</summary>
internal sealed class Occupancy
{
    /// <summary>Enough to settle a mean to two digits.</summary>
    private const int UsualSamples = 20_000;

    /// <summary>For each switch and assignment; on a small network that is every other switch.</summary>
    private const int MaxDestinations = 16;

    private readonly SwitchGraph graph;
    private readonly SeededRandom random;

    /// <param name="assignments">Null for a default, which is larger for a smaller network.</param>
    /// <param name="progressed">Told how many assignments are done, and of how many.</param>
    public Occupancy(Topology topology, int? assignments, ulong seed, Action<int, int>? progressed = null)
    {
        if (topology.Switches.IsEmpty)
        {
            throw new InputException($"{topology.Name} has no switches");
        }

        (Topology, graph, random) = (topology, GraphOf(topology), new SeededRandom(seed));
        Assignments = assignments ?? Math.Clamp(UsualSamples / graph.Count, 1, 1000);
        BySwitch = [.. topology.Switches.Select(_ => new TableSizes())];
        Rings = Enumerable.Range(0, graph.Count).DistinctBy(graph.ComponentOf).Count();
        for (int i = 0; i < Assignments; i++)
        {
            progressed?.Invoke(i, Assignments);
            HashSet<ushort> halves = [];
            while (halves.Count < graph.Count)
            {
                halves.Add((ushort)random.Next());
            }

            Overlay overlay = new(graph, [.. halves.Select(Keys.OfSwitch)], merge: true);
            HasOverlongTunnel |= overlay.HasOverlongTunnel;
            for (int node = 0; node < graph.Count; node++)
            {
                CountEntries(overlay, node);
                FollowPaths(overlay, node);
            }
        }
    }

    public Topology Topology { get; }

    public int Assignments { get; }

    /// <summary>More than one if the network is in pieces.</summary>
    public int Rings { get; }

    public bool HasOverlongTunnel { get; }

    public TableSizes All { get; } = new();

    /// <summary>In the topology's order.</summary>
    public ImmutableArray<TableSizes> BySwitch { get; }

    /// <summary>In links, between two different switches.</summary>
    public Tally Shortest { get; } = new();

    /// <summary>To an end-point whose key the sender knows.</summary>
    public (Tally Links, Tally Stretch) ByKey { get; } = (new(), new());

    /// <summary>By way of the switch that resolves the name.</summary>
    public (Tally Links, Tally Stretch) ByName { get; } = (new(), new());

    /// <summary>Its switches are numbered in the topology's order.</summary>
    private static SwitchGraph GraphOf(Topology topology)
    {
        Dictionary<string, int> numbers = topology.Switches.Index().ToDictionary(at => at.Item.Name, at => at.Index);
        return new SwitchGraph(numbers.Count, [.. topology.Links
            .Where(link => numbers.ContainsKey(link.A.Node) && numbers.ContainsKey(link.B.Node))
            .Select(link => new Cable(numbers[link.A.Node], link.A.Port, numbers[link.B.Node], link.B.Port))]);
    }

    private void CountEntries(Overlay overlay, int node)
    {
        uint self = overlay.SwitchKeys[node];
        ImmutableArray<KeyRange> unmerged = overlay.RingOf(node).RangesOf(self, merge: false);
        foreach ((Matching matching, bool isMerged) in TableSizes.Schemes)
        {
            ImmutableArray<KeyRange> ranges = isMerged ? overlay.RangesOf(node) : unmerged;
            int entries = matching switch
            {
                Matching.Ranges => ranges.Length,
                Matching.TranslatedRanges => Prefixes.Translate(ranges, self).Count,
                _ => ranges.SelectMany(Prefixes.Expand).Count(),
            };
            All.KeyRouting[(matching, isMerged)].Add(entries);
            BySwitch[node].KeyRouting[(matching, isMerged)].Add(entries);
        }

        int tunnels = overlay.TunnelsThrough(node).Count;
        All.MplsForward.Add(tunnels);
        BySwitch[node].MplsForward.Add(tunnels);
    }

    private void FollowPaths(Overlay overlay, int from)
    {
        for (int i = 0; i < Math.Min(graph.Count, MaxDestinations); i++)
        {
            int to = graph.Count <= MaxDestinations ? i : (int)random.Below((ulong)graph.Count);
            if (to == from || graph.ComponentOf(to) != graph.ComponentOf(from))
            {
                continue;
            }

            uint name = (uint)random.Next(), key = Keys.OfEndPoint(overlay.SwitchKeys[to], Keys.UpperHalf(name));
            double shortest = graph.Distance(from, to);
            int byKey = overlay.PathLength(from, key);
            int byName = overlay.PathLength(from, name) + overlay.PathLength(overlay.Responsible(from, name), key);
            Shortest.Add(shortest);
            ByKey.Links.Add(byKey);
            ByKey.Stretch.Add(byKey / shortest);
            ByName.Links.Add(byName);
            ByName.Stretch.Add(byName / shortest);
        }
    }
}
