using System.Globalization;
using Weft.Controller.Apps.Multipath;
using Weft.Network;
using Weft.Network.Topologies;
using Weft.Packets;
using Weft.Simulation.Controlling;
using Weft.Simulation.Hosts;

namespace Weft.Simulation.Multipath;

/// <summary>
/// The experiments of Fernandes et al., in simulation on the lab <c>multipath</c>. The controller places each flow and
/// is then stopped, so that all that is counted on the links is the flow's.
/// </summary>
internal sealed class PaperRun(ulong seed)
{
    private const int Pings = 10_000;
    private const long Megabit = 1_000_000;
    private const long Duration = 10 * Clock.Second;

    private static readonly string[] Middle = ["s2", "s3", "s4"];

    /// <summary>In Mb/s. A flow that fills paths of these rates gets the paper's weights of 30, 30 and 40.</summary>
    private static readonly int[] TableRates = [3, 3, 4];

    private readonly SwitchFactory factory = new();
    private readonly Topology lab = TopologyFiles.Load(Path.Combine(TopologyFiles.ShippedFolder, "multipath.yaml"));

    public void Print(TextWriter output)
    {
        output.WriteLine($"Table 1: {Pings} pings from h1 to h3, with weights of 30, 30 and 40");
        output.WriteLine($"{"",-15}{string.Concat(Middle.Select(name => $"{$"by {name}",7}"))}  the paper's");
        PrintSplit(Policy.Probabilistic, "2983/3017/4000");
        PrintSplit(Policy.RoundRobin, "3334/3333/3333");
        PrintSplit(Policy.Weighted, "3000/3000/4000");

        output.WriteLine("\nFigure 1: 15 Mb/s from h1 to h3 over links of 10 Mb/s, with 30 Mb/s of UDP sent");
        output.WriteLine($"{"",-15}{"reserved, Mb/s",-16}{"carried",-22}arrived");
        foreach (Policy policy in (Policy[])[Policy.Probabilistic, Policy.RoundRobin, Policy.Weighted])
        {
            (double[] reserved, double[] carried, double arrived) = Fill(policy, 15 * Megabit, 30 * Megabit);
            output.WriteLine(
                $"{policy.Word(),-15}{Sum(reserved, "0.#"),-16}{Sum(carried, "0.00"),-22}{arrived / Megabit:0.00}");
        }

        void PrintSplit(Policy policy, string papers) => output.WriteLine(
            $"{policy.Word(),-15}{string.Concat(Split(policy).Select(packets => $"{packets,7}"))}  {papers}");

        static string Sum(double[] rates, string format) => string.Join(
            " + ", rates.Select(rate => (rate / Megabit).ToString(format, CultureInfo.InvariantCulture)));
    }

    /// <summary>The echo requests that each of the middle switches passes on.</summary>
    public long[] Split(Policy policy)
    {
        Topology uneven = lab with
        {
            Links = [.. lab.Links.Select(link => Array.FindIndex(Middle, link.Touches) is >= 0 and int path
                ? link with { Shape = link.Shape with { BitsPerSecond = TableRates[path] * Megabit } }
                : link)],
        };

        // Round-robin sends each path the same, so the narrowest sets its rate.
        long rate = Megabit * (policy == Policy.RoundRobin ? TableRates.Length * TableRates.Min() : TableRates.Sum());
        (SimulatedNetwork network, _) = Start(uneven, policy, rate);
        long[] before = Count(network, wire => wire.Frames);
        for (int i = 0; i < Pings; i++)
        {
            network.Host("h1").Icmp.Send(network.Host("h3").Address);
            network.Clock.RunUntil(network.Clock.Now + Clock.Millisecond);
        }

        network.Clock.RunUntil(network.Clock.Now + Clock.Second);
        return [.. Count(network, wire => wire.Frames).Zip(before, (after, earlier) => after - earlier)];
    }

    /// <summary>In bits of frames a second: for each middle switch, and then at the receiver.</summary>
    public (double[] Reserved, double[] Carried, double Arrived) Fill(Policy policy, long rate, long sent)
    {
        (SimulatedNetwork network, Flow flow) = Start(lab, policy, rate);
        Clock clock = network.Clock;
        UdpStream stream = network.Host("h1").Udp.Stream(network.Host("h3"), sent, long.MaxValue);

        // The first second has the meter's burst in it.
        clock.RunUntil(clock.Now + Clock.Second);
        (long[] before, long received) = (Count(network, wire => wire.Bytes), stream.Received);
        clock.RunUntil(clock.Now + Duration);
        Dictionary<string, long> reserved = flow.Route!.Branches.Where(each => each.Link.From.Switch == "s1")
            .ToDictionary(each => each.Link.To.Switch, each => each.Load);
        const double PerSecond = 8.0 * Clock.Second / Duration;
        return (
            [.. Middle.Select(name => (double)reserved.GetValueOrDefault(name))],
            [.. Count(network, wire => wire.Bytes).Zip(before, (after, earlier) => (after - earlier) * PerSecond)],
            (stream.Received - received) * (Ethernet.HeaderBytes + Ethernet.Mtu) * PerSecond);
    }

    private static long[] Count(SimulatedNetwork network, Func<Wire, long> figure) =>
        [.. Middle.Select(name => figure(network.Links.Single(link => link.Spec.Joins(name, "s5")).FromA))];

    private (SimulatedNetwork Network, Flow Flow) Start(Topology topology, Policy policy, long rate)
    {
        SimulatedNetwork network = new(topology, factory, seed);
        SimulatedController simulated = new(network, factory);
        FlowRequest request = new("h1", "h3", new BitRate(rate), Policy: policy);
        Flow flow = simulated.Ask(() => simulated.Controller.App<MultipathApp>().AddAsync(request));
        simulated.Dispose();

        // The last of its LLDP frames are still under way.
        network.Clock.RunUntil(network.Clock.Now + Clock.Second);
        return (network, flow);
    }
}
