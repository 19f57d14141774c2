using Weft.Controller.Apps.Ecmp;
using Weft.Controller.Apps.Firewall;
using Weft.Controller.Apps.Kbr;
using Weft.Controller.Apps.Multipath;
using Weft.Controller.Apps.Telemetry;
using Weft.Controller.Tests.Kbr;
using Weft.Controller.Tests.Multipath;
using static Weft.Testing.HexText;

namespace Weft.Controller.Tests;

/// <summary>Two apps on the same switches: both work, or the second is refused and changes nothing.</summary>
public class AppPairTests
{
    private const string Square = """
        switches: [s1, s2, s3, s4]
        hosts: [h1, h2]
        links: [[h1, s1], [h2, s4], [s1, s2], [s1, s3], [s2, s4], [s3, s4]]
        """;

    private static readonly Dictionary<string, Use> Uses = new()
    {
        ["firewall"] = new("hybrid", DeployAsync, Filters),
        ["ecmp"] = new("hybrid", controller => controller.App<EcmpApp>().AddAsync(new("h1", "h2")), Spreads),
        ["telemetry"] = new(
            "hybrid", controller => controller.App<TelemetryApp>().WatchAsync(new("h1", "h2")), IsSampled),
        ["multipath"] = new(
            "multipath", controller => controller.App<MultipathApp>().AddAsync(new("h1", "h2", FlowNetwork.Mb(5))),
            run => new FlowNetwork(run).Throughput("h1", "h2") == 5),
        ["kbr"] = new(
            "kbr", controller => controller.App<KbrApp>().JoinAsync(new("bob", "h2")),
            run => new KeyedSimulation(run).Reached("h1", "bob") is ["h2"]),
    };

    private static readonly string[][] Compatible = [["firewall", "ecmp", "telemetry"], ["firewall", "multipath"]];

    public static TheoryData<string, string> Pairs =>
        [.. from first in Uses.Keys from second in Uses.Keys where first != second select (first, second)];

    [Fact]
    public void Every_app_that_needs_something_of_a_switch_is_tried() => Assert.Equal(
        Uses.Keys.Order(),
        new Simulation("single").Controller.Apps.Where(app => app.Needs is not null).Select(app => app.Name).Order());

    [Theory]
    [MemberData(nameof(Pairs))]
    public void Both_work_or_the_second_is_refused_with_the_reason(string first, string second)
    {
        bool areCompatible = Compatible.Any(group => group.Contains(first) && group.Contains(second));
        string program = areCompatible && second == "multipath" ? "multipath" : Uses[first].Program;
        Simulation run = new($"program: {program}\n{Square}");
        run.Change(() => Uses[first].Start(run.Controller));
        string intents = run.Intents;

        if (areCompatible)
        {
            run.Change(() => Uses[second].Start(run.Controller));
            Assert.True(Uses[second].Works(run));
        }
        else
        {
            Refusal refusal = Assert.Throws<Refusal>(() => run.Change(() => Uses[second].Start(run.Controller)));
            Assert.Matches(@"\bs[14]\b.*(which has no|does not r)", refusal.Message);

            // Nor does the second app's own program take the first one's place unasked.
            string other = second == "firewall" ? "acl_hybrid" : Uses[second].Program;
            refusal = Assert.Throws<Refusal>(
                () => run.Change(() => run.Controller.Programs.SetAsync(run.Controller.Network.Switches, new(other))));
            Assert.Matches($"^{other} on s1 would end .* first$", refusal.Message);
            Assert.Equal((409, intents), (refusal.Status, run.Intents));
        }

        Assert.True(Uses[first].Works(run));
    }

