using System.Diagnostics;
using System.Net.Sockets;
using Weft.Lab.Machines;
using Weft.Network.Topologies;
using Weft.Ports.Linux;

namespace Weft.Lab;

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
    private readonly ImmutableArray<HostSpec> hosts;
    private readonly Dictionary<string, EmulatedHost> local;
    private readonly Dictionary<(int From, bool IsIPv6), Pinger> pingers = [];
    private readonly Dictionary<(Pinger Pinger, int Identity), (int From, int To)> unanswered = [];
    private readonly HashSet<(int From, int To)> lost = [];
    private readonly int burst;
    private readonly TimeSpan timeout;

    private PingAll(EmulatedLab lab)
    {
        // Long enough for a second ARP request, and for ARP and the ping to go there and back over the slowest way.
        Topology whole = lab.Topology.Whole();
        LinkShape[] shapes = [.. whole.Links.Select(lab.ShapeOf)];
        IEnumerable<TimeSpan> slowest = shapes.Select(shape => shape.Delay + shape.Jitter).OrderDescending()
            .Take(whole.Switches.Length + whole.Hosts.Count(host => host.PortCount > 1) + 1);
        timeout = TimeSpan.FromSeconds(2) + (4 * slowest.Aggregate(TimeSpan.Zero, (sum, delay) => sum + delay));
        int? queue = shapes.Where(shape => shape.BitsPerSecond is not null).Min(shape => (int?)shape.Queue);
        (this.lab, burst) = (lab, Math.Clamp((queue ?? int.MaxValue) / 3, 1, MaxBurst));
        (hosts, local) = (whole.Hosts, lab.Hosts.ToDictionary(host => host.Name));
    }

    /// <returns>The pings that were not answered, as places in the whole lab's list of hosts.</returns>
    public static IReadOnlySet<(int From, int To)> Run(EmulatedLab lab, CancellationToken stop) =>
        Run(lab, null, null, stop);

    /// <inheritdoc cref="Run(EmulatedLab, CancellationToken)"/>
    /// <param name="peers">The lab's other machines, if it has any.</param>
    /// <param name="progressed">Told after each round how many pings it had.</param>
    public static IReadOnlySet<(int From, int To)> Run(
        EmulatedLab lab, Peers? peers, Action<int>? progressed, CancellationToken stop)
    {
        using PingAll all = new(lab);
        int count = all.hosts.Length;
        bool isLarge = count * (count - 1L) / 2 > PairsPerRound;

        // Pairs are ordered by their distance in the list, so that a round spreads over many hosts.
        IEnumerable<(int, int)> pairs = Enumerable.Range(1, Math.Max(count - 1, 0))
            .SelectMany(distance => Enumerable.Range(0, count - distance).Select(first => (first, first + distance)))
            .Where(pair => IsPinged(lab, all.hosts[pair.Item1]) && IsPinged(lab, all.hosts[pair.Item2]));
        ForgetEverywhere(Enumerable.Range(0, count));
        foreach ((int From, int To)[] round in pairs.Chunk(PairsPerRound))
        {
            (int From, int To)[] pings = [.. round, .. round.Select(pair => (pair.To, pair.From))];
            all.Ping(pings, stop);
            all.lost.UnionWith(peers?.Ping(pings, stop) ?? []);
            ForgetEverywhere(pings.Select(ping => ping.From).Distinct());
            progressed?.Invoke(pings.Length);
        }

        return all.lost;

        void ForgetEverywhere(IEnumerable<int> hosts)
        {
            if (isLarge)
            {
                Forget(lab, hosts);
                peers?.Forget(hosts, stop);
            }
        }
    }

    /// <summary>The controller's host is on a network of its own, and only its own machine knows a lease.</summary>
    public static bool IsPinged(EmulatedLab lab, HostSpec host) => host.Name != lab.Topology.InBand?.Controller
        && (host.AllAddresses.Any(own => !own.Address.IsIPv6LinkLocal)
            || (!host.DhcpPorts.IsEmpty && lab.Topology.Site is null));

    /// <summary>IPv4 if both have it, and an address in one of the sender's subnets before any other.</summary>
    public static HostAddress? Choose(HostAddress[] sources, HostAddress[] targets) => targets
        .Where(target => sources.Any(source => source.IsIPv6 == target.IsIPv6))
        .MinBy(target => (target.IsIPv6, !sources.Any(source => source.Subnet.Contains(target.Address))));

    /// <summary>Sends those of the pings that are from this machine's hosts, and returns the lost ones.</summary>
    public static IReadOnlySet<(int From, int To)> RunRound(
        EmulatedLab lab, (int From, int To)[] pings, CancellationToken stop)
    {
        using PingAll all = new(lab);
        all.Ping(pings, stop);
        return all.lost;
    }

    /// <summary>Empties the neighbour caches of those of the hosts that are on this machine.</summary>
    public static void Forget(EmulatedLab lab, IEnumerable<int> hosts)
    {
        foreach ((int place, EmulatedHost host) in OnThisMachine(lab, hosts))
        {
            Neighbours.ForgetLearned(host.Namespace);
            if (lab.Topology.Whole().Hosts[place].FurtherAddresses.Any(own => own.IsIPv6))
            {
                host.Namespace.Ip("neighbour flush to ::/0");
            }
        }
    }

    public void Dispose() => pingers.Values.ToList().ForEach(pinger => pinger.Dispose());

    private static IEnumerable<(int Place, EmulatedHost Host)> OnThisMachine(EmulatedLab lab, IEnumerable<int> hosts) =>
        from place in hosts
        join host in lab.Hosts on lab.Topology.Whole().Hosts[place].Name equals host.Name
        select (place, host);

    private void Send((int From, int To) ping)
    {
        if (Choose(lab.AddressesOf(hosts[ping.From].Name), lab.AddressesOf(hosts[ping.To].Name)) is { } target
            && PingerOf(ping.From, target.IsIPv6) is { } pinger && pinger.Send(target.Address) is { } identity)
        {
            unanswered[(pinger, identity)] = ping;
        }
        else
        {
            lost.Add(ping);
        }
    }

    private Pinger PingerOf(int host, bool isIPv6) => pingers.GetValueOrDefault((host, isIPv6))
        ?? (pingers[(host, isIPv6)] = new Pinger(local[hosts[host].Name], isIPv6));

    private void Ping((int From, int To)[] pings, CancellationToken stop)
    {
        IEnumerable<(int From, int To)> own = pings.Where(ping => local.ContainsKey(hosts[ping.From].Name));
        foreach ((int From, int To)[] some in own.Chunk(burst))
        {
            int earlier = unanswered.Count;
            Array.ForEach(some, Send);

            // On a busy machine the bursts must not pile up in front of the switches.
            lab.Fabric.Do(static () => { });
            Collect(earlier, BurstPause, stop);
        }

        Collect(0, timeout, stop);
        lost.UnionWith(unanswered.Values);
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
            Dictionary<Socket, Pinger> waiting = unanswered.Keys.Select(ping => ping.Pinger).Distinct()
                .ToDictionary(pinger => pinger.Socket);
            List<Socket> ready = [.. waiting.Keys];
            Socket.Select(ready, null, null, isLast ? TimeSpan.Zero : BurstPause);
            foreach (Pinger pinger in ready.Select(socket => waiting[socket]))
            {
                do
                {
                    _ = pinger.ReadReply() is { } identity && unanswered.Remove((pinger, identity));
                }
                while (pinger.Socket.Available > 0);
            }
        }
    }
}
