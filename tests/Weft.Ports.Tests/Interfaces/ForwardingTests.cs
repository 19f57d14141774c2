using Weft.Lab;
using Weft.Ports.Interfaces;
using Weft.Ports.Linux;
using Weft.Ports.Pcap;
using Weft.Ports.Tests.Hosts;
using Weft.Switch;

namespace Weft.Ports.Tests.Interfaces;

public sealed class ForwardingTests
{
    [Fact]
    public void A_backlog_on_several_ports_leaves_in_arrival_order()
    {
        using TestNetwork network = new(4);
        network.Run("ip link set p2 mtu 9000");
        network.Run("ip link set p4 mtu 9000");
        network[2].Namespace.Ip("link set eth0 mtu 9000");
        network[4].Namespace.Ip("link set eth0 mtu 9000");
        Wiretap[] taps = [.. Enumerable.Range(1, 4).Select(network.Tap)];
        PacketLoop loop = new PatchPanel { Route = _ => 4 }.PlugInto(network, 1, 2, 3, 4);

        // The second host's frames are too large for the ring's slots, and must keep their place all the same.
        Random random = new(1);
        for (int i = 0; i < 600; i++)
        {
            int host = random.Next(3);
            taps[host].Send(Frames.Numbered(i, host == 1 ? 3000 : 60));
        }

        network.Own(new LoopThread(loop));
        Assert.Equal(Enumerable.Range(0, 600), Enumerable.Range(0, 600).Select(_ => Frames.NumberOf(taps[3].Next())));
    }

    [Fact]
    public void Tagged_tiny_and_jumbo_frames_pass_intact()
    {
        using TestNetwork network = new(2);
        network.Switches.Ip("link set p1 mtu 9000", "link set p2 mtu 9000");
        Array.ForEach([1, 2], host => network[host].Namespace.Ip("link set eth0 mtu 9000"));
        (Wiretap from, Wiretap to) = (network.Tap(1), network.Tap(2));
        PatchPanel panel = new PatchPanel().RunOn(network, 1, 2);
        byte[][] frames =
        [
            Frames.Tagged(Frames.Numbered(1), 0x8100, 0xA00A),
            Frames.Tagged(Frames.Numbered(2), 0x8100, 0),
            Frames.Tagged(Frames.Tagged(Frames.Numbered(3), 0x8100, 7), 0x88A8, 4095),
            Frames.Tagged(Frames.Numbered(4, 9014), 0x8100, 5),
            Frames.Numbered(5, 9014),
            Frames.Ethernet(0x0800, []),
            Frames.Ethernet(0x0800, [0x45, 0, 0]),
            .. Enumerable.Range(1835, 20).Select(length => Frames.Numbered(length, length)),
        ];
        Array.ForEach(frames, from.Send);
        Assert.Equal(frames, frames.Select(_ => to.Next()).ToArray());
        Assert.Equal(frames, panel.Received.Select(entry => entry.Frame));
    }

