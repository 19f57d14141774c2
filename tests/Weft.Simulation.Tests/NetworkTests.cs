using Weft.Agent.Commands;
using Weft.Network;
using Weft.Network.Tests.Topologies;
using Weft.Network.Topologies;
using Weft.Packets;
using Weft.Simulation.Hosts;
using Weft.Switch;

namespace Weft.Simulation.Tests;

public class NetworkTests
{
    [Fact]
    public void A_ping_takes_the_links_delay_and_sending_time()
    {
        SimulatedNetwork network = WithoutHello(Networks.Across("rate: 1 Mb/s, delay: 5 ms"));

        // ARP's frames have 42 bytes and ping's 98, at 8 µs a byte. An ideal link takes 1 µs.
        Assert.Equal(20.008 + (2 * 0.008 * (42 + 98)), network.Ping().RoundTrip!.Value / 1e6, precision: 3);
        Assert.Equal(10.004 + (2 * 0.008 * 98), network.Ping().RoundTrip!.Value / 1e6, precision: 3);
    }

    [Theory]
    [InlineData("rate: 10 Mb/s, loss: 10%", 5_000_000, 0.88, 0.92)]
    [InlineData("rate: 10 Mb/s, queue: 10", 20_000_000, 0.48, 0.49)]
    public void Udp_loses_what_the_link_loses_or_cannot_carry_and_all_of_it_is_counted(
        string link, long rate, double least, double most)
    {
        SimulatedNetwork network = WithoutHello(Networks.Across(link));
        while (network.Ping().Replies == 0)
        {
        }

        long lostBefore = network.Links[1].FromA.LostFrames;
        UdpStream stream = network.Host("h1")
            .Udp.Stream(network.Host("h2"), rate, network.Clock.Now + (10 * Clock.Second));
        network.Wait(11 * Clock.Second);

        Assert.InRange((double)stream.Received / stream.Sent, least, most);
        Assert.Equal(
            stream.Sent - stream.Received,
            network.Links[1].FromA.LostFrames - lostBefore + network.Switch("s1").DropsOf(DropReason.QueueFull));
    }

    [Theory]
    [InlineData("[s1, s2]")]
    [InlineData("s2")]
    public void A_failure_cuts_the_path_until_its_repair(string target)
    {
        SimulatedNetwork network =
            Networks.Across("delay: 1 ms", more: $"events: [{{at: 4 s, down: {target}}}, {{at: 100 s, up: {target}}}]");

        Assert.Equal(1, network.Ping().Replies);
        Assert.Equal(0, network.Ping().Replies);
        network.Clock.RunUntil(101 * Clock.Second);

        // The first ping may go out on the old ARP entry, before the request that rebuilds the path is answered.
        network.Ping();
        Assert.Equal(1, network.Ping().Replies);
    }

    [Theory]
    [InlineData("", true)]
    [InlineData(", restart: true", true)]
    [InlineData(", restart: false", false)]
    public void A_failed_switch_restarts_unless_it_is_to_keep_its_tables(string kind, bool isEmptied)
    {
        SimulatedNetwork network =
            Networks.Across("delay: 1 ms", more: $"events: [{{at: 1 s, down: s1{kind}}}, {{at: 2 s, up: s1}}]");
        using StringWriter groups = new();

        CommandScript.Apply(network.Switch("s1").Device, "", "mc_mgrp_create 77", TextWriter.Null);
        network.Wait(3 * Clock.Second);
        CommandScript.Apply(network.Switch("s1").Device, "", "mc_dump", groups);

        Assert.Equal(isEmptied, !$"{groups}".Contains("77", StringComparison.Ordinal));
    }

    [Fact]
    public void Full_frames_pass_through_a_tunnel_between_switches_as_in_a_lab()
    {
        using ScratchFolder folder = new();
        SimulatedNetwork network = Networks.From(
            $"program: {Tunnelling.Write(folder)}\nswitches: [s1, s2]\nhosts: [h1, h2]\nlinks: [h1 s1, h2 s2, s1 s2]");

        Assert.Equal(1_000_000, network.Transfer(1_000_000).BytesAcknowledged);
        Assert.Empty(network.Drops);
    }

    [Fact]
    public void A_frame_too_long_for_a_hosts_link_is_dropped_once_and_never_sent()
    {
        using ScratchFolder folder = new();
        SimulatedNetwork network = Networks.From(
            $"program: {Tunnelling.Write(folder)}\nswitches: [s1]\nhosts: [h1, h2]\nlinks: [h1 s1, h2 s1]");

        network.Host("h1").Transmit(new byte[1514]);
        network.Wait(Clock.Second);

        Assert.Equal((0, 0), (network.Switch("s1").Driven.Ports[2]!.FramesOut, network.Links[1].Frames));
        Assert.Equal([(DropReason.TooLong, 1)], network.Drops);
    }

