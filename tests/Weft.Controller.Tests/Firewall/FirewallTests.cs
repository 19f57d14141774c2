using CsCheck;
using Weft.Controller.Apps.Firewall;
using Weft.IO;
using Weft.Network;
using Weft.Network.Controlling;
using Weft.Simulation.Hosts;
using static Weft.Testing.HexText;

namespace Weft.Controller.Tests.Firewall;

public class FirewallTests
{
    private const string AllowList = """
        default: deny
        idleTimeout: 10 s
        rules:
          - {action: inspect, srcIp: 10.0.0.1}
          - {action: inspect, srcIp: "fd00::1"}
          - {action: refuse, dstTpPort: 23}
          - {action: open}
        """;

    private static readonly string Opening = V4(Tcp(1000, 80, HexText.Syn));
    private static readonly string Answer = IPv4("10.0.0.2", "10.0.0.1", 6, Tcp(80, 1000, HexText.Syn | Ack));

    private readonly Simulation run = new(
        "switches: [s1, s2]\nhosts: [h1, h2]\nlinks: [[h1, s1:1], [s1:2, s2], [s2, h2]]");

    public FirewallTests() => Assert.True(run.Pings("h1", "h2"));

    private FirewallApp App => run.Controller.App<FirewallApp>();

    private FirewallReport Report => run.Simulated.Ask(App.ReportAsync);

    [Fact]
    public void Rules_hold_while_the_program_is_deployed_and_the_swaps_lose_no_packet()
    {
        Add("ipProto=icmp");
        Assert.Contains("no switch runs acl_hybrid", Assert.Single(Report.Problems));
        UdpStream stream = run.Network.Host("h1")
            .Udp.Stream(run.Network.Host("h2"), 1_000_000, run.Network.Clock.Now + (20 * Clock.Second));

        run.Simulated.Run(() => App.DeployAsync(run.Controller.Network.RequireSwitch("s1")));
        Assert.False(run.Pings("h1", "h2"));
        Assert.Equal((1, 98), (Report.Rules[0].Packets, Report.Rules[0].Bytes));
        Assert.Empty(Report.Problems);
        run.Simulated.Run(() => App.WithdrawAsync(run.Controller.Network.RequireSwitch("s1")));
        Assert.True(run.Pings("h1", "h2"));

        run.Wait(21);
        Assert.InRange(stream.Sent, 1000, stream.Received);
    }

    [Fact]
    public void A_rule_on_layer_2_is_in_l2_fwd_counts_its_hits_and_hides_no_link()
    {
        Apply("rules: [{action: deny, ethType: 0x88cc, prio: 65535}]");
        RuleReport added = Add("srcMac=02:00:00:00:00:01 ethType=ipv4");

        Assert.False(run.Pings("h1", "h2"));
        Assert.Equal(added with { Table = "l2_fwd", Packets = 1, Bytes = 98 }, Report.Rules[1]);
        run.Wait(10);
        Assert.Single(run.Links);
        run.Simulated.Run(() => App.WithdrawAsync(run.Controller.Network.RequireSwitch("s1")));
        Assert.True(run.Pings("h1", "h2"));
    }

    [Fact]
    public void The_switch_gives_each_syn_the_verdict_of_the_first_rule_that_matches()
    {
        Gen<string> Either(params string[] fields) => Gen.OneOf<string>([.. fields, "", "", ""]);
        Gen<string> rule = Gen.Select(
            Gen.OneOf("action=allow", "action=deny"), Gen.Int[0, 3],
            Either("srcIp=10.0.0.0/30", "dstIp=0.0.0.0/0", "srcIp=fd00::/16", "dstIp=::/0"),
            Either("dstTpPort=3-9", "dstTpPort=0-4", "srcTpPort=7"),
            Either("ipProto=udp", "tcpFlags=!syn", "tcpFlags=syn", "ipProto=6"),
            Either("inPort=1", "inPort=2", "switch=s2"), (action, prio, ip, port, kind, place) =>
                $"{action} prio={prio} {ip} {port} {kind} {place}");
        Gen<string> packet = Gen.Select(Gen.Int[0, 2], Gen.Int[6, 8], Gen.Int[0, 11], (source, from, to) => source == 0
            ? V6(Tcp(from, to, HexText.Syn))
            : IPv4($"10.0.0.{3 * source}", "10.0.0.2", 6, Tcp(from, to, HexText.Syn)));
        Gen.Select(rule.Array[1, 6], Gen.OneOf("allow", "deny"), packet.Array[12]).Check(40, sample =>
        {
            IEnumerable<RuleDocument> rules =
                sample.Item1.Select(RuleTests.Document).DistinctBy(each => new RuleReader().Read(each).Id);
            run.Simulated.Run(
                () => App.ApplyAsync(new() { Deploy = ["s1"], Default = sample.Item2, Rules = [.. rules] }));
            Assert.All(sample.Item3, sent =>
            {
                Apps.Firewall.Syn syn = Apps.Firewall.Syn.Parse(Frame("h1", sent))!;
                Rule first = App.Policy.Rules.Select(each => each.Rule)
                    .FirstOrDefault(each => each.Matches(new("s1", 1), syn), App.Policy.Default);
                Assert.Equal(first.Action == RuleAction.Allow, Passes("h1", sent));
            });
        });
    }

