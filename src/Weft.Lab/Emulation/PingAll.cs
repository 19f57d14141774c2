using System.Diagnostics;
using System.Net.Sockets;
using Weft.Lab.Topologies;
using Weft.Ports.Linux;

namespace Weft.Lab.Emulation;

/// <summary>Sends one ping from every host of a lab to every other.</summary>
internal sealed class PingAll : IDisposable
{
    /// <summary>
    /// A pair makes two neighbour entries, and a stock kernel holds 1,024 over all namespaces. So larger labs go in
    /// rounds of this many pairs, and the hosts forget their neighbours after each.
    /// </summary>
    public const int PairsPerRound = 256;

    /// <summary>Each may be a broadcast, and together they must fit in every queue.</summary>
    private const int MaxBurst = 32;

    /// <summary>How long a burst that is not answered holds up the next.</summary>
    private static readonly TimeSpan BurstPause = TimeSpan.FromMilliseconds(50);

    private readonly EmulatedLab lab;
    private readonly List<Pinger> pingers = [];
    private readonly Dictionary<(int From, int Identity), int> unanswered = [];
    private readonly HashSet<(int From, int To)> lost = [];
    private readonly int burst;
    private readonly TimeSpan patience;

    private PingAll(EmulatedLab lab)
    {
        // Long enough for a second ARP request, and for ARP and the ping to go there and back over the slowest way.
        ImmutableArray<LinkSpec> links = lab.Topology.Links;
        IEnumerable<TimeSpan> slowest = links.Select(link => link.Shape.Delay).OrderDescending()
            .Take(lab.Switches.Length + 1);
        patience = TimeSpan.FromSeconds(2) + (4 * slowest.Aggregate(TimeSpan.Zero, (sum, delay) => sum + delay));
        int? queue = links.Where(link => link.Shape.BitsPerSecond is not null).Min(link => (int?)link.Shape.Queue);
        (this.lab, burst) = (lab, Math.Clamp((queue ?? int.MaxValue) / 3, 1, MaxBurst));
    }

    /// <returns>The pings that were not answered, as places in the lab's list of hosts.</returns>
    public static IReadOnlySet<(int From, int To)> Run(EmulatedLab lab, CancellationToken stop)
    {
        using PingAll all = new(lab);
        all.pingers.AddRange(lab.Hosts.Select(host => new Pinger(host)));
        int count = lab.Hosts.Count;
        bool isLarge = count * (count - 1L) / 2 > PairsPerRound;

        // By distance in the list, so that a round spreads over many hosts.
        IEnumerable<(int, int)> pairs = Enumerable.Range(1, Math.Max(count - 1, 0))
            .SelectMany(distance => Enumerable.Range(0, count - distance).Select(first => (first, first + distance)));
        all.Forget(isLarge ? Enumerable.Range(0, count) : []);
        foreach ((int From, int To)[] round in pairs.Chunk(PairsPerRound))
        {
            all.Ping([.. round, .. round.Select(pair => (pair.To, pair.From))], stop);
            all.Forget(isLarge ? round.SelectMany(pair => new[] { pair.From, pair.To }).Distinct() : []);
        }

        return all.lost;
    }

    public void Dispose() => pingers.ForEach(pinger => pinger.Dispose());

    private void Forget(IEnumerable<int> hosts)
    {
        foreach (int host in hosts)
        {
            Neighbours.ForgetLearned(lab.Hosts[host].Namespace);
        }
    }

    private void Ping((int From, int To)[] pings, CancellationToken stop)
    {
        foreach ((int From, int To)[] some in pings.Chunk(burst))
        {
            int earlier = unanswered.Count;
            foreach ((int from, int to) in some)
            {
                if (pingers[from].Send(lab.Hosts[to].Address) is { } identity)
                {
                    unanswered[(from, identity)] = to;
                }
                else
                {
                    lost.Add((from, to));
                }
            }

            // On a busy machine the bursts must not pile up in front of the switches.
            lab.Fabric.Do(static () => { });
            Collect(earlier, BurstPause, stop);
        }

        Collect(0, patience, stop);
        lost.UnionWith(unanswered.Select(ping => (ping.Key.From, ping.Value)));
        unanswered.Clear();
    }

    private void Collect(int until, TimeSpan time, CancellationToken stop)
    {
        // The last look comes after the time is up, so that a pause of this thread loses no reply.
        long start = Stopwatch.GetTimestamp();
        for (bool isLast = false; unanswered.Count > until && !isLast;)
        {
            stop.ThrowIfCancellationRequested();
            isLast = Stopwatch.GetElapsedTime(start) >= time;
            Dictionary<Socket, int> waiting = unanswered.Keys.Select(ping => ping.From).Distinct()
                .ToDictionary(host => pingers[host].Socket);
            List<Socket> ready = [.. waiting.Keys];
            Socket.Select(ready, null, null, isLast ? TimeSpan.Zero : BurstPause);
            foreach (int host in ready.Select(socket => waiting[socket]))
            {
                do
                {
                    _ = pingers[host].ReadReply() is { } identity && unanswered.Remove((host, identity));
                }
                while (pingers[host].Socket.Available > 0);
            }
        }
    }
}
