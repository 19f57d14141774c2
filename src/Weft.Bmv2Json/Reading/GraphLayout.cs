using Weft.Model;

namespace Weft.Bmv2Json.Reading;

/// <summary>A node in the control-flow graph of a control or action. It refers to other nodes by index.</summary>
/// <param name="Arms">Where its branches lead.</param>
/// <param name="Next">The fall-through successor; null if there is none.</param>
/// <param name="Build">Its statements, given those of its branches.</param>
internal sealed record GraphNode(
    int[] Arms, int? Next, Func<ImmutableArray<Statement>[], ImmutableArray<Statement>> Build)
{
    public static GraphNode Straight(ImmutableArray<Statement> statements, int? next) => new([], next, _ => statements);

    public static GraphNode Branch(
        ImmutableArray<Statement> first, Expression condition, int ifTrue, int ifFalse, SourcePosition? source) =>
        new([ifTrue, ifFalse], null, arms => [.. first, new If(condition, arms[0], arms[1]) { Source = source }]);

    public IEnumerable<int> Successors => Next is { } next ? [.. Arms, next] : Arms;
}

/// <summary>
/// Recovers structured control flow from a graph, without duplicating nodes. A node goes into the innermost branch that
/// dominates it, so an 'if' in the source becomes an 'if' again. Other edges become jumps.
/// </summary>
internal sealed class GraphLayout
{
    public const int End = -1;

    /// <summary>Beyond this, branches only jump. Well within <see cref="Limits.MaxNesting"/>.</summary>
    private const int MaxDepth = 100;

    private readonly IReadOnlyList<GraphNode> nodes;
    private readonly Func<int> newLabel;
    private readonly HashSet<(int From, int To)> backEdges = [];
    private readonly Dictionary<int, int> labels = [];
    private readonly int[] unseenEdges;
    private readonly int?[] firstReached;
    private readonly PriorityQueue<int, int> readyByLatest = new();
    private int clock;

    private GraphLayout(IReadOnlyList<GraphNode> nodes, Func<int> newLabel) =>
        (this.nodes, this.newLabel, unseenEdges, firstReached) =
            (nodes, newLabel, new int[nodes.Count], new int?[nodes.Count]);

    /// <summary>The statements of the graph that starts at the first node.</summary>
    public static ImmutableArray<Statement> Of(IReadOnlyList<GraphNode> nodes, Func<int> newLabel)
    {
        if (nodes.Count == 0)
        {
            return [];
        }

        GraphLayout layout = new(nodes, newLabel);
        layout.CountEdges();
        ImmutableArray<Statement> body = layout.Render(layout.Place(End, 0, 0), End);
        return layout.labels.TryGetValue(End, out int end) ? body.Add(new Label(end)) : body;
    }

    private void CountEdges()
    {
        bool[] onPath = new bool[nodes.Count];
        Stack<(int Node, Queue<int> Edges)> path = new([(End, new Queue<int>([0]))]);
        while (path.TryPeek(out (int Node, Queue<int> Edges) top))
        {
            if (!top.Edges.TryDequeue(out int to))
            {
                path.Pop();
                onPath[Math.Max(top.Node, 0)] = false;
            }
            else if (to != End && onPath[to])
            {
                backEdges.Add((top.Node, to));
                LabelOf(to);
            }
            else if (to != End && unseenEdges[to]++ == 0)
            {
                onPath[to] = true;
                path.Push((to, new Queue<int>(nodes[to].Successors)));
            }
        }
    }

    private Region Place(int from, int entry, int depth)
    {
        int began = clock;
        Region region = new(entry, []);
        Reach(from, entry);
        while (depth < MaxDepth && readyByLatest.TryPeek(out int node, out _) && firstReached[node] >= began)
        {
            readyByLatest.Dequeue();
            region.Nodes.Add((node, [.. nodes[node].Arms.Select(arm => Place(node, arm, depth + 1))]));
            Reach(node, nodes[node].Next ?? End);
        }

        return region;
    }

    private void Reach(int from, int to)
    {
        if (to != End && !backEdges.Contains((from, to)))
        {
            int first = firstReached[to] ??= clock++;
            if (--unseenEdges[to] == 0)
            {
                readyByLatest.Enqueue(to, -first);
            }
        }
    }

    /// <param name="follower">The node that runs next if the region ends without a jump.</param>
    private ImmutableArray<Statement> Render(Region region, int follower)
    {
        List<Statement> statements = [];
        GoTo(region.Entry, At(0));
        foreach ((int i, (int node, Region[] arms)) in region.Nodes.Index())
        {
            if (labels.TryGetValue(node, out int label))
            {
                statements.Add(new Label(label));
            }

            int? next = nodes[node].Next;
            statements.AddRange(nodes[node].Build([.. arms.Select(arm => Render(arm, next ?? At(i + 1)))]));
            GoTo(next ?? At(i + 1), At(i + 1));
        }

        return [.. statements];

        int At(int i) => i < region.Nodes.Count ? region.Nodes[i].Node : follower;

        void GoTo(int target, int otherwise)
        {
            if (target != otherwise)
            {
                statements.Add(new Jump(LabelOf(target)));
            }
        }
    }

    private int LabelOf(int node) => labels.TryGetValue(node, out int label) ? label : labels[node] = newLabel();

    private sealed record Region(int Entry, List<(int Node, Region[] Arms)> Nodes);
}
