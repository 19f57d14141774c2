using System.Net;
using System.Net.Sockets;
using Weft.Lab;
using Weft.Ports.Tests.Hosts;
using Weft.Switch;

namespace Weft.Ports.Tests.Interfaces;

/// <summary>Hosts keep their default offloads, and their kernel judges the result.</summary>
public sealed class HostOffloadTests
{
    private const int UdpLevel = 17, UdpSegmentOption = 103;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void The_device_sees_wire_sized_segments_and_the_receiver_gets_them_joined(bool ipv6)
    {
        using TestNetwork network = new(2);
        Wiretap receiver = network.Tap(2);
        PatchPanel panel = new PatchPanel().RunOn(network, 1, 2);
        network.AssertTransfer(1, 2, 1_000_000, network.AddressOf(2, ipv6));
        Assert.Equal(1514, panel.Received.Max(entry => entry.Frame.Length));
        Assert.Contains(receiver.Drain(), frame => frame.Length > 5000);
        Assert.Equal(0, panel.Drops[DropReason.BadOffload]);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(true, false)]
    [InlineData(false, true)]
    public void Linux_cuts_joined_segments_back_into_the_very_same_bytes(bool ipv6, bool tagged)
    {
        using TestNetwork network = new(2);
        network.Run("ethtool -K p2 tx off");
        Wiretap receiver = network.Tap(2);

        // A host takes a frame with the tag 0 as if it had none.
        PatchPanel panel = new() { Rewrite = frame => tagged ? Frames.Tagged(frame, 0x8100, 0) : frame };
        using (new LoopThread(panel.PlugInto(network, 1, 2)))
        {
            IPAddress address = network.AddressOf(2, ipv6);
            network.AssertTransfer(1, 2, 500_000, address);
            SendDatagrams(network, address);
        }

        Assert.Equal(
            panel.Received.Where(entry => entry.Port == 1).Select(entry => panel.Rewrite(entry.Frame)),
            receiver.Drain());
        Assert.Equal(0, network.CounterOf(2, "Tcp", "InCsumErrors"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_udp_gso_packet_is_its_datagrams(bool ipv6)
    {
        using TestNetwork network = new(2);
        PatchPanel panel = new PatchPanel().RunOn(network, 1, 2);
        int headers = ipv6 ? 62 : 42;
        SendDatagrams(network, network.AddressOf(2, ipv6));
        Assert.Equal(20, panel.Received.Count(entry => entry.Frame.Length == headers + 1000));
        Assert.Equal(1, panel.Received.Count(entry => entry.Frame.Length == headers + 333));
    }

    [Theory]
    [InlineData(false, true, 40, 40)]
    [InlineData(true, true, 40, 1)]
    [InlineData(true, true, 10, 10)]
    [InlineData(true, false, 40, 40)]
    public void Frames_that_came_one_by_one_are_joined_only_if_asked_and_in_a_backlog_of_tcp(
        bool joins, bool tcp, int waiting, int arriving)
    {
        using TestNetwork network = new(2);
        (Wiretap from, Wiretap to) = (network.Tap(1), network.Tap(2));
        PacketLoop loop = network.Own(new PacketLoop { Namespace = network.Switches, JoinsSegments = joins });
        new PatchPanel().PlugInto(loop, 1, 2);
        new Offloads.GsoPacket(IsIPv6: false, tcp, Payload: 1000 * waiting).Segments().ForEach(from.Send);
        from.Send(Frames.Numbered(0));
        network.Own(new LoopThread(loop));
        Assert.Equal(arriving, Enumerable.Range(0, waiting + 1).TakeWhile(_ => to.Next().Length > 60).Count());
    }

    [Fact]
    public void A_frame_that_follows_a_gso_packet_does_not_join_it()
    {
        using TestNetwork network = new(2);
        (Wiretap whole, Wiretap single, Wiretap to) = (network.Tap(1), network.Tap(1), network.Tap(2));
        PacketLoop loop = new PatchPanel().PlugInto(network, 1, 2);
        Offloads.GsoPacket packet = new(IsIPv6: false, IsTcp: true, Payload: 3000) { Flags = 0x10 };
        byte[] next = new Offloads.GsoPacket(IsIPv6: false, IsTcp: true, Payload: 4000).Segments()[3];
        whole.Send(packet.Bytes(), packet.Offload);
        single.Send(next);
        network.Own(new LoopThread(loop));
        Assert.Equal(packet.Bytes(), to.Next());
        Assert.Equal(next, to.Next());
    }

    [Theory]
    [InlineData(7, true)]
    [InlineData(0, false)]
    [InlineData(null, true)]
    public void What_gro_may_have_merged_leaves_apart_with_the_identifiers_of_its_flow(int? id, bool afterAnother)
    {
        using TestNetwork network = new(2);
        network.Run("ethtool -K p1 gro on");
        (Wiretap from, Wiretap to) = (network.Tap(1), network.Tap(2));
        new PatchPanel().RunOn(network, 1, 2);
        Offloads.GsoPacket merged = new(IsIPv6: false, IsTcp: true, Payload: 10_000) { FixedId = id };
        if (afterAnother)
        {
            from.Send((merged with { Payload = 10, FixedId = 7 }).Segments()[0]);
            to.Next();
        }

        from.Send(merged.Bytes(), merged.Offload);
        Assert.All(merged.Segments(), segment => Assert.Equal(segment, to.Next()));
    }

    [Fact]
    public void A_tagged_gso_packet_crosses_a_trunk_between_two_switches()
    {
        using TestNetwork network = new(2);
        network.Cables.AddLink("p3", "p4");
        Wiretap receiver = network.Tap(2);
        PatchPanel first = new() { Route = port => 4 - port, Rewrite = Retag };
        PatchPanel second = new() { Route = port => 6 - port, Rewrite = Retag };
        first.RunOn(network, 1, 3);
        second.RunOn(network, 2, 4);
        network.AssertTransfer(1, 2, 1_000_000);
        Assert.All(
            second.Received.Where(entry => entry.Port == 4),
            entry => Assert.Equal([0x81, 0, 0, 42], entry.Frame[12..16]));
        Assert.Contains(receiver.Drain(), frame => frame.Length > 5000);

        static byte[] Retag(byte[] frame) =>
            frame[12] == 0x81 ? [.. frame[..12], .. frame[16..]] : Frames.Tagged(frame, 0x8100, 42);
    }

    [Theory]
    [InlineData("udpcsum")]
    [InlineData("noudpcsum")]
    public void Tcp_works_in_a_tunnel_between_hosts(string checksum)
    {
        using TestNetwork network = new(2);
        Array.ForEach([1, 2], n => network[n].Namespace.Ip(
            $"link add tunnel type vxlan id 7 remote 10.0.0.{3 - n} dstport 4789 dev eth0 {checksum}",
            $"address add 10.1.0.{n}/24 dev tunnel",
            "link set tunnel up"));
        PatchPanel panel = new PatchPanel().RunOn(network, 1, 2);
        network.AssertTransfer(1, 2, 1_000_000, IPAddress.Parse("10.1.0.2"));
        Assert.Equal(0, panel.Drops[DropReason.BadOffload] + panel.Drops[DropReason.TooLong]);
        Assert.Equal(0, network.CounterOf(2, "Tcp", "InCsumErrors") + network.CounterOf(2, "Udp", "InCsumErrors"));
    }

    [Fact]
    public void A_segment_that_the_device_broke_arrives_broken()
    {
        using TestNetwork network = new(2);
        int full = 0;
        new PatchPanel
        {
            Rewrite = frame => frame.Length == 1514 && ++full is 3 or 30 or 100
                ? [.. frame[..^1], (byte)~frame[^1]]
                : frame,
        }.RunOn(network, 1, 2);

        // Had a broken segment been joined, the receiver would have taken it, and the data would differ.
        network.AssertTransfer(1, 2, 1_000_000);
        Assert.Equal(3, network.CounterOf(2, "Tcp", "InCsumErrors"));
    }

    /// <summary>Sends 21 datagrams in one call, and checks that they arrive.</summary>
    private static void SendDatagrams(TestNetwork network, IPAddress address)
    {
        using Socket sender = Open(network[1]), receiver = Open(network[2]);
        receiver.Bind(new IPEndPoint(address, 5000));
        receiver.ReceiveTimeout = (int)Eventually.Patience.TotalMilliseconds;
        sender.SetRawSocketOption(UdpLevel, UdpSegmentOption, BitConverter.GetBytes(1000));
        byte[] data = Frames.Noise(20_333, 1), buffer = new byte[data.Length];
        sender.SendTo(data, receiver.LocalEndPoint!);
        Assert.All(data.Chunk(1000), datagram => Assert.Equal(datagram, buffer[..receiver.Receive(buffer)]));

        Socket Open(EmulatedHost host) => host.OpenSocket(address.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
    }
}
