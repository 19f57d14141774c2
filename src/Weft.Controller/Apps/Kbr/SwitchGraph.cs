namespace Weft.Controller.Apps.Kbr;

/// <summary>A working link between two switches, which are numbered from 0.</summary>
internal readonly record struct Cable(int A, int PortA, int B, int PortB);

/// <summary>A port, and the switch behind it.</summary>
internal readonly record struct Hop(int Port, int Switch);

/// <summary>
/// Shortest paths and a spanning tree. Ties go by a fixed order, never by history or by the order of a search, so a
/// cable that comes or goes changes only the answers that it must.
/// </summary>
internal sealed class SwitchGraph
{
    private const ushort Unreachable = ushort.MaxValue;

    private readonly Hop[][] hops;
    private readonly ushort[]?[] distances;
    private readonly int[] leaders;
    private readonly List<Cable> treeCables = [];

    public SwitchGraph(int count, IEnumerable<Cable> cables)
    {
        ILookup<int, Hop> ends = cables
            .SelectMany(cable => new[] { cable, new Cable(cable.B, cable.PortB, cable.A, cable.PortA) })
            .ToLookup(cable => cable.A, cable => new Hop(cable.PortA, cable.B));
        hops = [.. Enumerable.Range(0, count).Select(node => ends[node].OrderBy(hop => hop.Port).ToArray())];
        distances = new ushort[count][];
        leaders = [.. Enumerable.Range(0, count)];
        foreach (Cable cable in cables
            .Select(cable => cable.A < cable.B ? cable : new Cable(cable.B, cable.PortB, cable.A, cable.PortA))
            .OrderBy(cable => (cable.A, cable.PortA)))
        {
            if (ComponentOf(cable.A) != ComponentOf(cable.B))
            {
                leaders[ComponentOf(cable.B)] = ComponentOf(cable.A);
                treeCables.Add(cable);
            }
        }
    }

    public int Count => hops.Length;

    /// <summary>The same switches, without the cables that close loops.</summary>
    public SwitchGraph Tree => field ??= new SwitchGraph(Count, treeCables);

    /// <summary>The same number for all switches that can reach each other.</summary>
    public int ComponentOf(int node)
    {
        while (leaders[node] != node)
        {
            node = leaders[node] = leaders[leaders[node]];
        }

        return node;
    }

    public IEnumerable<int> PortsOf(int node) => hops[node].Select(hop => hop.Port);

    /// <summary>In links.</summary>
    public int Distance(int from, int to) => (distances[to] ??= Search(to))[from];

    /// <summary>The lowest port that leads closer to another switch of the same component.</summary>
    public Hop NextHop(int from, int to)
    {
        int distance = Distance(from, to), index = 0;
        while (Distance(hops[from][index].Switch, to) >= distance)
        {
            index++;
        }

        return hops[from][index];
    }

    /// <summary>The switches after the first, up to the last.</summary>
    public IEnumerable<int> Path(int from, int to)
    {
        while (from != to)
        {
            yield return from = NextHop(from, to).Switch;
        }
    }

    private ushort[] Search(int start)
    {
        ushort[] found = new ushort[Count];
        Array.Fill(found, Unreachable);
        found[start] = 0;
        Queue<int> frontier = new([start]);
        while (frontier.TryDequeue(out int node))
        {
            foreach (Hop hop in hops[node])
            {
                if (found[hop.Switch] == Unreachable)
                {
                    found[hop.Switch] = (ushort)(found[node] + 1);
                    frontier.Enqueue(hop.Switch);
                }
            }
        }

        return found;
    }
}
