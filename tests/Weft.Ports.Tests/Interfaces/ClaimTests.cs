using System.Collections.Concurrent;
using Weft.Ports.Interfaces;
using Weft.Ports.Tests.Hosts;
using Weft.Protocols.Amaru;
using Weft.Protocols.InBand;
using Weft.Switch;

namespace Weft.Ports.Tests.Interfaces;

public class ClaimTests
{
    [Fact]
    public void A_flood_that_fills_the_ring_does_not_crowd_out_a_layers_frames()
    {
        using TestNetwork network = new(2);
        (Wiretap neighbour, Wiretap controller) = (network.Tap(1), network.Tap(2));
        PatchPanel panel = new() { Route = _ => 3 };
        ConcurrentQueue<byte[]> local = [];
        InBandLayer layer = new(panel, new(null, new AmaruOptions(0x0A000065) { Root = 1, ControllerPort = 2 }))
        {
            LocalOutput = frame => local.Enqueue([.. frame]),
        };
        PacketLoop loop = network.Own(new PacketLoop { Namespace = network.Switches });
        loop.Attach(layer);
        Array.ForEach([1, 2], port => loop.AddPort(layer, port, $"p{port}"));
        byte[] forRoot = [.. Framing.AddressOf(0x0A000065), .. Frames.Numbered(7)[6..]];

        for (int i = 0; i < ReceiveRing.Slots + 100; i++)
        {
            neighbour.Send(Frames.Numbered(i));
        }

        neighbour.Send(Frames.Ethernet(Framing.EtherType, new byte[46]));
        controller.Send(forRoot);
        network.Own(new LoopThread(loop));

        Eventually.True(
            () => panel.Received.Count == ReceiveRing.Slots && panel.Drops[DropReason.ReceiveOverrun] == 100);
        Assert.Equal((1, 1), (layer.Amaru.Refused, panel.Drops[DropReason.InBand]));
        Assert.Equal(forRoot, Assert.Single(local));
    }
}
