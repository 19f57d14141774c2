using Weft.Controller.Apps.Multipath;
using Weft.Controller.State;
using Weft.IO;
using Weft.Simulation.Controlling;
using Weft.Simulation.Hosts;
using static Weft.Controller.Tests.Multipath.FlowNetwork;

namespace Weft.Controller.Tests.Multipath;

public class FlowTests
{
    private readonly FlowNetwork net = new();

    private Simulation Simulation => net.Simulation;

    [Fact]
    public void Hosts_reach_each_other_only_while_they_have_a_flow_and_each_way_at_its_own_rate()
    {
        Assert.False(Simulation.Pings("h1", "h3"));

        long id = net.Add("h1", "10.0.0.3", 15, back: 2);

        Assert.Equal("10 Mb/s by s1 s2 s5, 5 Mb/s by s1 s3 s5", net.Paths(id));
        Assert.Equal((15, 2), (net.Throughput("h1", "h3"), net.Throughput("h3", "h1")));
        Assert.False(Simulation.Pings("h2", "h3"));

        net.Release(id);

        Assert.False(Simulation.Pings("h1", "h3"));
        Assert.Empty(Simulation.Controller.Intents.Documents);
        Assert.All(
            new[] { "flows", "next_hops", "branches", "arp_answers" },
            table => Assert.Empty(Simulation.Entries("s1", table)));
    }

    [Fact]
    public void Hosts_of_one_switch_are_held_to_their_rate_and_to_their_own_links()
    {
        net.Add("h1", "h2", 3);

        Assert.Equal(3, net.Throughput("h2", "h1"));
        Assert.Contains("100 Mb/s would", Assert.Throws<NoRoomException>(() => net.Change(1, new(Mb(101)))).Message);
    }

    [Fact]
    public void A_flow_that_sends_too_much_takes_nothing_from_another()
    {
        net.Add("h1", "h3", 15);
        net.Add("h2", "h4", 15);
        net.Send("h1", "h3", 90, seconds: 3);

        Assert.Equal(15, net.Throughput("h2", "h4"));
    }

    [Theory]
    [InlineData(16, null, "weighted", "rate: 16 Mb/s from h2 to h4 does not fit; 15 Mb/s would")]
    [InlineData(1, 20.0, "weighted", "rateBack: 20 Mb/s from h4 to h2 does not fit; 1 Mb/s with 15 Mb/s back would")]
    [InlineData(12, 0.0, "round-robin", "rate: 12 Mb/s from h2 to h4 does not fit; 10 Mb/s would")]
    public void What_does_not_fit_is_refused_with_the_rate_that_would(
        double rate, double? back, string policy, string message)
    {
        Policy chosen = Enum.GetValues<Policy>().Single(each => each.Word() == policy);
        net.Add("h1", "h3", 15);
        List<LinkReport> before = net.Links;

        NoRoomException refusal = Assert.Throws<NoRoomException>(() => net.Add("h2", "h4", rate, back, chosen));

        Assert.Equal(message, refusal.Message);
        Assert.Equal(before, net.Links);
        Assert.Single(Simulation.Controller.Intents.Documents);
        Assert.Equal(2, net.Add("h2", "h4", refusal.Fits.Rate / 1e6, refusal.Fits.RateBack / 1e6, chosen));
    }

    [Fact]
    public void Each_way_between_two_hosts_belongs_to_one_flow()
    {
        net.Add("h1", "h3", 1, back: 0);
        Assert.Contains("flow 1 already goes from h1", Assert.Throws<Refusal>(() => net.Add("h3", "h1", 1)).Message);

        net.Add("h3", "h1", 2, back: 0, Policy.Probabilistic);

        Assert.True(Simulation.Pings("h1", "h3"));
        Assert.Equal(409, Assert.Throws<Refusal>(() => net.Change(1, new(RateBack: Mb(1)))).Status);
    }

