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
    /// In order of time, without end. They depend on <paramref name="random"/> alone, so two networks can be given the
    /// same ones.
    /// </summary>
    public IEnumerable<PlannedFlow> Flows(SeededRandom random)
    {
        const long Never = long.MaxValue / 4;
        double meanGap = Clock.Second / FlowsPerSecond;
        for (long time = Gap(); time < Never; time += Gap())
        {
            (HostSpec from, ImmutableArray<HostSpec> targets) = Choices[(int)random.Below((ulong)Choices.Length)];
            HostSpec to = targets[(int)random.Below((ulong)targets.Length)];
            yield return new PlannedFlow(time, from, to, Sizes.At(random.Fraction()));
        }

        long Gap() => (long)Math.Min(-Math.Log(1 - random.Fraction()) * meanGap, Never);
    }

    /// <summary>Has simulated hosts send the <see cref="Flows"/>, counting from now.</summary>
    public void Start(SimulatedNetwork network, SeededRandom random, Action<HostSpec, HostSpec, TcpFlow> started)
    {
        IEnumerator<PlannedFlow> flows = Flows(random).GetEnumerator();
        long origin = network.Clock.Now;
        Alarm arrival = null!;
        arrival = new Alarm(network.Clock, () =>
        {
            (_, HostSpec from, HostSpec to, long bytes) = flows.Current;
            started(from, to, network.Host(from.Name).Tcp.Transfer(Addresses.Number(to.Address), bytes));
            Wait();
        });
        Wait();

        void Wait()
        {
            if (flows.MoveNext())
            {
                arrival.Set(origin + flows.Current.Start);
            }
        }
    }
}
