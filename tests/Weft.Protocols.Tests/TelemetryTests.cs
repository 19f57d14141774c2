using static Weft.Protocols.Tests.HybridNetwork;

namespace Weft.Protocols.Tests;

public class TelemetryTests
{
    private readonly List<string> reports = [];

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_ping_gains_a_label_at_each_switch_and_reaches_its_host_as_it_was_sent(bool withAcl)
    {
        HybridNetwork network = Row(4, withAcl);
        string ping = HexText.IPv4("10.0.0.1", "10.0.0.2", protocol: 1, new string('7', 128));

        network.Send(0, Mac(3), ping);

        Assert.Equal([115, 129, 143, 98], network.Frames.Select(frame => frame.Length));
        Assert.Equal($"{Mac(3)}{Mac(0)}dead080002{Label(2)}{Label(1)}{ping[4..]}", Hex(network.Frames[1]));
        Assert.Equal(Mac(3) + Mac(0) + ping, Hex(network.Frames[3]));
        Assert.Equal([$"0080{Mac(3)}{Mac(0)}dead080004{Label(4)}{Label(3)}{Label(2)}{Label(1)}"], reports);
    }

    [Fact]
    public void Beyond_ten_hops_no_more_labels_are_added()
    {
        HybridNetwork network = Row(13);

        network.Send(0, Mac(12), "9000" + new string('0', 2 * 1357));

        Assert.Equal((1514, 1371), (network.Frames.Max(frame => frame.Length), network.Frames[^1].Length));
        Assert.EndsWith(
            $"dead90000a{string.Concat(Enumerable.Range(1, 10).Reverse().Select(Label))}", Assert.Single(reports));
    }

    [Theory]
    [InlineData(1372)]
    [InlineData(1514)]
    public void A_frame_without_room_for_ten_labels_gets_none(int size)
    {
        HybridNetwork network = Row(3);

        network.Send(0, Mac(2), "9000" + new string('0', 2 * (size - 14)));

        Assert.Equal([size, size, size], network.Frames.Select(frame => frame.Length));
        Assert.Empty(reports);
    }

    [Fact]
    public void The_meter_samples_and_a_hosts_own_labels_are_thrown_away()
    {
        HybridNetwork network = Row(2);
        network.Run(0, "meter_set_rates tag_meter 0 0.000001:1 0.000001:1");

        for (int i = 0; i < 25; i++)
        {
            network.Send(0, Mac(1), $"dead900001{Label(99)}abcd");
            Assert.Equal($"{Mac(1)}{Mac(0)}9000abcd", Hex(network.Frames[^1]));
            network.Wait(Second / 10);
        }

        Assert.Equal(3, reports.Count);
        Assert.All(reports, report => Assert.EndsWith($"dead900002{Label(2)}{Label(1)}", report));
    }

    [Fact]
    public void A_label_tells_how_full_the_queues_were_and_how_long_the_frame_waited()
    {
        HybridNetwork network = Row(2);
        network.Run(0, "set_queue_rate 1000\nset_queue_depth 10");
        network.Switches[0].ReceiveWait = () => new(Percent: 7, Nanoseconds: 5);

        Enumerable.Range(0, 4).ToList().ForEach(_ => network.Start(0, Mac(1), "9000"));
        network.Wait(Second);

        // The fourth found two waiting, and left after three milliseconds.
        Assert.EndsWith($"00000001{7:x2}{20:x2}{3_000_005:x8}00000002", reports[3]);
    }

    private static string Label(int device) => $"{device:x8}00000000000000000002";

    private static string Hex(byte[] frame) => Convert.ToHexStringLower(frame);

    private HybridNetwork Row(int size, bool withAcl = false)
    {
        HybridNetwork network = new(size, program: withAcl ? AclHybrid : Hybrid);
        Enumerable.Range(1, size - 1).ToList().ForEach(n => network.Link(n - 1, n, delay: 1000));
        network.Wait(Second);
        network.Send(0, Broadcast, Arp);
        network.Send(size - 1, Mac(0), Arp);
        network.Run(0, $"table_add tag_packet tag 0x{Mac(size - 1)} 0x{Mac(0)} =>");
        network.Run(size - 1, $"table_add tag_packet untag 0x{Mac(size - 1)} 0x{Mac(0)} =>");
        network.Switches[^1].PacketIn = (_, frame) => reports.Add(Convert.ToHexStringLower(frame));
        return network;
    }
}