    [Fact]
    public void A_change_counts_the_flows_own_share_as_free_and_if_refused_leaves_it_alone()
    {
        long id = net.Add("h1", "h3", 25);

        net.Change(id, new(Mb(30), Policy: Policy.RoundRobin));
        Assert.Equal(30_000_000, Assert.Throws<NoRoomException>(() => net.Change(id, new(Mb(31)))).Fits.Rate);

        Assert.Equal((30, 30), (net.Throughput("h1", "h3"), net.Throughput("h3", "h1")));
        net.Change(id, new(Mb(15)));
        Assert.Equal("7.5 Mb/s by s1 s2 s5, 7.5 Mb/s by s1 s3 s5", net.Paths(id));
    }

    [Fact]
    public void A_failure_moves_only_the_flows_on_that_link_and_the_oldest_gets_room_first()
    {
        (long first, long second) = (net.Add("h1", "h3", 5), net.Add("h2", "h4", 5));
        long third = net.Add("h1", "h4", 13);
        Assert.Equal("10 Mb/s by s1 s3 s5, 3 Mb/s by s1 s4 s5", net.Paths(third));

        net.Set("s2", "s5", isUp: false);

        Assert.Equal("10 Mb/s by s1 s3 s5, 3 Mb/s by s1 s4 s5", net.Paths(third));
        Assert.Equal("only 2 Mb/s of 5 Mb/s", net.Report(second).Forward.Summary());
        Assert.Equal((5, 2), (net.Throughput("h1", "h3"), net.Throughput("h2", "h4")));

        net.Change(first, new(Mb(4)));
        Assert.Equal(FlowState.Reduced, net.Report(second).State);
        Assert.Equal("3 Mb/s by s1 s4 s5", net.Paths(second));
        net.Set("s2", "s5", isUp: true);
        Assert.Equal(5, net.Throughput("h2", "h4"));
    }

    [Fact]
    public void A_flow_outlasts_its_hosts_link_and_a_restart_of_its_switch()
    {
        long id = net.Add("h1", "h3", 15);

        net.Set("h3", "s5", isUp: false);
        Assert.Equal((FlowState.Down, 0), (net.Report(id).State, net.Links.Sum(link => link.Reserved)));
        Assert.Contains("flow 1 from h1 to h3 has no path", Simulation.Journal);
        net.Set("h3", "s5", isUp: true);
        net.Set("s1", null, isUp: false);
        net.Set("s1", null, isUp: true);

        Assert.Equal(15, net.Throughput("h1", "h3"));
    }

    [Fact]
    public void A_new_controller_finds_the_routes_as_they_were_last_and_costs_no_packet()
    {
        long id = net.Add("h1", "h3", 15);
        net.Set("s1", "s2", isUp: false);
        net.Set("s1", "s2", isUp: true);
        UdpStream stream = net.Send("h1", "h3", 14, seconds: 4);

        Simulation.Simulated.Dispose();
        Simulation.Wait(1);
        Simulation.StartController();
        Simulation.Wait(4);

        Assert.Equal("10 Mb/s by s1 s3 s5, 5 Mb/s by s1 s4 s5", net.Paths(id));
        Assert.Equal(stream.Sent, stream.Received);
        Simulation.Simulated.Run(() => net.App.ReadTrafficAsync(net.App.Flows));
        Assert.Equal(stream.Sent, net.Report(id).Forward.Delivered.Packets);
    }

    [Fact]
    public void A_new_controller_waits_for_links_that_it_has_not_seen_but_not_for_ever()
    {
        long id = net.Add("h1", "h3", 15);
        string paths = net.Paths(id);
        UdpStream stream = net.Send("h1", "h3", 14, seconds: 1);
        Simulation.Simulated.Dispose();

        // It plans at once, before it has reached any switch.
        using (SimulatedController hasty =
            new(Simulation.Network, Simulation.Factory, Simulation.Store, new() { DiscoveryQuietTime = TimeSpan.Zero }))
        {
            hasty.Wait(TimeSpan.FromSeconds(2));
            Assert.DoesNotContain(
                hasty.Controller.Journal.Lines, line => line.Text.StartsWith("flow", StringComparison.Ordinal));
        }

        Assert.Equal(stream.Sent, stream.Received);
        Simulation.Network.Switch("s2").Device.Output = (_, _) => { };
        using SimulatedController next = new(Simulation.Network, Simulation.Factory, Simulation.Store, settles: false);
        MultipathApp app = next.Controller.App<MultipathApp>();
        string Paths() => string.Join(", ", app.Reports.Of(app.Require(id)).Forward.Paths);
        next.Wait(TimeSpan.FromSeconds(3));
        Assert.Equal(paths, Paths());
        next.Wait(TimeSpan.FromSeconds(2));
        Assert.Equal("10 Mb/s by s1 s3 s5, 5 Mb/s by s1 s4 s5", Paths());
    }

