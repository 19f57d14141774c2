using CsCheck;
using Weft.Controller.Discovery;
using Weft.Controller.Switches;
using Weft.Controller.View;
using Weft.Network;
using Weft.Simulation.Controlling;
using Weft.Switch;

namespace Weft.Controller.Tests;

public class DiscoveryTests
{
    [Fact]
    public void Every_link_is_found_and_no_other()
    {
        Simulation run = new("fat-tree");

        var switches = run.Network.Topology.Switches.Select(spec => spec.Name).ToHashSet();
        Assert.Equal(
            run.Network.Topology.Links.Where(link => switches.Contains(link.A.Node) && switches.Contains(link.B.Node))
                .Select(link => string.Join(
                    ' ', new[] { link.A, link.B }.OrderBy(end => end.Node, StringComparer.Ordinal))).Order(),
            run.Links);
        run.Wait(10);
        Assert.Empty(run.Journal);
        Assert.Equal(0, run.Simulated.Scheduler.Strays);
    }

    [Fact]
    public void Discovery_leaves_nothing_in_arp_paths_table()
    {
        Simulation run = new("diamond");
        run.Wait(3);

        Assert.All(run.Controller.Network.Switches, each =>
            Assert.Empty(run.Simulated.Ask(() => ArpPathTable.ReadAsync(each)).Entries));
    }

    [Fact]
    public void A_link_goes_with_its_carrier_and_comes_back()
    {
        Simulation run = new("diamond");

        run.Set("s1", "s2", isUp: false);
        run.Wait(0.001);
        Assert.DoesNotContain("s1:2 s2:1", run.Links);
        run.Set("s1", "s2", isUp: true);
        run.Wait(0.001);

        Assert.Contains("s1:2 s2:1", run.Links);
        Assert.Matches("between .* is down,.* is back$", string.Join(',', run.Journal));
    }

    [Fact]
    public void A_link_that_falls_silent_one_way_goes_and_a_lossy_one_stays()
    {
        Simulation run = new("""
            switches: [s1, s2, s3]
            links: [[s1, s2], {between: [s2, s3], loss: 20%}]
            """);
        run.Wait(300);
        Assert.Equal(["s1:1 s2:1", "s2:2 s3:1"], run.Links);
        Assert.Empty(run.Journal);

        run.Network.Switch("s1").Device.Output = (_, _) => { };
        run.Wait(4);

        Assert.Equal(["s2:2 s3:1"], run.Links);
        Assert.EndsWith("has fallen silent", Assert.Single(run.Journal));
    }

    [Fact]
    public void A_host_makes_no_link_with_frames_that_it_forges_or_has_heard()
    {
        // The controller is not told where the hosts are, so it sends them LLDP too.
        Simulation run = new("diamond", inventory: known => known with { Hosts = [] });
        string[] links = run.Links;
        List<byte[]> heard = [];
        run.Network.Host("h1").Captured += (_, frame) => heard.AddRange(Lldp.Is(frame) ? [frame.ToArray()] : []);
        run.Wait(1);
        byte[] own = heard[0], forged = Lldp.Write(new PortId("s4", 1), run.Network.Clock.Now, [1]);
        byte[] tagged = [.. own[..12], 0x81, 0, 0, 1, 0x81, 0, 0, 1, 0x81, 0, 0, 1, .. own[12..]];
        Assert.True(run.Pings("h1", "h2"));

        foreach (byte[] frame in new[] { own, forged, tagged, [2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1, .. own[12..]] })
        {
            run.Network.Host("h1").Transmit(frame);
        }

        run.Network.Host("h2").Transmit(Lldp.Write(new PortId("s1", 1), run.Network.Clock.Now, [1]));
        run.Wait(0.1);

        Assert.Equal(links, run.Links);
        Assert.Equal(4, run.Controller.Links.Rejected);
    }

    [Fact]
    public void A_frame_that_is_changed_or_cut_anywhere_in_what_is_signed_is_not_believed()
    {
        byte[] secret = [7], frame = Lldp.Write(new PortId("leaf-1", 300), 42, secret);
        Assert.Equal((new PortId("leaf-1", 300), 42), Lldp.Read([.. frame, 0, 0, 0], secret));

        Gen.Select(Gen.Int[0, frame.Length - 3], Gen.Byte[1, 255]).Check(2000, change =>
        {
            byte[] damaged = [.. frame];
            damaged[change.Item1] ^= change.Item2;
            Assert.Null(Lldp.Read(damaged, secret));
            Assert.Null(Lldp.Read(frame.AsSpan(0, change.Item1), secret));
        });
    }

    [Fact]
    public void Hosts_are_found_in_arp_paths_entries_at_their_own_switches_and_forgotten_when_long_silent()
    {
        Simulation run = new("diamond", inventory: known => known with { Hosts = [] });
        Assert.Empty(run.Controller.Network.Hosts.All);

        Assert.True(run.Pings("h1", "h2"));
        run.Wait(1.1);

        Assert.Equal(
            ["02:00:00:00:00:01 s1:1", "02:00:00:00:00:02 s4:1"],
            run.Controller.Network.Hosts.All.Select(host => $"{host.Name} {host.Place}").Order());
        run.Wait(910);
        Assert.Empty(run.Controller.Network.Hosts.All);
    }

    [Fact]
    public void A_host_that_moves_is_found_at_its_new_port()
    {
        Simulation run = new("diamond");
        Assert.True(run.Pings("h1", "h2"));
        run.Wait(2);

        run.Set("h1", "s1", isUp: false);
        run.Network.Host("h2").Transmit([.. Convert.FromHexString("ffffffffffff0200000000010806"), .. new byte[46]]);
        run.Wait(2.1);

        Assert.Equal(new PortId("s4", 1), run.Controller.Network.Hosts.Find("h1")!.Place);
    }

    [Fact]
    public void A_flood_of_packet_ins_is_stopped_in_the_switch_and_costs_no_link()
    {
        Simulation run = new("diamond");
        byte[] frame = Lldp.Write(new PortId("s2", 1), 0, [1]);

        for (int tenth = 0; tenth < 50; tenth++)
        {
            Enumerable.Range(0, 1000).ToList().ForEach(_ => run.Network.Host("h1").Transmit(frame));
            run.Wait(0.1);
        }

        Assert.InRange(run.Controller.Network.Switch("s1")!.PacketsIn, 5000, 6100);
        Assert.Equal(5, run.Links.Length);
        Assert.Empty(run.Journal);
    }

    [Fact]
    public void The_controller_limits_each_ports_packet_ins_by_itself()
    {
        Clock clock = new();
        PacketInLimit limit = new(new VirtualTime(clock));
        int Admitted(int port, bool isLldp) => Enumerable.Range(0, 5000).Count(_ => limit.Admits(port, isLldp));

        Assert.Equal(
            [1000, 0, 1000, 1000], [Admitted(1, false), Admitted(1, false), Admitted(1, true), Admitted(2, false)]);
        clock.RunUntil(Clock.Second / 4);
        Assert.Equal(250, Admitted(1, false));
    }

    [Fact]
    public void Ports_report_their_counts_and_rates()
    {
        Simulation run = new("diamond");
        run.Network.Host("h1").Udp.Stream(run.Network.Host("h2"), 8_000_000, Device.Never);
        run.Wait(3);

        SwitchPort port = run.Controller.Network.PortAt(new("s4", 1))!;
        Assert.InRange(port.RateOut, 8.1e6, 8.4e6);
        Assert.InRange(port.Counts.FramesOut, 1400, 2100);
    }
}