    [Fact]
    public void Ipv4_cannot_pass_for_ipv6_and_a_rule_on_ports_catches_no_ping()
    {
        Apply("default: deny\nrules: [{action: allow, srcIp: '::/0'}, {action: allow, dstTpPort: 0-1023}]");

        Assert.True(Passes("h1", V6(Tcp(1, 5000, Ack))));
        Assert.False(Passes("h1", IPv4("0.0.0.0", "0.0.0.0", 17, Udp(1, 5000))));
        Assert.False(run.Pings("h1", "h2"));
        Assert.Equal(1, Report.DefaultHits.Packets);
    }

    [Fact]
    public void A_rate_holds_for_both_versions_of_ip()
    {
        Apply("rules: [{ipProto: udp, rate: 1 Mb/s}, {ipProto: tcp, rate: 1 kb/s}]");
        UdpStream stream = run.Network.Host("h1")
            .Udp.Stream(run.Network.Host("h2"), 5_000_000, run.Network.Clock.Now + (4 * Clock.Second));
        run.Wait(5);

        Assert.InRange(stream.Received * 1514 * 8 / 4e6, 1.0, 1.03);
        Assert.Equal(stream.Sent, Report.Rules[0].Packets);
        Assert.InRange(Enumerable.Range(0, 100).Count(_ => Passes("h1", V6(Tcp(1, 2, Ack)))), 41, 45);
    }

    [Fact]
    public void An_inspected_syn_is_sent_on_and_opens_just_its_connection_both_ways()
    {
        Apply(AllowList);

        Assert.False(Passes("h2", Answer));
        Assert.True(Passes("h1", Opening));
        Assert.True(Passes("h2", Answer));
        Assert.False(Passes("h2", IPv4("10.0.0.2", "10.0.0.1", 6, Tcp(81, 1000, Ack))));
        Assert.False(Passes("h1", V4(Tcp(1000, 23, HexText.Syn))));
        Assert.True(Passes("h1", V6(Tcp(1000, 80, HexText.Syn))));
        Assert.True(Passes("h2", IPv6("fd00::2", "fd00::1", 6, Tcp(80, 1000, Ack))));
        Assert.Equal([2, 1, 1, 2], Report.Rules.Select(each => each.Packets));
        Assert.Equal(
            ["10.0.0.1:1000", "[fd00::1]:1000"], run.Simulated.Ask(App.ConnectionsAsync).Select(each => each.Client));
    }

    [Fact]
    public void A_transfer_through_two_firewalls_needs_no_second_syn()
    {
        Apply(AllowList, "s1, s2");

        TcpFlow flow = run.Network.Host("h1").Tcp.Transfer(run.Network.Host("h2").Address, 100_000);
        run.Wait(0.5);

        Assert.Equal((100_000, 0), (flow.BytesAcknowledged, flow.Timeouts));
    }

    [Fact]
    public void A_connection_lasts_while_either_side_sends_and_then_leaves_nothing()
    {
        Apply(AllowList);
        (int entries, int intents) = (run.Entries("s1", "acl").Count, run.Controller.Intents.Documents.Count);
        Assert.True(Passes("h1", Opening));

        for (int i = 0; i < 4; i++)
        {
            run.Wait(9.5);
            Assert.True(Passes("h2", Answer));
        }

        run.Wait(16);
        Assert.False(Passes("h2", Answer));
        Assert.Equal((entries, intents), (run.Entries("s1", "acl").Count, run.Controller.Intents.Documents.Count));
    }

    [Theory]
    [InlineData("client 11, server 11", 0)]
    [InlineData("server 14", 0)]
    [InlineData("client 04", 0)]
    [InlineData("client 11, client 11", 1)]
    [InlineData("server 11", 1)]
    [InlineData("client 11, server 11, client 02, server 12", 1)]
    public void A_connection_leaves_the_list_when_both_sides_have_closed_or_one_has_reset_it(string segments, int left)
    {
        Apply(AllowList.Replace("10 s", "1 h"), "s1, s2");
        (int entries, string intents) = (run.Entries("s1", "acl").Count, run.Intents);
        Assert.True(Passes("h1", Opening) && Passes("h2", Answer));

        foreach (string segment in $"{segments}, client 10".Split(", "))
        {
            int flags = Convert.ToInt32(segment[^2..], 16);
            Assert.True(segment[0] == 'c'
                ? Passes("h1", V4(Tcp(1000, 80, flags)))
                : Passes("h2", IPv4("10.0.0.2", "10.0.0.1", 6, Tcp(80, 1000, flags))));
        }

        run.Wait(5);
        Assert.Equal((left, entries + (2 * left)), (Report.Connections, run.Entries("s1", "acl").Count));
        Assert.Equal((left == 0, left == 1), (intents == run.Intents, Passes("h2", Answer)));
    }

