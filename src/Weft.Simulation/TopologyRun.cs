using Weft.IO;
using Weft.Model;
using Weft.Network;
using Weft.Network.Diagnosis;
using Weft.Network.Documents;
using Weft.Network.Topologies;
using Weft.Ports.Pcap;
using Weft.Simulation.Hosts;
using Weft.Switch;

namespace Weft.Simulation;

/// <summary>
/// Traffic that the user asks for between two hosts: TCP with a size in bytes, or UDP with a rate in b/s.
/// </summary>
internal sealed record Traffic(bool IsTcp, string From, string To, long Amount);

/// <summary>
/// Simulates a topology by itself: the traffic that was asked for, or else pings between its hosts at the start and
/// after each scheduled change.
/// </summary>
internal sealed class TopologyRun(SimulatedNetwork network, ulong seed)
{
    public const int MaxPairs = 200;

    /// <summary>A capture is an open file for each host.</summary>
    private const int MaxCapturedHosts = 500;

    /// <summary>Some minutes of simulating.</summary>
    private const double MaxTrafficBytes = 100e9;

    private const long SettleTime = Clock.Second;
    private const long MaxTransferTime = 3600 * Clock.Second;

    private readonly Topology topology = network.Topology;
    private readonly List<PingRound> rounds = [];
    private readonly List<TcpFlow> transfers = [];
    private readonly List<Func<string>> outcomes = [];

    /// <summary>The first ping that got no answer, with the start of its round.</summary>
    public (string From, string To, long Time)? FirstLost => rounds
        .SelectMany(round => round.Pings.Where(each => each.Ping.Replies == 0)
            .Select(each => ((string, string, long)?)(each.From.Name, each.To.Name, round.Start)))
        .FirstOrDefault();

    /// <param name="duration">How long UDP streams last, in nanoseconds.</param>
    /// <param name="folder">Where to write CSV files and the hosts' captures, if anywhere.</param>
    public void Run(IReadOnlyList<Traffic> traffic, long duration, string? folder, TextWriter output)
    {
        if (traffic.Sum(each => each.IsTcp ? each.Amount : each.Amount / 8e9 * duration) > MaxTrafficBytes)
        {
            throw new InputException($"the traffic comes to more than the limit of {MaxTrafficBytes / 1e9} GB");
        }

        if (traffic.SelectMany(each => new[] { each.From, each.To }).Except(topology.Hosts.Select(h => h.Name))
            .FirstOrDefault() is { } name)
        {
            throw new InputException(
                $"{topology.Name} has no host '{name}'; {Item.Hint(name, topology.Hosts.Select(host => host.Name))}");
        }

        if (traffic.SelectMany(each => new[] { each.From, each.To }).Select(network.Host)
            .FirstOrDefault(host => !host.Spec.HasAddress) is { Spec: HostSpec bare })
        {
            throw bare.Place.Error($"{bare.Name} needs a fixed IPv4 address on eth0 for simulated traffic");
        }

        List<PcapWriter> captures = folder is null ? [] : Capture(folder);
        try
        {
            Simulate(traffic, duration);
        }
        finally
        {
            captures.ForEach(capture => capture.Dispose());
        }

        Print(output);
        if (folder is not null)
        {
            Save(folder);
        }
    }

    private static string Seconds(long time) => $"{(double)time / Clock.Second:0.###} s";

    private static string Milliseconds(long time) => $"{(double)time / Clock.Millisecond:0.###} ms";

    private static string Describe(PingRound round)
    {
        long[] times = [.. round.Pings.Select(each => each.Ping.RoundTrip).OfType<long>().Order()];
        int duplicates = round.Pings.Sum(each => Math.Max(0, each.Ping.Replies - 1));
        string[] lost = [.. round.Pings.Where(each => each.Ping.Replies == 0)
            .Select(each => $"{each.From.Name} to {each.To.Name}")];
        return $"{times.Length} of {round.Pings.Count} pings answered"
            + (times.Length == 0 ? "" : $", in {Milliseconds(times[0])} to {Milliseconds(times[^1])}")
            + (duplicates == 0 ? "" : $", with {duplicates} duplicates")
            + (lost.Length == 0 ? "" : $"; lost: {string.Join(", ", lost.Take(5))}{(lost.Length > 5 ? ", ..." : "")}");
    }

