namespace Weft.Network.Diagnosis;

/// <summary>How many links each node is away from one goal.</summary>
internal sealed class Distances
{
    private readonly ILookup<string, Wire> wires;
    private readonly Dictionary<string, int> links = [];

    public Distances(IEnumerable<Link> usable, string goal)
    {
        (Goal, links[goal]) = (goal, 0);
        wires = usable.SelectMany(link => link.Wires).ToLookup(wire => wire.From.Node);
        for (Queue<string> next = new([goal]); next.TryDequeue(out string? node);)
        {
            foreach (Wire wire in wires[node].Where(wire => links.TryAdd(wire.To.Node, links[node] + 1)))
            {
                next.Enqueue(wire.To.Node);
            }
        }
    }

    public string Goal { get; }

    public int this[string node] => links.GetValueOrDefault(node, int.MaxValue);

    public bool Reach(string node) => links.ContainsKey(node);

    /// <summary>The wires by which a node gets nearer.</summary>
    public IEnumerable<Wire> Onward(string node) => wires[node].Where(wire => this[wire.To.Node] < this[node]);
}