    [Fact]
    public void Frames_that_no_link_can_carry_are_counted_and_the_rest_go_on()
    {
        using TestNetwork network = new(2);
        Wiretap to = network.Tap(2);
        PatchPanel panel = new PatchPanel().RunOn(network, 1, 2);
        int[] lengths = [0, 13, 1515, 100_000];
        panel.Do(() =>
        {
            Array.ForEach(lengths, length => panel.Send(panel.Ports[2]!, new byte[length]));
            panel.Output(7, Frames.Numbered(0));
            panel.Send(panel.Ports[2]!, Frames.Numbered(1, 1514));
        });
        Assert.Equal(Frames.Numbered(1, 1514), to.Next());
        Assert.Equal(
            (2, 2, 1),
            (panel.Drops[DropReason.TooShort], panel.Drops[DropReason.TooLong], panel.Drops[DropReason.NoSuchPort]));

        network[2].Namespace.Ip("link set eth0 mtu 1000");
        panel.Do(() => Array.ForEach([60, 1400, 61], size => panel.Send(panel.Ports[2]!, Frames.Numbered(0, size))));
        Assert.Equal((60, 61), (to.Next().Length, to.Next().Length));
        Assert.Equal(1, panel.Drops[DropReason.SendFailed]);
        Assert.Equal((3, 1514 + 60 + 61), (panel.Ports[2]!.FramesOut, panel.Ports[2]!.BytesOut));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_frame_that_another_sends_on_a_port_enters_only_if_asked_and_the_own_ones_never(bool isAsked)
    {
        using TestNetwork network = new(2);
        network.Run("tc qdisc add dev p2 root tbf rate 1gbit burst 32k limit 1m");
        (Wiretap one, Wiretap two, Wiretap other) =
            (network.Tap(1), network.Tap(2), network.Own(new Wiretap(network.Switches, "p1")));
        PatchPanel panel = new();
        PacketLoop loop = network.Own(new PacketLoop { Namespace = network.Switches, ReceivesOutgoing = isAsked });
        network.Own(new LoopThread(panel.PlugInto(loop, 1, 2)));

        other.Send(Frames.Numbered(1));
        Assert.Equal(1, Frames.NumberOf(one.Next()));
        two.Send(Frames.Numbered(2));
        Assert.Equal(2, Frames.NumberOf(one.Next()));
        one.Send(Frames.Numbered(3));
        Eventually.True(() => Frames.NumberOf(two.Next()) == 3);
        one.Send(Frames.Numbered(4));
        Assert.Equal(4, Frames.NumberOf(two.Next()));

        (int, int)[] fromHosts = [(2, 2), (1, 3), (1, 4)];
        Assert.Equal(
            isAsked ? [(1, 1), .. fromHosts] : fromHosts,
            panel.Received.Select(each => (each.Port, Frames.NumberOf(each.Frame))));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Each_frame_of_a_batch_has_the_time_at_which_it_was_sent(bool besideATap)
    {
        using TestNetwork network = new(2);
        Wiretap from = network.Tap(1);
        network.Own(new VirtualMachine(network, "p3"));
        List<long> arrivals = [];
        PatchPanel panel = null!;
        panel = new PatchPanel
        {
            Rewrite = frame =>
            {
                arrivals.Add(panel.Clock!.Arrival);
                return frame;
            },
        };
        PacketLoop loop = panel.PlugInto(network, besideATap ? [1, 2, 3] : [1, 2]);
        network.Own(new LoopThread(loop));
        (long start, long end) = (0, 0);

        // Linux takes a moment to begin stamping frames for a socket without a ring.
        Eventually.True(() =>
        {
            panel.Do(() =>
            {
                arrivals.Clear();
                start = loop.Now;
                Enumerable.Range(0, 30).ToList().ForEach(number => from.Send(Frames.Numbered(number)));
                end = loop.Now;
            });
            Eventually.True(() => arrivals.Count == 30);
            return arrivals[^1] <= end + 1000;
        });
        Assert.Equal(arrivals.Order().Distinct(), arrivals);
        Assert.InRange(arrivals[^1], start, end + 1000);
    }

    [Fact]
    public void A_backlog_is_previewed_as_it_will_be_received()
    {
        using TestNetwork network = new(2);
        Wiretap[] taps = [network.Tap(1), network.Tap(2)];
        PatchPanel panel = new() { Previewed = new() };
        PacketLoop loop = panel.PlugInto(network, 1, 2);
        for (int i = 0; i < 100; i++)
        {
            taps[i % 2].Send(Frames.Numbered(i));
        }

        network.Own(new LoopThread(loop));
        Eventually.True(() => panel.Received.Count == 100);
        Assert.Equal(panel.Received, panel.Previewed, (a, b) => a.Port == b.Port && a.Frame.SequenceEqual(b.Frame));
    }

    [Fact]
    [Trait(Limit.Size, Limit.Large)]
    public void Large_frames_that_wait_past_32_MiB_are_counted()
    {
        using TestNetwork network = new(2);
        network.Run("ip link set p1 mtu 65535");
        network[1].Namespace.Ip("link set eth0 mtu 65535");
        Wiretap from = network.Tap(1);
        PatchPanel panel = new();
        PacketLoop loop = panel.PlugInto(network, 1, 2);
        for (int i = 0; i < 600; i++)
        {
            from.Send(Frames.Numbered(i, 60_000));
        }

        network.Own(new LoopThread(loop));
        Eventually.True(() => panel.Received.Count + panel.Drops[DropReason.ReceiveOverrun] == 600);
        Assert.InRange(panel.Received.Count * 60_000, 28 << 20, 32 << 20);
    }

    [Fact]
    public void What_a_full_ring_loses_is_counted()
    {
        using TestNetwork network = new(2);
        Wiretap from = network.Tap(1);
        PatchPanel panel = new();
        PacketLoop loop = panel.PlugInto(network, 1, 2);
        for (int i = 0; i < ReceiveRing.Slots + 100; i++)
        {
            from.Send(Frames.Numbered(i));
        }

        network.Own(new LoopThread(loop));
        Eventually.True(
            () => panel.Received.Count == ReceiveRing.Slots && panel.Drops[DropReason.ReceiveOverrun] == 100);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Two_switches_in_one_namespace_see_only_their_own_ports(bool shareALoop)
    {
        using TestNetwork network = new(4);
        PatchPanel odd = new() { Route = port => 4 - port }, even = new() { Route = port => 6 - port };
        PacketLoop loop = odd.PlugInto(network, 1, 3);
        if (shareALoop)
        {
            loop.Attach(even);
            Array.ForEach([2, 4], port => loop.AddPort(even, port, $"p{port}"));
        }
        else
        {
            even.RunOn(network, 2, 4);
        }

        network.Own(new LoopThread(loop));
        network.AssertPing(1, 3);
        network.AssertPing(2, 4);
        Assert.All(odd.Received.Concat(even.Received), entry => Assert.Equal(entry.Port, entry.Frame[11]));
        Assert.Equal(0, odd.Drops.Total + even.Drops.Total);
    }

    [Fact]
    public void The_filter_picks_scattered_interfaces_out_of_many()
    {
        using TestNetwork network = new(3);
        using ReceiveRing ring = network.Switches.Enter(() => new ReceiveRing());
        Wiretap[] taps = [.. Enumerable.Range(1, 3).Select(network.Tap)];

        // The interfaces have the indexes 100 to 102.
        Assert.True(ring.Socket.TrySetFilter(InterfaceFilter.Only(Enumerable.Range(1, 300).Select(n => 2 * n))));
        Array.ForEach(taps, tap => tap.Send(Frames.Numbered(0)));
        Assert.Equal([100, 102], Enumerable.Range(0, 2).Select(_ =>
        {
            Eventually.True(() => ring.HasFrame);
            ring.Take(out ReceivedFrame frame);
            ring.Release();
            return frame.InterfaceIndex;
        }).ToArray());
    }

    [Fact]
    public void A_capture_holds_each_direction_in_wire_sized_frames()
    {
        using ScratchFolder folder = new();
        using TestNetwork network = new(2);
        PatchPanel panel = new();
        using PacketLoop loop = new() { Namespace = network.Switches, CaptureFolder = folder.Root };
        loop.Attach(panel);
        Array.ForEach([1, 2], port => loop.AddPort(panel, port, $"p{port}"));
        using (new LoopThread(loop))
        {
            network.AssertTransfer(1, 2, 200_000);
        }

        byte[][] expected = [.. panel.Received.Where(entry => entry.Port == 1).Select(entry => entry.Frame)];
        Assert.Equal(expected, PcapReader.Read(folder.PathOf("p1_in.pcap")).Select(frame => frame.Bytes));
        Assert.Equal(expected, PcapReader.Read(folder.PathOf("p2_out.pcap")).Select(frame => frame.Bytes));

        Prerequisite.RequireProgram("tcpdump");
        string listing = Programs.Run(null, ["tcpdump", "-nvv", "-r", folder.PathOf("p1_in.pcap")]);
        Assert.Equal(expected.Count(frame => frame[12..14] is [8, 0]), listing.Split("(correct)").Length - 1);
    }

    [Fact]
    public void Forwarding_allocates_nothing()
    {
        using TestNetwork network = new(2);
        Repeater repeater = new();
        using PacketLoop loop = new() { Namespace = network.Switches };
        loop.Attach(repeater);
        Array.ForEach([1, 2], port => loop.AddPort(repeater, port, $"p{port}"));
        using LoopThread running = new(loop);
        network.AssertTransfer(1, 2, 5_000_000);
        long before = repeater.Allocated;
        network.AssertTransfer(1, 2, 20_000_000);

        // Over 13,000 frames; a late netlink event about a link may cost a few hundred bytes.
        Assert.InRange(repeater.Allocated - before, 0, 4000);
    }

    private sealed class Repeater : Device
    {
        public long Allocated { get; private set; }

        public override void Receive(int port, Span<byte> buffer, int start, long now) =>
            Output(3 - port, buffer[start..]);

        public override long Advance(long now)
        {
            Allocated = GC.GetAllocatedBytesForCurrentThread();
            return Never;
        }
    }
}