    [Fact]
    public void Measured_accounting_lends_what_others_do_not_use()
    {
        net.Configure(new(Accounting.Measured));
        long first = net.Add("h1", "h3", 30, back: 0);
        net.Send("h1", "h3", 12, seconds: 10);
        Simulation.Wait(3);

        Assert.Equal(18, Assert.Throws<NoRoomException>(() => net.Add("h2", "h4", 20, back: 0)).Fits.Rate / 1e6, 0.1);
        long second = net.Add("h2", "h4", 17, back: 0);
        Assert.Equal(47_000_000,
            net.Links.Where(link => link.From is "s1:3" or "s1:4" or "s1:5").Sum(link => link.Reserved));
        Assert.Contains("lower or release",
            Assert.Throws<Refusal>(() => net.Configure(new(Accounting.Reserved))).Message);

        // A flow's own traffic does not stand in its way; and one may always ask for less, however full its links are.
        net.Change(first, new(Mb(30), Policy: Policy.Probabilistic));
        net.Send("h2", "h4", 17, seconds: 5);
        Simulation.Wait(3);
        net.Change(first, new(Mb(27)));
        Assert.Equal(27_000_000, Assert.Throws<NoRoomException>(() => net.Change(first, new(Mb(28)))).Fits.Rate);

        net.Release(second);
        net.Configure(new(Accounting.Reserved));
        Assert.Equal(3_000_000, Assert.Throws<NoRoomException>(() => net.Add("h2", "h4", 4, back: 0)).Fits.Rate);
    }

    [Fact]
    public void Links_without_a_rate_have_no_limit_until_they_are_given_one()
    {
        FlowNetwork ring = new("{program: multipath, generate: {shape: ring, switches: 4}}");
        long id = ring.Add("h1", "h2", 15);
        Assert.Equal("15 Mb/s by s1 s2", ring.Paths(id));
        Assert.Throws<Refusal>(() => ring.Configure(new(LinkRate: Mb(10))));
        ring.Release(id);

        ring.Configure(new(LinkRate: Mb(10)));

        Assert.Equal("10 Mb/s by s1 s2, 5 Mb/s by s1 s4 s3 s2", ring.Paths(ring.Add("h1", "h2", 15)));
    }

    [Fact]
    public void Only_switches_with_the_program_carry_flows()
    {
        FlowNetwork ring =
            new("{program: multipath, generate: {shape: ring, switches: 4}, switches: {s2: {program: hybrid}}}");

        Assert.Equal("1 Mb/s by s1 s4 s3", ring.Paths(ring.Add("h1", "h3", 1)));
        Assert.Equal(
            "s2, the switch of h2, does not run the program multipath",
            Assert.Throws<Refusal>(() => ring.Add("h1", "h2", 1)).Message);
    }

    [Theory]
    [InlineData("\"slot\":0", "\"slot\":10000")]
    [InlineData("10.0.0.3", "h3")]
    [InlineData("\"load\":5000000", "\"load\":-1")]
    public void A_stored_flow_that_makes_no_sense_is_named_at_the_start(string right, string wrong)
    {
        net.Add("h1", "h3", 15);
        (string key, string document) = Simulation.Controller.Intents.Documents.Single();
        IntentChange edit = new(key, document.Replace(right, wrong));
        Simulation.Simulated.Run(() => Simulation.Store.CommitAsync([edit]));
        Simulation.Simulated.Dispose();

        Assert.Contains("'multipath/flows/1'", Assert.Throws<InputException>(Simulation.StartController).Message);
    }
}