    private void Simulate(IReadOnlyList<Traffic> traffic, long duration)
    {
        // A controller has had some time to find the network.
        long now = network.Clock.Now;
        if (traffic.Count == 0)
        {
            List<(HostSpec, HostSpec)> pairs = PingRound.ChoosePairs(topology, MaxPairs, seed);
            IEnumerable<long> starts = topology.Events.Select(change => Clock.Nanoseconds(change.At) + SettleTime);
            rounds.AddRange(starts.Prepend(0).Select(start => Math.Max(start, now)).Distinct()
                .Select(start => new PingRound(network, pairs, start)));
        }

        foreach (Traffic each in traffic)
        {
            (SimulatedHost from, SimulatedHost to) = (network.Host(each.From), network.Host(each.To));
            outcomes.Add(each.IsTcp ? StartTcp(from, to, each.Amount) : StartUdp(from, to, each.Amount, duration));
        }

        network.Clock.RunUntil(
            traffic.Count == 0
                ? rounds[^1].End
                : traffic.All(each => each.IsTcp) ? now : now + duration + PingRound.MaxWait);
        network.Clock.RunUntil(now + MaxTransferTime, () => transfers.TrueForAll(flow => flow.HasEnded));
    }

    private Func<string> StartTcp(SimulatedHost from, SimulatedHost to, long bytes)
    {
        TcpFlow flow = from.Tcp.Transfer(to.Address, bytes);
        transfers.Add(flow);
        return () => $"TCP {from.Spec.Name} to {to.Spec.Name}: " + (flow.FinishedAt - flow.StartedAt is { } time
            ? $"{bytes} bytes in {Seconds(time)}, {8e3 * bytes / time:0.##} Mb/s"
            : $"unfinished, {flow.BytesAcknowledged} of {bytes} bytes")
            + $", {flow.Retransmissions} segments sent again, {flow.Timeouts} timeouts";
    }

    private static Func<string> StartUdp(SimulatedHost from, SimulatedHost to, long rate, long duration)
    {
        UdpStream stream = from.Udp.Stream(to, rate, from.Clock.Now + duration);
        return () => $"UDP {from.Spec.Name} to {to.Spec.Name}: {stream.Received} of {stream.Sent} datagrams arrived, "
            + $"{8e3 * UdpStream.PayloadBytes * stream.Received / duration:0.##} Mb/s";
    }

    private List<PcapWriter> Capture(string folder)
    {
        Directory.CreateDirectory(folder);
        return [.. topology.Hosts.Take(MaxCapturedHosts).Select(host =>
        {
            PcapWriter capture = new(File.Create(Path.Combine(folder, $"{host.Name}.pcap")));
            network.Host(host.Name).Captured += (_, frame) => capture.Write(network.Clock.Now, frame);
            return capture;
        })];
    }

    private void Print(TextWriter output)
    {
        output.WriteLine($"{topology.Name}: {topology.Summary}");
        IEnumerable<(long Time, string Text)> changes = topology.Events.Select(change => (
            Clock.Nanoseconds(change.At),
            $"{(change.Other is null ? change.Node : $"link {change.Node} {change.Other}")} "
            + (change.Shape is { } shape ? $"gets {shape}" : change.IsUp ? "comes up" : "goes down")));
        foreach ((long time, string text) in rounds.Select(round => (Time: round.Start, Describe(round)))
            .Concat(changes).OrderBy(line => line.Item1))
        {
            output.WriteLine($"at {Seconds(time)}: {text}");
        }

        outcomes.ForEach(outcome => output.WriteLine(outcome()));
        string[] losses =
        [
            .. network.Drops.Select(drops => $"{drops.Frames} {DropCounters.NameOf(drops.Reason)}"),
            $"{network.Links.Sum(link => link.LostFrames)} lost on links",
            .. Enum.GetValues<DiscardReason>().Select(reason => $"{DiscardsOf(reason)} {reason.Name()} at hosts"),
        ];
        output.WriteLine(
            $"dropped: {string.Join(", ", losses.Where(text => text[0] != '0').DefaultIfEmpty("nothing"))}");
    }

    private long DiscardsOf(DiscardReason reason) => topology.Hosts.Sum(host =>
        Enumerable.Range(0, host.PortCount).Sum(port => network.PortAt(host.Name, port).DiscardsOf(reason)));

    private void Save(string folder)
    {
        Csv pings = new("sent_s", "from", "to", "round_trip_s", "replies", "from_label", "to_label");
        foreach ((HostSpec from, HostSpec to, Ping ping) in rounds.SelectMany(round => round.Pings))
        {
            pings.Add(ping.SentAt / 1e9, from.Name, to.Name, ping.RoundTrip / 1e9, ping.Replies, from.Label, to.Label);
        }

        Csv links = new("from", "to", "frames", "bytes", "lost_frames");
        foreach (Wire wire in network.Links.SelectMany(link => link.Wires))
        {
            links.Add($"{wire.From}", $"{wire.To}", wire.Frames, wire.Bytes, wire.LostFrames);
        }

        OutputFiles.Write([(Path.Combine(folder, "pings.csv"), pings.ToBytes()),
            (Path.Combine(folder, "links.csv"), links.ToBytes())], topology.Name);
    }
}
