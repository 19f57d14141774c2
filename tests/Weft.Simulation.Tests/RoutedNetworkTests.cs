using Weft.Network;
using Weft.Network.Topologies;
using Weft.Simulation.Hosts;

namespace Weft.Simulation.Tests;

public class RoutedNetworkTests
{
    private const string Routed = """
        hosts:
          a: {ip: 10.0.1.1/24, gateway: 10.0.1.254}
          b: {ip: 10.0.2.1/24, gateway: 10.0.2.254}
          r: {router: true, ip: 10.0.1.254/24, interfaces: {eth1: 10.0.2.254/24}}
        links: [a r, r b]
        """;

    [Theory]
    [InlineData("true", "6 of 6 pings answered")]
    [InlineData("false", "4 of 6 pings answered")]
    public void A_host_forwards_only_if_it_is_a_router(string isRouter, string outcome) =>
        Assert.Contains(outcome, Report(Routed.Replace("true", isRouter, StringComparison.Ordinal)));

    [Theory]
    [InlineData(9000, 9000, 9014)]
    [InlineData(9000, 1500, 1514)]
    [InlineData(600, 9000, 614)]
    public void Tcp_fills_the_smaller_mtu_of_its_two_ends(int near, int far, int longestFrame)
    {
        SimulatedNetwork network = Build(Routed.Replace(
            "a r, r b", $"{{between: a r, mtu: {near}}}, {{between: r b, mtu: {far}}}", StringComparison.Ordinal));
        int longest = 0;
        network.Host("b").Captured += (_, frame) => longest = Math.Max(longest, frame.Length);

        TcpFlow flow = network.Host("a").Tcp.Transfer(network.Host("b").Address, 1_000_000);
        network.Clock.RunUntil(Clock.Second);

        Assert.Equal((1_000_000, 0, longestFrame), (flow.BytesAcknowledged, flow.Retransmissions, longest));
    }

    [Fact]
    public void An_event_changes_the_round_trip()
    {
        string report = Report("hosts: [a, b]\nlinks: [a b]\nevents: [{at: 5 s, link: a b, delay: 10 ms}]");

        Assert.Contains("at 5 s: link a b gets delay 10 ms\nat 6 s: 2 of 2 pings answered, in 20 ms to 20 ms", report);
    }

    [Fact]
    public void What_it_cannot_model_is_named_and_the_rest_runs()
    {
        const string Real = """
            switches: [s1]
            hosts:
              a: {ip: dhcp}
              b: {ip: "fd00::1", neighbours: {"fd00::2": "02:00:00:00:00:09"}}
              c: {namespace: box}
              d: {nat: true}
            interfaces: [lan]
            links: [a s1, b s1, c s1, d s1, {between: lan s1, mtu: 1000}]
            """;

        Assert.Equal(
            ["t.yaml:3", "t.yaml:4", "t.yaml:5", "t.yaml:6", "t.yaml:7", "t.yaml:8"],
            Unmodelled.In([TopologyFiles.Parse("t.yaml", Real)]).Select(warning => warning.Split(": ")[0]));
        Assert.Empty(Unmodelled.In([TopologyFiles.Parse("t.yaml", Routed)]));
        Assert.Contains("2 of 2 pings answered", Report(Real));
    }

    private static SimulatedNetwork Build(string yaml) => new(TopologyFiles.Parse("t.yaml", yaml), Networks.Factory, 1);

    private static string Report(string yaml)
    {
        using StringWriter report = new();
        new TopologyRun(Build(yaml), seed: 1).Run([], 0, null, report);
        return report.ToString();
    }
}
