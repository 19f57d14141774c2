using System.Collections.Concurrent;
using Weft.Ports.Offloads;
using Weft.Ports.Tests.Hosts;
using Weft.Ports.Tests.Offloads;
using Weft.Switch;

namespace Weft.Ports.Tests.Interfaces;

/// <summary>Frames with offloads that Linux cannot describe to a packet socket, or that fit no frame.</summary>
public sealed class UnusualOffloadTests
{
    private static readonly GsoPacket Datagram = new(IsIPv6: false, IsTcp: false, Payload: 4000);
    private static readonly OffloadHeader Ufo = Datagram.Offload with { Kind = (GsoType)3 };

    [Fact]
    public void Plain_frames_pass_among_random_offloads_and_every_frame_is_counted()
    {
        using TestNetwork network = new(1);
        VirtualMachine guest = network.Own(new VirtualMachine(network, "p2"));
        Wiretap to = network.Tap(1);
        PatchPanel panel = new PatchPanel().RunOn(network, 1, 2);
        (Random random, int written, int undescribed) = (new(1), 0, 0);
        for (int round = 0; round < 100; round++)
        {
            for (int last = written + 100; written < last;)
            {
                (byte[] frame, OffloadHeader offload) = RandomFrame(random);
                Frames.Word(written).CopyTo(frame, 10);
                if (guest.TrySend(frame, offload))
                {
                    written++;
                    undescribed += offload.Kind == Ufo.Kind ? 1 : 0;
                }
            }

            byte[] plain = Frames.Tagged(Frames.Numbered(round), 0x8100, 9);
            plain[6] = 4;
            Assert.True(guest.TrySend(plain));
            while (!to.Next().SequenceEqual(plain))
            {
                // The segments of the frames before it.
            }
        }

        panel.Do(() => { });
        int delivered = panel.Received.Where(each => each.Frame[6] == 2)
            .DistinctBy(each => (each.Frame[10], each.Frame[11])).Count();
        long unread = panel.Drops[DropReason.BadOffload];
        Assert.InRange(undescribed, 500, unread);
        Assert.Equal(written, delivered + unread);
        Assert.Equal(panel.Received.Count, panel.Ports[1]!.FramesOut + panel.Drops.Total - unread);
        Assert.InRange(panel.Drops[DropReason.TooLong], 100, written);
    }

    [Fact]
    public void Switches_that_share_a_ring_go_on_after_a_frame_has_stalled_it()
    {
        // Through a bridge, the frames reach a port that is no TAP device.
        using TestNetwork network = new(4);
        VirtualMachine guest = network.Own(new VirtualMachine(network, "guest"));
        network.Run("ip link add p5 up type bridge mcast_snooping 0");
        network.Run("ip link set guest master p5");
        (Wiretap atOne, Wiretap from, Wiretap to) = (network.Tap(1), network.Tap(3), network.Tap(4));
        ConcurrentQueue<string> notices = [];
        PacketLoop loop = network.Own(new PacketLoop { Namespace = network.Switches, Notice = notices.Enqueue });
        PatchPanel first = new() { Route = port => 6 - port }, second = new();
        second.PlugInto(loop, 3, 4);
        first.PlugInto(loop, 1, 5);
        network.Own(new LoopThread(loop));
        Eventually.True(() => guest.TrySend(Frames.Numbered(0)) && !first.Received.IsEmpty);
        first.Do(() => { });
        atOne.Drain();

        Assert.True(guest.TrySend(Datagram.Bytes(), Ufo));
        Eventually.True(() => notices.Any(notice => notice.Contains("blocked the receive ring")));
        for (int i = 1; i <= 300; i++)
        {
            Assert.True(guest.TrySend(Datagram.Bytes(), Ufo) && guest.TrySend(Frames.Numbered(i)));
            from.Send(Frames.Numbered(i));
        }

        Assert.Equal(Enumerable.Range(1, 300), NumbersAt(atOne).Where(number => number > 0).Take(300));
        Assert.Equal(Enumerable.Range(1, 300), NumbersAt(to).Take(300));
        Assert.Equal(301, first.Drops[DropReason.BadOffload] + second.Drops[DropReason.BadOffload]);
        Assert.Equal(301, first.Drops.Total + second.Drops.Total);
    }

    [Fact]
    public void A_gso_packet_under_mpls_labels_leaves_as_its_segments()
    {
        using TestNetwork network = new(1);
        VirtualMachine guest = network.Own(new VirtualMachine(network, "p2"));
        Wiretap to = network.Tap(1);
        new PatchPanel().RunOn(network, 1, 2);
        GsoPacket packet = new(IsIPv6: false, IsTcp: true, Payload: 4000) { Labels = 2 };

        Assert.True(guest.TrySend(packet.Bytes(), packet.Offload));
        Assert.Equal(packet.Segments(), [to.Next(), to.Next(), to.Next(), to.Next()]);
    }

    private static IEnumerable<int> NumbersAt(Wiretap tap) =>
        Enumerable.Range(0, int.MaxValue).Select(_ => Frames.NumberOf(tap.Next()));

    private static (byte[] Frame, OffloadHeader Offload) RandomFrame(Random random)
    {
        GsoPacket shape = new(Coin(), Coin(), random.Next(2), 0, random.Next(1, 4000), random.Next(400, 1600));
        OffloadHeader right = shape.Offload;
        int[] kinds = [0, 1, 3, 3, 4, 5, 0x81, 0x84, random.Next(256)];
        return (shape.Bytes(), new OffloadHeader(
            (byte)Often(right.Flags, 8),
            Coin() ? right.Kind : (GsoType)kinds[random.Next(kinds.Length)],
            Often(right.HeaderLength, 200),
            right.SegmentSize,
            Often(right.ChecksumStart, 200),
            Often(right.ChecksumOffset, 40)));

        bool Coin() => random.Next(2) == 0;

        ushort Often(int usual, int limit) => (ushort)(random.Next(5) > 0 ? usual : random.Next(limit));
    }
}
