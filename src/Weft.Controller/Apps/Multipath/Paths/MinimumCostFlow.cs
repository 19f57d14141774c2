namespace Weft.Controller.Apps.Multipath.Paths;

/// <summary>
/// Grows a flow by successive shortest paths, at a cost of one for each arc. After every step it is the cheapest flow
/// of its size. So it has no cycle, since taking one out would make it cheaper.
/// </summary>
internal sealed class MinimumCostFlow(Graph graph, long[] free, int source, int sink)
{
    /// <summary>Keeps every cost in the search from being negative, although taking flow back earns one.</summary>
    private readonly int[] potentials = new int[graph.Nodes];

    public long[] Loads { get; } = new long[graph.Arcs.Length];

    public long Size { get; private set; }

    /// <summary>Adds one path. False if the flow already has the wanted size, or no path has room.</summary>
    public bool GrowTowards(long wanted)
    {
        if (Size >= wanted || ShortestPath(wanted - Size) is not { } path)
        {
            return false;
        }

        long amount = Math.Min(wanted - Size, path.Min(Room));
        path.ForEach(step => Loads[step.Arc] += step.Direction * amount);
        Size += amount;
        return true;
    }

    private long Room(Step step) => step.Direction > 0 ? free[step.Arc] - Loads[step.Arc] : Loads[step.Arc];

    /// <summary>
    /// Dijkstra's search. Among equal costs the fewest steps win, which bounds the number of paths whatever the
    /// capacities are, as in Edmonds and Karp. Then the path wins that leaves the least of the amount over, since every
    /// further path reorders the flow's packets.
    /// </summary>
    private List<Step>? ShortestPath(long amount)
    {
        (int Cost, int Steps, long Over)?[] best = new (int, int, long)?[graph.Nodes];
        (int Node, Step Step)[] cameBy = new (int, Step)[graph.Nodes];
        PriorityQueue<int, (int Cost, int Steps, int Node)> open = new();
        best[source] = (0, 0, 0);
        open.Enqueue(source, (0, 0, source));
        while (open.TryDequeue(out int node, out (int Cost, int Steps, int) reached) && node != sink)
        {
            if ((best[node]?.Cost, best[node]?.Steps) == (reached.Cost, reached.Steps))
            {
                Array.ForEach(graph.Leaving[node], arc => Try(node, new Step(arc, +1), graph.Arcs[arc].To));
                Array.ForEach(graph.Entering[node], arc => Try(node, new Step(arc, -1), graph.Arcs[arc].From));
            }
        }

        if (best[sink] is not (int cost, _, _))
        {
            return null;
        }

        // The search stopped at the sink, so all that is known of the nodes beyond is that they are no nearer.
        for (int node = 0; node < graph.Nodes; node++)
        {
            potentials[node] += Math.Min(cost, best[node]?.Cost ?? cost);
        }

        List<Step> path = [];
        for (int node = sink; node != source; node = cameBy[node].Node)
        {
            path.Add(cameBy[node].Step);
        }

        return path;

        void Try(int from, Step step, int to)
        {
            (int soFar, int steps, long over) = best[from]!.Value;
            int price = step.Direction + potentials[from] - potentials[to];
            (int Cost, int Steps, long) offer = (soFar + price, steps + 1, Math.Max(over, amount - Room(step)));
            if (Room(step) > 0 && (best[to] is not { } known || offer.CompareTo(known) < 0))
            {
                (best[to], cameBy[to]) = (offer, (from, step));
                open.Enqueue(to, (offer.Cost, offer.Steps, to));
            }
        }
    }

    /// <param name="Direction">1 to add flow to the arc, or -1 to take some back. It is also the step's cost.</param>
    private readonly record struct Step(int Arc, int Direction);
}
