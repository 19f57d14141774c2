using Weft.Lab;
using Weft.Network;
using Weft.Network.Topologies;
using Weft.Packets;
using Weft.Simulation;
using Weft.Simulation.Hosts;
using Weft.Switch;

namespace Weft.Cli.Demo;

/// <summary>The demo in virtual time, for a system that makes no namespaces.</summary>
internal sealed class SimulatedDemo(Topology topology, SwitchFactory factory) : DemoNetwork(topology)
{
    private const long BitsPerSecond = 100_000_000;

    /// <summary>A simulated link without a rate and a delay would take no time at all.</summary>
    private static readonly LinkShape Shape = new()
    {
        BitsPerSecond = BitsPerSecond,
        Delay = TimeSpan.FromMicroseconds(10),
    };

    private readonly SimulatedNetwork network = new(
        topology with { Links = [.. topology.Links.Select(link => link with { Shape = Shape })] }, factory, seed: 1);

    public static string Links => $"{BitsPerSecond / 1e6} Mb/s";

    private Clock Clock => network.Clock;

    private SimulatedHost Sender => network.Host(Source.Name);

    public override PingSeries Ping(int count)
    {
        List<Ping> pings = [];
        while (pings.Count < count && pings is [] or [.., { RoundTrip: not null }])
        {
            pings.Add(Sender.Icmp.Send(Addresses.Number(Target.Address)));
            Clock.RunUntil(Clock.Now + Clock.Nanoseconds(PingTimeout), () => pings[^1].RoundTrip is not null);
        }

        return new PingSeries(
            count,
            [.. pings.Select(ping => ping.RoundTrip).OfType<long>().Select(TimeOf).Order()],
            pings.Sum(ping => Math.Max(ping.Replies - 1, 0)));
    }

    public override TcpTransfer Transfer(TimeSpan time)
    {
        const int MaxWait = 10;
        long bytes = (long)(time.TotalSeconds * BitsPerSecond / 8);
        TcpFlow flow = Sender.Tcp.Transfer(Addresses.Number(Target.Address), bytes);
        Clock.RunUntil(Clock.Now + (MaxWait * Clock.Nanoseconds(time)), () => flow.HasEnded);
        return new TcpTransfer(
            flow.BytesAcknowledged,
            TimeOf((flow.FinishedAt ?? Clock.Now) - flow.StartedAt),
            flow.FinishedAt is not null && network.Host(Target.Name).BadFrames == 0);
    }

    public override void Dispose()
    {
    }

    protected override void ForgetNeighbours() => Clock.RunUntil(Clock.Now + (2 * ArpCache.DefaultTime));

    protected override void Apply(ScheduledChange change) => network.Apply(change);

    protected override T Query<T>(SwitchSpec spec, Func<P4Device, T> query) =>
        query(network.Switch(spec.Name).Device);

    private static TimeSpan TimeOf(long nanoseconds) => TimeSpan.FromTicks(nanoseconds / TimeSpan.NanosecondsPerTick);
}
