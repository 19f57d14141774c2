using CsCheck;
using Weft.Controller.Apps.Ecmp;
using Weft.Controller.Apps.Firewall;

namespace Weft.Controller.Tests;

public class EcmpTests
{
    private const string ThreeWays = """
        switches: [a, m1, m2, m3, z]
        hosts: [h1, h2, h3]
        links:
          - [h1, a]
          - [h3, a]
          - [h2, z]
          - {between: [a, m1], rate: 100 Mb/s}
          - {between: [a, m2], rate: 100 Mb/s}
          - {between: [a, m3], rate: 100 Mb/s}
          - {between: [m1, z], rate: 10 Mb/s}
          - {between: [m2, z], rate: 30 Mb/s}
          - {between: [m3, z], rate: 60 Mb/s}
        """;

    private static StoredRoute Add(Simulation run, EcmpRoute route) =>
        run.Simulated.Ask(() => run.Controller.App<EcmpApp>().AddAsync(route));

    /// <summary>Sends one datagram of each of many flows, and gives the share that each watched link took.</summary>
    private static double[] Shares(Simulation run, string from, string to, params (string From, string To)[] watched)
    {
        const int Flows = 2000;
        Assert.True(run.Pings(from, to));
        long[] before = [.. watched.Select(link => run.Frames(link.From, link.To))];
        var (source, target) = (run.Network.Host(from).Spec, run.Network.Host(to).Spec);
        Random random = new(1);
        for (int flow = 0; flow < Flows; flow++)
        {
            run.Network.Host(from).Transmit(Convert.FromHexString($"{target.Mac:x12}{source.Mac:x12}"
                + HexText.IPv4(
                    $"{source.Address}", $"{target.Address}", 17, HexText.Udp(random.Next(1024, 65536), 53))));
            run.Wait(0.0002);
        }

        return [.. watched.Zip(before, (link, earlier) => (run.Frames(link.From, link.To) - earlier) / (double)Flows)];
    }

    private static void AssertShares(Simulation run, string from, params double[] expected) => Assert.All(
        Shares(run, from, "h2", ("a", "m1"), ("a", "m2"), ("a", "m3")).Zip(expected), pair =>
            Assert.Equal(pair.Second, pair.First, 0.04));

    [Fact]
    public void Flows_are_spread_equally_by_rate_or_by_given_weights()
    {
        Simulation run = new(ThreeWays);

        Add(run, new("h1", "h2"));
        AssertShares(run, "h1", 0.33, 0.33, 0.33);
        Add(run, new("10.0.0.2", "h1", Weighted: true));
        AssertShares(run, "h1", 0.1, 0.3, 0.6);
        Add(run, new("h1", "h2", Weights: new Dictionary<string, int> { ["m1"] = 3 }));
        AssertShares(run, "h1", 0.6, 0.2, 0.2);

        Assert.Single(run.Controller.App<EcmpApp>().Report.Routes);
    }

    [Fact]
    public void Other_hosts_stay_with_arp_path_and_so_does_a_route_that_is_removed()
    {
        Simulation run = new(ThreeWays);
        (string, string)[] ways = [("a", "m1"), ("a", "m2"), ("a", "m3")];
        long id = Add(run, new("h1", "h2")).Id;

        Assert.InRange(Shares(run, "h3", "h2", ways).Max(), 0.99, 1.01);
        run.Simulated.Run(() => run.Controller.App<EcmpApp>().RemoveAsync(id));

        Assert.InRange(Shares(run, "h1", "h2", ways).Max(), 0.99, 1.01);
        Assert.Equal("hybrid", run.Controller.Network.Switch("a")!.Program);
    }

    [Fact]
    public void The_program_that_ecmp_needs_does_not_bring_the_firewall_with_it()
    {
        Simulation run = new("diamond");
        FirewallApp firewall = run.Controller.App<FirewallApp>();
        var first = run.Controller.Network.Switch("s1")!;
        run.Simulated.Run(() => firewall.SetDefaultAsync("deny"));

        Add(run, new());
        Assert.True(run.Pings("h1", "h2"));
        run.Simulated.Run(() => firewall.DeployAsync(first));
        Assert.False(run.Pings("h1", "h2"));
        run.Simulated.Run(() => firewall.WithdrawAsync(first));

        Assert.True(run.Pings("h1", "h2"));
        Assert.Single(run.Entries("s1", "ecmp"));
    }

