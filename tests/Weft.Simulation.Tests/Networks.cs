using Weft.Network;
using Weft.Network.Topologies;
using Weft.Simulation.Hosts;

namespace Weft.Simulation.Tests;

internal static class Networks
{
    public static readonly SwitchFactory Factory = new();

    public static SimulatedNetwork From(string yaml, ulong seed = 1) =>
        new(TopologyFiles.Parse("test.yaml", yaml), Factory, seed);

    /// <summary>h1 and h2 on two switches, with ideal links to them.</summary>
    public static SimulatedNetwork Across(string link, ulong seed = 1, string more = "") => From(
        $$"""
        switches: [s1, s2]
        hosts: [h1, h2]
        links: [[h1, s1], {between: [s1, s2], {{link}}}, [h2, s2]]
        {{more}}
        """,
        seed);

    public static Ping Ping(this SimulatedNetwork network, string from = "h1", string to = "h2")
    {
        Ping ping = network.Host(from).Icmp.Send(network.Host(to).Address);
        network.Wait(PingRound.MaxWait);
        return ping;
    }

    public static TcpFlow Transfer(this SimulatedNetwork network, long bytes)
    {
        TcpFlow flow = network.Host("h1").Tcp.Transfer(network.Host("h2").Address, bytes);
        network.Clock.RunUntil(network.Clock.Now + (5000 * Clock.Second), () => flow.HasEnded);
        return flow;
    }

    public static void Wait(this SimulatedNetwork network, long time) =>
        network.Clock.RunUntil(network.Clock.Now + time);

    public static double Seconds(this TcpFlow flow) => (flow.FinishedAt!.Value - flow.StartedAt) / 1e9;
}
