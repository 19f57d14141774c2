using System.CommandLine;
using Weft.IO;
using Weft.Lab;
using Weft.Model;

namespace Weft.Bench.Network;

/// <summary>Measures Weft's OpenFlow switch and Open vSwitch with the same flows, in alternation.</summary>
internal static class OpenFlowCommand
{
    private const int Flows = 1000;

    /// <summary>The other two flows let the hosts ping each other.</summary>
    private const int FloodedFlows = Flows - 2;

    public static Command Create()
    {
        Option<int> rounds =
            NetworkCommand.Count("--rounds", "Readings of each figure, of which the median is shown", 3);
        Option<int> seconds = NetworkCommand.Count("--seconds", "The length of one reading", 2);
        Command command = new("openflow", """
            Measures the rate of 60-byte frames through 1,000 flows, in Weft and in user-space Open vSwitch.
            Example: bench/run openflow --rounds 5
            """) { rounds, seconds };
        command.SetAction(parsed => Run(parsed.GetValue(rounds), parsed.GetValue(seconds)));
        return command;
    }

    private static void Run(int rounds, int seconds)
    {
        if (Programs.Find("ovs-vswitchd") is null)
        {
            throw new InputException("Open vSwitch is not installed; it comes with openvswitch-switch");
        }

        NamespaceRights.Acquire();
        using Testbed theirs = new(Forwarders.OpenVSwitch), ours = new(Forwarders.Weft);
        Forwarders.StartOpenVSwitch(theirs, FlowsFor(theirs));
        new Forwarders(NetworkCommand.FindCheckout(AppContext.BaseDirectory)).StartWeftWithFlows(ours, FlowsFor(ours));
        theirs.AwaitForwarding();
        ours.AwaitForwarding();

        Console.WriteLine("| Flows hit | Forwarder | Mpps | Of the frames sent | CPU µs a frame | Mpps ratio |");
        Console.WriteLine("|--:|---|--:|--:|--:|--:|");
        foreach (int busy in (int[])[1, FloodedFlows])
        {
            (Reading Theirs, Reading Ours)[] readings =
                [.. Enumerable.Range(0, rounds).Select(_ => (Take(theirs, seconds, busy), Take(ours, seconds, busy)))];
            Reading other = MedianOf([.. readings.Select(each => each.Theirs)]);
            Reading weft = MedianOf([.. readings.Select(each => each.Ours)]);
            foreach ((Testbed bed, Reading reading) in new[] { (theirs, other), (ours, weft) })
            {
                Console.WriteLine($"| {busy} | {Forwarders.TitleOf(bed.Name)} | {reading.Rate:0.000} "
                    + $"| {reading.Share:0%} | {reading.Cost:0.0} | {reading.Rate / other.Rate:0.00} |");
            }
        }
    }

    private static Reading Take(Testbed bed, int seconds, int flows)
    {
        (long sent, long received) = (Measure.FramesSent(bed), Measure.FramesReceived(bed));
        TimeSpan spent = bed.Forwarder!.TotalProcessorTime;
        double rate = Measure.FloodRate(bed, seconds, flows);
        double delivered = Measure.FramesReceived(bed) - received;
        return new Reading(
            rate, delivered / (Measure.FramesSent(bed) - sent),
            (bed.Forwarder.TotalProcessorTime - spent).TotalMicroseconds / delivered);
    }

    private static Reading MedianOf(Reading[] readings) =>
        readings.OrderBy(each => each.Rate).ElementAt(readings.Length / 2);

    /// <summary>Matches of three shapes at many priorities. Half of the flows forward, and half route.</summary>
    private static string FlowsFor(Testbed bed) => string.Concat(Enumerable.Range(0, FloodedFlows).Select(flow =>
    {
        string source = $"nw_src={Flood.SourceOf(bed.Sender, flow)}", port = $"tp_dst={Flood.DestinationPortOf(flow)}";
        string match = (flow % 3) switch
        {
            0 => $"in_port=1,udp,{source},nw_dst={Testbed.SinkAddress},tp_src=9,{port}",
            1 => $"ip,{source}",
            _ => $"udp,nw_dst=10.0.0.0/24,{port}",
        };
        string rewrite = flow % 2 == 0 ? "" : $"mod_dl_src:{bed.Sender.Mac},mod_dl_dst:{Testbed.SinkMac},dec_ttl,";
        return $"priority={100 + (flow % 50)},{match},actions={rewrite}output:2\n";
    })) + "priority=1,icmp,in_port=1,actions=output:2\npriority=1,icmp,in_port=2,actions=output:1\n";

    /// <param name="Share">If all frames arrive, the rate is the sender's limit and not the forwarder's.</param>
    private sealed record Reading(double Rate, double Share, double Cost);
}
