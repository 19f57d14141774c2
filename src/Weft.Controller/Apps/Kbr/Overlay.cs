using System.Collections;

namespace Weft.Controller.Apps.Kbr;

/// <summary>
/// The ring laid over the cables: each switch's ranges, and the tunnels that pass through it. Switches that cannot
/// reach each other are on different rings.
/// </summary>
internal sealed class Overlay
{
    /// <summary>In links. An MPLS header's TTL ends any longer one.</summary>
    public const int MaxTunnel = 256;

    private readonly Dictionary<uint, int> switchesByKey;
    private readonly Dictionary<int, Ring> rings;
    private readonly ImmutableArray<KeyRange>[] ranges;
    private readonly BitArray[] tunnelsTo;

    /// <param name="switchKeys">One for each switch of the graph, all different.</param>
    public Overlay(SwitchGraph graph, ImmutableArray<uint> switchKeys, bool merge)
    {
        (Graph, SwitchKeys) = (graph, switchKeys);
        int[] all = [.. Enumerable.Range(0, graph.Count)];
        switchesByKey = all.ToDictionary(node => switchKeys[node]);
        rings = all.GroupBy(graph.ComponentOf, node => switchKeys[node])
            .ToDictionary(island => island.Key, island => new Ring(island));
        ranges = [.. all.Select(node => RingOf(node).RangesOf(switchKeys[node], merge))];
        tunnelsTo = [.. all.Select(_ => new BitArray(all.Length))];
        foreach (int node in all)
        {
            foreach (int finger in FingersOf(node))
            {
                AddTunnel(node, finger);
                HasOverlongTunnel |= graph.Distance(node, finger) > MaxTunnel;
            }
        }
    }

    public SwitchGraph Graph { get; }

    public ImmutableArray<uint> SwitchKeys { get; }

    public bool HasOverlongTunnel { get; }

    public int SwitchWith(uint switchKey) => switchesByKey[switchKey];

    public Ring RingOf(int node) => rings[Graph.ComponentOf(node)];

    /// <summary>The switch at which a key ends, when it is sent from another.</summary>
    public int Responsible(int from, uint key) => SwitchWith(RingOf(from).Successor(key));

    public ImmutableArray<KeyRange> RangesOf(int node) => ranges[node];

    public IEnumerable<int> FingersOf(int node) =>
        ranges[node][..^1].Select(range => range.Target).Distinct().Select(SwitchWith);

    /// <summary>The ends of the tunnels that pass through a switch. All that have one end share a label.</summary>
    public List<int> TunnelsThrough(int node) => [.. Enumerable.Range(0, Graph.Count).Where(to => tunnelsTo[to][node])];

    /// <summary>The switches that look a key up, after the first; the last is responsible for it.</summary>
    public IEnumerable<int> Lookups(int from, uint key)
    {
        while (SwitchWith(ranges[from].First(range => range.Contains(key)).Target) is int next && next != from)
        {
            yield return from = next;
        }
    }

    /// <summary>How many links a key crosses.</summary>
    public int PathLength(int from, uint key)
    {
        int length = 0;
        foreach (int next in Lookups(from, key))
        {
            (length, from) = (length + Graph.Distance(from, next), next);
        }

        return length;
    }

    /// <summary>It stops early where it meets another to the same end.</summary>
    private void AddTunnel(int from, int to)
    {
        foreach (int node in Graph.Path(from, to).TakeWhile(node => node != to && !tunnelsTo[to][node]))
        {
            tunnelsTo[to][node] = true;
        }
    }
}
