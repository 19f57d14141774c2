using Weft.Network;
using Weft.Network.Topologies;
using Weft.Packets;
using Weft.Runtime;
using Weft.Simulation.Hosts;

namespace Weft.Simulation;

/// <summary>A ping between each of some pairs of hosts.</summary>
internal sealed class PingRound
{
    /// <summary>Enough for ARP's three tries.</summary>
    public const long MaxWait = 4 * Clock.Second;

    private const long Spacing = Clock.Millisecond;

    private readonly List<(HostSpec From, HostSpec To, Ping Ping)> pings = [];

    /// <summary>Schedules the pings, a millisecond apart so that they do not meet in the queues.</summary>
    public PingRound(SimulatedNetwork network, IReadOnlyList<(HostSpec From, HostSpec To)> pairs, long start)
    {
        (Start, End) = (start, start + (pairs.Count * Spacing) + MaxWait);
        foreach ((int index, (HostSpec from, HostSpec to)) in pairs.Index())
        {
            network.Clock.At(
                start + (index * Spacing),
                () => pings.Add((from, to, network.Host(from.Name).Icmp.Send(Addresses.Number(to.Address)))));
        }
    }

    public long Start { get; }

    /// <summary>When to stop waiting for answers.</summary>
    public long End { get; }

    public IReadOnlyList<(HostSpec From, HostSpec To, Ping Ping)> Pings => pings;

    /// <summary>Every ordered pair of hosts that links connect, or that many random ones if there are more.</summary>
    public static List<(HostSpec From, HostSpec To)> ChoosePairs(Topology topology, int most, ulong seed)
    {
        Dictionary<string, string> parents = [];
        foreach (LinkSpec link in topology.Links)
        {
            (string a, string b) = (RootOf(link.A.Node), RootOf(link.B.Node));
            parents[a] = b;
        }

        HostSpec[][] islands =
            [.. topology.Hosts.Where(host => host.HasAddress).GroupBy(host => RootOf(host.Name))
                .Select(island => island.ToArray())];
        long count = islands.Sum(PairsIn);
        SeededRandom random = new(seed);
        List<long> chosen = [.. count <= most ? Enumerable.Range(0, (int)count).Select(index => (long)index)
            : Enumerable.InfiniteSequence(0, 0).Select(_ => (long)random.Below((ulong)count)).Distinct().Take(most)];
        return [.. chosen.Select(PairAt)];

        static long PairsIn(HostSpec[] island) => island.Length * (island.Length - 1L);

        (HostSpec, HostSpec) PairAt(long index)
        {
            int island = 0;
            for (; index >= PairsIn(islands[island]); island++)
            {
                index -= PairsIn(islands[island]);
            }

            (long from, long to) = Math.DivRem(index, islands[island].Length - 1);
            return (islands[island][from], islands[island][to < from ? to : to + 1]);
        }

        string RootOf(string node)
        {
            while (parents.GetValueOrDefault(node, node) is string parent && parent != node)
            {
                node = parents[node] = parents.GetValueOrDefault(parent, parent);
            }

            return node;
        }
    }
}