    [Fact]
    public void What_a_host_sends_beyond_its_links_rate_is_counted_as_lost()
    {
        SimulatedNetwork network = Networks.From("hosts: [h1, h2]\nlinks: [{between: [h1, h2], rate: 1 Mb/s}]");
        network.Ping();

        UdpStream stream = network.Host("h1").Udp.Stream(network.Host("h2"), 5_000_000, 5 * Clock.Second);
        network.Wait(10 * Clock.Second);

        Assert.Equal([(LossReason.QueueFull, stream.Sent - stream.Received)], network.Losses);
    }

    [Fact]
    public void The_same_seed_gives_the_same_bytes()
    {
        static List<string> Capture(ulong seed)
        {
            SimulatedNetwork network = Networks.Across("rate: 10 Mb/s, delay: 1 ms, loss: 2%", seed);
            List<string> frames = [];
            network.Host("h2").Captured += (_, frame) =>
                frames.Add($"{network.Clock.Now} {Convert.ToHexString(frame)}");
            network.Transfer(300_000);
            return frames;
        }

        Assert.Equal(Capture(1), Capture(1));
        Assert.NotEqual(Capture(1), Capture(2));
    }

    [Fact]
    public void A_host_refuses_every_damaged_packet_and_survives_any()
    {
        SimulatedNetwork network = Networks.Across("delay: 1 ms");
        SimulatedHost host = network.Host("h2");
        List<byte[]> frames = [];
        FrameSink keep = (_, frame) => frames.Add(frame.ToArray());
        network.Host("h1").Captured += keep;
        network.Ping();
        network.Transfer(3000);
        network.Host("h1").Udp.Stream(host, 1_000_000, network.Clock.Now + 1);
        network.Wait(Clock.Second);
        network.Host("h1").Captured -= keep;
        frames.RemoveAll(frame => Frames.Mac(frame, 0) != host.Spec.Mac || Frames.U16(frame, 12) != EtherType.IPv4);
        Random random = new(1);

        for (int round = 0; round < 2000; round++)
        {
            byte[] frame = [.. frames[round % frames.Count]];
            frame[random.Next(14, frame.Length)] ^= (byte)(1 << random.Next(8));
            host.Receive(round % 2 == 0 ? frame : frame[..random.Next(14, frame.Length)]);
        }

        Assert.Equal(2000, host.BadFrames);
    }

    [Fact]
    public void A_loop_without_delay_or_lock_does_not_stop_time()
    {
        using ScratchFolder folder = new();
        string program = folder.Write("bounce.p4", File.ReadAllText(Repository.PathOf("programs/router.p4"))
            .Replace("            drop();\n        }", "            std.egress_spec = 2;\n        }",
                StringComparison.Ordinal));
        SimulatedNetwork network = Networks.From(
            $"program: {program}\nswitches: [s1, s2]\nhosts: [h1, h2]\nlinks: [[h1, s1:1], [h2, s2:1], [s1:2, s2:2]]");

        network.Host("h1").Icmp.Send(network.Host("h2").Address);
        network.Wait(Clock.Second);

        Assert.InRange(network.Links[2].FromA.Frames, 1000, 1_000_000);
    }

    [Fact]
    public void Pairs_are_chosen_only_among_connected_hosts()
    {
        Topology islands = TopologyFiles.Parse(
            "test.yaml",
            "switches: [s1, s2]\nhosts: [a, b, c, d, e]\nlinks: [[a, s1], [b, s1], [c, s2], [d, s2], [e, s2]]");
        string[] Pairs(int most) =>
            [.. PingRound.ChoosePairs(islands, most, seed: 1).Select(pair => pair.From.Name + pair.To.Name)];

        Assert.Equal(["ab", "ba", "cd", "ce", "dc", "de", "ec", "ed"], Pairs(200));
        Assert.Equal(5, Pairs(5).Intersect(Pairs(200)).Count());
    }

    private static SimulatedNetwork WithoutHello(SimulatedNetwork network)
    {
        foreach (string name in new[] { "s1", "s2" })
        {
            CommandScript.Apply(network.Switch(name).Device, "", "set_arp_path_hello_interval 0", TextWriter.Null);
        }

        return network;
    }
}