    [Fact]
    public void A_failure_far_from_the_choice_is_routed_around_and_the_link_is_used_again()
    {
        Simulation run = new(ThreeWays);
        Add(run, new());

        run.Set("m3", "z", isUp: false);
        run.Wait(0.001);
        AssertShares(run, "h1", 0.5, 0.5, 0);
        run.Set("m3", "z", isUp: true);
        run.Wait(0.001);
        AssertShares(run, "h1", 0.33, 0.33, 0.33);
    }

    [Fact]
    public void One_pair_of_hosts_uses_the_whole_core_of_a_fat_tree()
    {
        Simulation run = new("fat-tree");
        Add(run, new());
        var cores = run.Network.Topology.Switches.Where(spec => spec.Role == "core").Select(spec => spec.Name).ToList();
        (string, string)[] down = [.. run.Controller.Network.Links.Where(link => cores.Contains(link.From.Switch))
            .Select(link => (link.From.Switch, link.To.Switch))];

        double[] used = [.. Shares(run, "h1", "h16", down).Where(share => share > 0.01)];

        Assert.Equal(4, used.Length);
        Assert.All(used, share => Assert.Equal(0.25, share, 0.05));
    }

    [Fact]
    public void After_any_failures_each_host_that_has_a_path_is_reached_by_a_shortest_one() =>
        Gen.Int.Check(15, seed =>
        {
            Random random = new(seed);
            int count = random.Next(3, 9);
            List<(int A, int B)> cables = [.. Enumerable.Range(1, count - 1).Select(i => (i, random.Next(i)))];
            cables.AddRange(
                Enumerable.Range(0, count).Select(_ => random.Next(1, count)).Select(i => (i, random.Next(i))));
            var links = cables.Select(cable => $"{{between: [s{cable.A}, s{cable.B}], delay: 1 ms}}");
            Simulation run = new($"""
                program: acl_hybrid
                switches: [{string.Join(',', Enumerable.Range(0, count).Select(i => $"s{i}"))}]
                hosts: [h1, h2]
                links: [[h1, s0], [h2, s{count - 1}], {string.Join(',', links)}]
                """);
            Add(run, new(Weighted: random.Next(2) == 0));
            Assert.True(run.Pings("h1", "h2"));

            (int, int)[] cut = [.. cables.Where(_ => random.Next(4) == 0)];
            Array.ForEach(cut, cable => run.Set($"s{cable.Item1}", $"s{cable.Item2}", isUp: false));
            cables.RemoveAll(cut.Contains);
            run.Wait(0.1);
            var ping = run.Network.Host("h1").Icmp.Send(run.Network.Host("h2").Address);
            run.Wait(0.1);

            HashSet<int> reached = [0];
            int hops = 0;
            for (; hops < count && !reached.Contains(count - 1); hops++)
            {
                reached.UnionWith([.. cables.Where(cable => reached.Overlaps([cable.A, cable.B]))
                    .SelectMany(cable => new[] { cable.A, cable.B })]);
            }

            Assert.Equal(hops < count ? 2 * hops : null, ping.RoundTrip / 1_000_000);
        });

    [Fact]
    public void The_same_seed_gives_the_same_run()
    {
        static string Play()
        {
            Simulation run = new("fat-tree");
            Add(run, new());
            run.Set(run.Network.Topology.Switches[0].Name, null, isUp: false);
            run.Pings("h1", "h16");
            run.Set(run.Network.Topology.Switches[0].Name, null, isUp: true);
            run.Wait(3);
            Assert.Equal(0, run.Simulated.Scheduler.Strays);
            return string.Join('\n', [.. run.Controller.Journal.Lines.Select(line => $"{line.Time.Ticks} {line.Text}"),
                .. run.Network.Links.Select(link => $"{link.FromA.Bytes}")]);
        }

        Assert.Equal(Play(), Play());
    }
}
