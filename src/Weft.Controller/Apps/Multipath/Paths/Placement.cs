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
}