    [Theory]
    [InlineData("action=refuse dstTpPort=80")]
    [InlineData("action=deny dstIp=10.0.0.2")]
    public void A_new_rule_closes_the_connections_that_it_would_not_have_opened(string rule)
    {
        Apply(AllowList);
        Assert.True(Passes("h1", Opening));
        Add("action=deny dstTpPort=9");
        Assert.True(Passes("h2", Answer));

        Add(rule);

        Assert.False(Passes("h2", Answer));
        Assert.Equal(0, Report.Connections);
    }

    [Fact]
    public void One_host_cannot_fill_the_table_of_connections()
    {
        Apply(AllowList.Replace("10 s", "1 h"));
        for (int port = 1; port <= ConnectionTable.MaxOfOneClient + 10; port++)
        {
            run.Network.Host("h1").Transmit(Frame("h1", V4(Tcp(port, 80, HexText.Syn))));
            run.Wait(port % 100 == 0 ? 0.2 : 0);
        }

        Assert.True(Passes("h1", V6(Tcp(1, 80, HexText.Syn))));
        Assert.Equal(ConnectionTable.MaxOfOneClient + 1, Report.Connections);
        Assert.Single(run.Journal, line => line.Contains("connections open"));
    }

    [Fact]
    public void Rules_and_connections_outlast_the_controller_and_return_to_a_restarted_switch_within_two_seconds()
    {
        Apply(AllowList);
        Assert.True(Passes("h1", Opening));
        List<string> held = Held();

        run.Simulated.Dispose();
        Assert.True(Passes("h2", Answer));
        run.StartController();
        run.Wait(3);
        Assert.True(Passes("h2", Answer));
        Assert.Equal(1, Report.Rules[0].Packets);

        run.Set("s1", null, isUp: false);
        run.Wait(1);
        Assert.Contains("s1 may lack rules", Assert.Single(Report.Problems));
        run.Set("s1", null, isUp: true);
        run.Wait(2);
        Assert.Equal(held, Held());

        List<string> Held() => [.. run.Entries("s1", "acl")
            .Select(each => $"{string.Join(' ', each.Match)} {each.Priority} {each.Action}").Order()];
    }

    [Theory]
    [InlineData("deploy: [s2, s9]\nrules: [{}]", "p.yaml:1: deploy[1]: there is no switch 's9'")]
    [InlineData("deploy: [s2]\nrules:\n- {}\n- {switch: s9}", "p.yaml:4: rules[1].switch: there is no switch 's9'")]
    public void A_policy_that_does_not_fit_the_network_changes_nothing(string text, string message)
    {
        Apply(AllowList);
        string before = string.Join('\n', run.Controller.Intents.Documents);
        PolicyFile policy = new("p.yaml", text);

        Assert.Equal(message, Assert.Throws<InputException>(() => policy.Blame(() =>
        {
            run.Simulated.Run(() => App.ApplyAsync(policy.Document));
            return true;
        })).Message);
        Assert.Equal(before, string.Join('\n', run.Controller.Intents.Documents));
        Assert.Equal(["s1"], Report.Switches);
    }

    [Fact]
    public void The_policy_that_is_shown_applies_again_unchanged_and_an_empty_one_leaves_no_entry()
    {
        Apply(AllowList);
        string before = string.Join('\n', run.Controller.Intents.Documents);

        run.Simulated.Run(() => App.ApplyAsync(App.Document));
        Assert.Equal(before, string.Join('\n', run.Controller.Intents.Documents));
        Apply("rules: []");
        Assert.Empty(run.Entries("s1", "acl").Concat(run.Entries("s1", "acl6")));
    }

    private static string V4(string tcp) => IPv4("10.0.0.1", "10.0.0.2", 6, tcp);

    private static string V6(string tcp) => IPv6("fd00::1", "fd00::2", 6, tcp);

    private static byte[] Frame(string from, string packet) =>
        Convert.FromHexString((from == "h1" ? "020000000002020000000001" : "020000000001020000000002") + packet);

    private RuleReport Add(string fields) => run.Simulated.Ask(() => App.AddAsync(RuleTests.Document(fields)));

    private void Apply(string policy, string switches = "s1") => run.ApplyPolicy($"deploy: [{switches}]\n{policy}");

    private bool Passes(string from, string packet) => run.Passes(from, from == "h1" ? "h2" : "h1", packet);
}
