using Weft.Network;
using Weft.Network.Topologies;
using Weft.Packets;
using Weft.Runtime;
using Weft.Simulation.Hosts;

namespace Weft.Simulation.Studies;

/// <summary>TCP flows that arrive as a Poisson process, each between a random pair of hosts.</summary>
/// <param name="BitsPerSecond">The payload that they offer on average.</param>
/// <param name="Choices">Each source, with the hosts that it may send to.</param>
internal sealed record Workload(
    SizeDistribution Sizes, double BitsPerSecond, ImmutableArray<(HostSpec From, ImmutableArray<HostSpec> To)> Choices)
{
    public double FlowsPerSecond => BitsPerSecond / 8 / Sizes.Mean;

    /// <summary>
    /// The flows depend on <paramref name="random"/> alone, so two networks can be given the same ones.
    /// </summary>
    public void Start(SimulatedNetwork network, SeededRandom random, Action<HostSpec, HostSpec, TcpFlow> started)
    {
        double meanGap = Clock.Second / FlowsPerSecond;
        Alarm arrival = null!;
        arrival = new Alarm(network.Clock, () =>
        {
            (HostSpec from, ImmutableArray<HostSpec> targets) = Choices[(int)random.Below((ulong)Choices.Length)];
            HostSpec to = targets[(int)random.Below((ulong)targets.Length)];
            long bytes = Sizes.At(random.Fraction());
            started(from, to, network.Host(from.Name).Tcp.Transfer(Addresses.Number(to.Address), bytes));
            Wait();
        });
        Wait();

        void Wait() => arrival.SetAfter((long)Math.Min(-Math.Log(1 - random.Fraction()) * meanGap, long.MaxValue / 2));
    }
}
