namespace Weft.Controller.Apps.Multipath.Paths;

/// <summary>One direction of a link, between numbered nodes.</summary>
internal readonly record struct Arc(int From, int To);

/// <summary>
/// The shape of a network. Capacities and loads are kept apart from it, in arrays indexed like its arcs.
/// </summary>
internal sealed class Graph
{
    public Graph(int nodes, ImmutableArray<Arc> arcs)
    {
        (Nodes, Arcs) = (nodes, arcs);
        Leaving = ArcsBy(arc => arc.From);
        Entering = ArcsBy(arc => arc.To);

        int[][] ArcsBy(Func<Arc, int> end)
        {
            ILookup<int, int> indexes = Enumerable.Range(0, arcs.Length).ToLookup(index => end(arcs[index]));
            return [.. Enumerable.Range(0, nodes).Select(node => indexes[node].ToArray())];
        }
    }

    public int Nodes { get; }

    public ImmutableArray<Arc> Arcs { get; }

    public int[][] Leaving { get; }

    public int[][] Entering { get; }
}
