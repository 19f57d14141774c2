namespace Weft.Controller.Apps.Multipath.Paths;

/// <summary>
/// A rate from one node to another, and the arcs that carry it, each with its load. They form no loop.
/// </summary>
internal sealed record Placement(long Rate, ImmutableArray<(int Arc, long Load)> Loads)
{
    public static Placement Nothing { get; } = new(0, []);

    /// <summary>The wanted rate, or else the most that fits, over the fewest hops.</summary>
    public static Placement Cheapest(Graph graph, long[] free, int source, int sink, long wanted)
    {
        MinimumCostFlow flow = new(graph, free, source, sink);
        while (flow.GrowTowards(wanted))
        {
        }

        return new Placement(flow.Size, [.. flow.Loads.Index().Where(arc => arc.Item > 0)]);
    }

    /// <summary>The wanted rate, or else the most that fits, divided among paths by their weights.</summary>
    public static Placement Along(IReadOnlyList<(int[] Arcs, int Weight)> paths, long[] free, long wanted)
    {
        long sum = paths.Sum(path => path.Weight);
        List<KeyValuePair<int, long>> weights =
        [
            .. paths.SelectMany(path => path.Arcs, (path, arc) => (Arc: arc, path.Weight))
                .AggregateBy(each => each.Arc, 0L, (total, each) => total + each.Weight),
        ];
        long rate = weights.Select(arc => free[arc.Key] * sum / arc.Value).Append(wanted).Min();

        // Loads are whole multiples of the weights, so that the switches' weights are exactly these.
        return sum == 0 || rate < sum
            ? Nothing
            : new Placement(rate, [.. weights.Select(arc => (arc.Key, rate / sum * arc.Value))]);
    }
}
