using Weft.Controller.Apps.Firewall;
using Weft.Controller.Apps.Kbr;
using Weft.Controller.Apps.Multipath;
using Weft.Controller.Tests.Kbr;
using Weft.Controller.Tests.Multipath;
using Weft.Switch;
using static Weft.Testing.HexText;

namespace Weft.Controller.Tests.Bmv2;

/// <summary>The controller with switches that start empty, each a <see cref="PiStandIn"/>.</summary>
public class PiTests
{
    private const string Square = """
        program: none
        defaults: {link: {rate: 10 Mb/s}}
        switches: [s1, s2, s3, s4]
        hosts: [h1, h2]
        links:
          - {between: [h1, s1], rate: 100 Mb/s}
          - {between: [h2, s4], rate: 100 Mb/s}
          - [s1, s2]
          - [s1, s3]
          - [s2, s4]
          - [s3, s4]
        """;

    private readonly Dictionary<string, PiStandIn> standIns = [];
    private readonly Simulation run;

    public PiTests() => run = new(Square, inventory: known => known with
    {
        Connect = each => (standIns.GetValueOrDefault(each.Name) ?? (standIns[each.Name] = new()))
            .Before(known.Connect(each)),
    });

    private FirewallApp Firewall => run.Controller.App<FirewallApp>();

    [Fact]
    public void An_empty_switch_is_never_sent_hybrid_and_says_why_it_has_no_program()
    {
        run.Wait(10);

        Assert.Empty(standIns["s1"].Loads);
        Assert.Null(run.Switch("s1").Program);
        Assert.Contains("needs the extern ArpPath, which BMv2 lacks", run.Switch("s1").Problem);
        Assert.Single(run.Journal, line => line.StartsWith("s1", StringComparison.Ordinal));
    }

    [Fact]
    public void Multipath_works_with_the_firewall_through_a_failure_and_a_restart_of_the_controller()
    {
        Give("multipath");
        FlowNetwork net = new(run);
        long id = net.Add("h1", "h2", 15);
        run.ApplyPolicy("deploy: [s1]\nrules: [{action: deny, dstTpPort: 23}]");

        Assert.Equal(15, net.Throughput("h1", "h2"));
        Assert.False(run.Passes("h1", "h2", IPv4("10.0.0.1", "10.0.0.2", 17, Udp(1, 23))));
        run.RestartController();
        Assert.Equal(15, net.Throughput("h1", "h2"));
        run.Set("s2", "s4", isUp: false);
        run.Wait(4);

        Assert.Equal(("10 Mb/s by s1 s3 s4", 10), (net.Paths(id), net.Throughput("h1", "h2")));
        Assert.Equal(["multipath.p4", "acl_multipath.p4"], standIns["s1"].Loads);
        Assert.All(run.Controller.Network.Switches, each => Assert.Empty(each.Refused));
    }

    [Theory]
    [InlineData("kbr")]
    [InlineData("kbr_lpm")]
    public void Key_based_routing_works_and_so_does_the_learning_of_hosts(string program)
    {
        Give(program);
        KeyedSimulation keyed = new(run);
        keyed.Join("h2", "bob");

        Assert.Equal(["h2"], keyed.Reached("h1", "bob"));
        Assert.True(run.Pings("h1", "h2"));
        Assert.Equal(2, run.Entries("s1", "l2_destination").Count);
        Assert.All(run.Controller.Network.Switches, each => Assert.Empty(each.Refused));
        Assert.Single(run.Controller.App<KbrApp>().EndPoints);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void After_a_failed_reconcile_the_program_that_is_shown_is_the_one_that_runs(bool isInterrupted)
    {
        Give("multipath");
        run.Change(() => run.Controller.App<MultipathApp>().AddAsync(new("h1", "h2", FlowNetwork.Mb(1))));
        run.ApplyPolicy("deploy: [s1]\ndefault: deny\nrules: []");

        standIns["s1"].LosesCommits = isInterrupted;
        run.Change(() => Firewall.WithdrawAsync(run.Switch("s1")));
        Assert.Equal(isInterrupted, standIns["s1"].IsSwapPending);
        standIns["s1"].LosesCommits = false;
        run.RestartController();

        Assert.Equal(("multipath", "multipath.p4"), (run.Switch("s1").Program, Running("s1")));
        Assert.True(run.Pings("h1", "h2"));
    }

    [Theory]
    [InlineData("hybrid", 1)]
    [InlineData("kbr", 3)]
    public void A_program_that_cannot_be_loaded_is_refused_and_not_sent_again(string program, int loads)
    {
        Give("multipath");
        standIns["s1"].Unloadable = "kbr.p4";
        string intents = run.Intents;

        Refusal refusal = Assert.Throws<Refusal>(
            () => run.Change(() => run.Controller.Programs.SetAsync([run.Switch("s1")], new(program))));
        run.Wait(10);

        Assert.StartsWith($"s1: it cannot be given {program}: ", refusal.Message);
        Assert.Equal((intents, loads, "multipath.p4"), (run.Intents, standIns["s1"].Loads.Count, Running("s1")));
    }

    private string Running(string name) =>
        Path.GetFileName(((P4Device)run.Network.Switch(name).Device).Program!.Pipeline.Name);

    private void Give(string program)
    {
        run.Change(() => run.Controller.Programs.SetAsync(run.Controller.Network.Switches, new(program)));
        run.Wait(0.1);
        Assert.Equal(4, run.Controller.Network.Links.Count(run.Controller.Network.IsDiscovered) / 2);
    }
}
