namespace Weft.Controller.Apps.Multipath.Paths;

/// <summary>
/// Places a flow that every switch divides equally among its next hops, as round-robin does. The loads of a
/// minimum-cost flow would not hold: 10 and 5 become 7.5 and 7.5, which may be more than the second path has free.
/// </summary>
/// <remarks>
/// The best choice of arcs is NP-hard to find. This tries those of ever larger minimum-cost flows, each also without
/// its bottlenecks. The candidates do not depend on the wanted rate, so any rate below one that fits also fits.
/// </remarks>
internal sealed class EvenSplit(Graph graph, long[] free, int source, int sink)
{
    /// <summary>The wanted rate, or else the most that any candidate carries.</summary>
    public Placement Place(long wanted)
    {
        Placement best = Placement.Nothing;
        MinimumCostFlow flow = new(graph, free, source, sink);
        while (best.Rate < wanted && flow.GrowTowards(long.MaxValue))
        {
            HashSet<int> arcs = [.. Enumerable.Range(0, graph.Arcs.Length).Where(arc => flow.Loads[arc] > 0)];
            while (best.Rate < wanted && Shares(arcs) is [_, ..] shares)
            {
                best = Fill(shares, wanted) is var found && found.Rate > best.Rate ? found : best;
                arcs.Remove(BottleneckOf(shares).Arc);
            }
        }

        return best;
    }

    /// <summary>The wanted rate, or else the most that just these arcs carry. They must form no loop.</summary>
    public Placement PlaceOn(HashSet<int> arcs, long wanted) =>
        Shares(arcs) is [_, ..] shares ? Fill(shares, wanted) : Placement.Nothing;

    private (int Arc, double Share) BottleneckOf(List<(int Arc, double Share)> shares) =>
        shares.MinBy(each => free[each.Arc] / each.Share);

    private Placement Fill(List<(int Arc, double Share)> shares, long wanted)
    {
        (int bottleneck, double share) = BottleneckOf(shares);

        // A third of 9 must not count as more than 3 for an error in the last bit.
        long rate = (long)Math.Min(wanted, (free[bottleneck] / share) + 0.01);
        return new Placement(
            rate,
            [.. shares.Select(each => (each.Arc, Math.Min(free[each.Arc], (long)Math.Round(rate * each.Share))))]);
    }

    /// <summary>The part of the flow on each of these arcs that lies on a way from the source to the sink.</summary>
    private List<(int Arc, double Share)> Shares(HashSet<int> arcs)
    {
        // From the sink backward, to leave out dead ends.
        HashSet<int> useful = [sink];
        Dictionary<int, int> waitingFor = [];
        Stack<int> open = new([sink]);
        while (open.TryPop(out int node))
        {
            foreach (int arc in graph.Entering[node].Where(arcs.Contains))
            {
                if (useful.Add(graph.Arcs[arc].From))
                {
                    open.Push(graph.Arcs[arc].From);
                }

                waitingFor[node] = waitingFor.GetValueOrDefault(node) + 1;
            }
        }

        // Then forward, each node after all that lead to it. Those that the source no longer reaches pass on nothing.
        List<(int Arc, double Share)> shares = [];
        Dictionary<int, double> arriving = new() { [source] = 1 };
        open = new Stack<int>(useful.Where(node => !waitingFor.ContainsKey(node)));
        while (open.TryPop(out int node))
        {
            int[] next =
                [.. graph.Leaving[node].Where(arc => arcs.Contains(arc) && useful.Contains(graph.Arcs[arc].To))];
            foreach (int arc in next)
            {
                (int to, double share) = (graph.Arcs[arc].To, arriving.GetValueOrDefault(node) / next.Length);
                arriving[to] = arriving.GetValueOrDefault(to) + share;
                if (share > 0)
                {
                    shares.Add((arc, share));
                }

                if (--waitingFor[to] == 0)
                {
                    open.Push(to);
                }
            }
        }

        return shares;
    }
}