    [Fact]
    public void The_firewall_comes_and_goes_on_a_multipath_switch_and_costs_a_flow_no_packet()
    {
        FlowNetwork net = new();
        (Simulation run, long id) = (net.Simulation, net.Add("h1", "h3", 15));
        FirewallApp firewall = run.Controller.App<FirewallApp>();
        var stream = net.Send("h1", "h3", 14, seconds: 3);

        run.Wait(1);
        run.ApplyPolicy("deploy: [s1]\nrules: [{action: deny, srcMac: '02:00:00:00:00:02'}]");
        Assert.Equal("acl_multipath", run.Switch("s1").Program);
        run.Wait(1);
        run.Change(() => firewall.WithdrawAsync(run.Switch("s1")));
        run.Wait(2);

        Assert.Equal(("multipath", stream.Sent), (run.Switch("s1").Program, stream.Received));
        Assert.Equal(FlowState.Whole, net.Report(id).State);
        Assert.DoesNotContain(run.Journal, line => line.StartsWith("flow", StringComparison.Ordinal));
    }

    [Fact]
    public void The_allow_list_and_rules_on_layer_2_work_on_a_multipath_switch()
    {
        FlowNetwork net = new($"program: multipath\n{Square}");
        (Simulation run, _) = (net.Simulation, net.Add("h1", "h2", 15));
        run.ApplyPolicy("deploy: [s1]\ndefault: deny\nrules: [{action: inspect, inPort: 1}, {action: open}]");
        FirewallApp firewall = run.Controller.App<FirewallApp>();
        string reset = IPv4("10.0.0.2", "10.0.0.1", 6, Tcp(80, 1000, TcpFlags.Rst));

        Assert.False(run.Passes("h2", "h1", reset));
        Assert.True(run.Passes("h1", "h2", IPv4("10.0.0.1", "10.0.0.2", 6, Tcp(1000, 80, HexText.Syn))));
        Assert.True(run.Passes("h2", "h1", reset));
        run.Wait(5);
        Assert.Empty(run.Simulated.Ask(firewall.ConnectionsAsync));

        run.ApplyPolicy("rules: [{action: deny, inPort: 1, ethType: ipv4}, {action: deny, ethType: 0x88cc}]");
        run.Wait(5);
        Assert.Equal((false, 4), (run.Pings("h1", "h2"), run.Links.Length));
    }

    [Fact]
    public void A_program_that_is_forced_on_a_switch_moves_the_flows_off_it()
    {
        FlowNetwork net = new();
        (Simulation run, long id) = (net.Simulation, net.Add("h1", "h3", 15));

        run.Change(() => run.Controller.Programs.SetAsync([run.Switch("s2")], new("hybrid"), force: true));

        Assert.Equal("10 Mb/s by s1 s3 s5, 5 Mb/s by s1 s4 s5", net.Paths(id));
    }

    private static Task DeployAsync(NetworkController controller) => controller.App<FirewallApp>().ApplyAsync(
        new() { Deploy = ["s1"], Rules = [new() { DstTpPort = "23" }] });

    private static string Datagram(int from, int to) => IPv4("10.0.0.1", "10.0.0.2", 17, Udp(from, to));

    private static bool Filters(Simulation run) =>
        run.Pings("h1", "h2") && run.Passes("h1", "h2", Datagram(1, 24)) && !run.Passes("h1", "h2", Datagram(1, 23));

    private static bool Spreads(Simulation run)
    {
        long[] Frames() => [run.Frames("s1", "s2"), run.Frames("s1", "s3")];
        long[] before = Frames();
        return Enumerable.Range(1000, 40).All(port => run.Passes("h1", "h2", Datagram(port, 80)))
            && Frames().Zip(before).All(each => each.First - each.Second >= 10);
    }

    private static bool IsSampled(Simulation run)
    {
        long Samples() => run.Controller.App<TelemetryApp>().Report(1).Samples;
        run.Wait(1);
        long before = Samples();
        return run.Pings("h1", "h2") && Samples() > before;
    }

    /// <param name="Program">What the switches run for this app alone.</param>
    private sealed record Use(string Program, Func<NetworkController, Task> Start, Func<Simulation, bool> Works);
}
