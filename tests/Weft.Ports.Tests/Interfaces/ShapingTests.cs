using System.Text.Json.Nodes;
using Weft.Lab;
using Weft.Ports.Tests.Hosts;
using Weft.Switch;

namespace Weft.Ports.Tests.Interfaces;

public sealed class ShapingTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_stalled_port_queues_in_the_device_and_holds_up_no_other(bool shapedAfterStart)
    {
        const int Burst = 400;
        using TestNetwork network = new(4);
        (Wiretap from, Wiretap to) = (network.Tap(1), network.Tap(2));
        PatchPanel panel = new();
        Action[] steps =
        [
            () => network.Run("tc qdisc add dev p2 root tbf rate 8bit burst 1600 limit 10000000"),
            () => panel.RunOn(network, 1, 2, 3, 4),
        ];
        Array.ForEach(shapedAfterStart ? [steps[1], steps[0]] : steps, step => step());

        // Once frames have crossed the loop, it has also read the netlink event for the qdisc.
        network.AssertPing(3, 4);
        for (int i = 0; i < Burst; i++)
        {
            from.Send(Frames.Numbered(i, 1500));
        }

        network.AssertPing(3, 4);
        Assert.True(panel.Ports[2]!.IsBusy);
        Assert.InRange(panel.DeepestQueue, Burst / 2, Burst);
        Assert.Equal(0, Frames.NumberOf(Assert.Single(to.Drain())));

        // The queue looks at its new rate when the next frame comes.
        network.Run("tc qdisc change dev p2 root tbf rate 50mbit burst 1600 limit 10000000");
        network.Switches.Ip("address add 10.9.0.1/24 dev p2", "neighbour add 10.9.0.2 dev p2 use");
        List<byte[]> rest = [];
        Eventually.True(
            () => (rest = [.. rest, .. to.Drain().Where(frame => frame.Length == 1500)]).Count == Burst - 1);
        Assert.Equal(Enumerable.Range(1, Burst - 1), rest.Select(Frames.NumberOf));
        Assert.Equal(0, panel.Drops.Total);
    }

    [Fact]
    public void Tcp_keeps_to_the_rate_of_a_port_shaped_as_mininet_does_it()
    {
        using TestNetwork network = new(2);
        new PatchPanel().RunOn(network, 1, 2);
        network.Run("tc qdisc add dev p2 root handle 5:0 htb default 1");
        network.Run("tc class add dev p2 parent 5:0 classid 5:1 htb rate 20Mbit burst 15k");
        network.AssertPing(1, 2);
        Wiretap to = network.Tap(2);
        Assert.InRange(network.AssertTransfer(1, 2, 1_000_000).BitsPerSecond, 0, 21e6);
        Assert.Equal(1514, to.Drain().Max(frame => frame.Length));

        // A slow machine keeps to the rate in any case, so check that the bytes did pass the qdisc.
        JsonNode qdisc = JsonNode.Parse(network.Run("tc -json -stats qdisc show dev p2"))![0]!;
        Assert.InRange((long)qdisc["bytes"]!, 1_000_000, long.MaxValue);
    }

    [Fact]
    public void What_a_short_queue_drops_is_counted()
    {
        using TestNetwork network = new(2);
        network.Run("tc qdisc add dev p2 root tbf rate 8bit burst 1600 limit 3000");
        PatchPanel panel = new PatchPanel().RunOn(network, 1, 2);
        panel.Do(() => Array.ForEach(new int[10], _ => panel.Output(2, Frames.Numbered(0, 1500))));

        // One frame has left and two wait.
        Assert.Equal(7, panel.Drops[DropReason.QueueFull]);
    }

    [Fact]
    public void A_busy_port_that_disappears_counts_what_it_held()
    {
        using TestNetwork network = new(2);
        network.Run("tc qdisc add dev p2 root tbf rate 8bit burst 1600 limit 10000000");
        PatchPanel panel = new PatchPanel().RunOn(network, 1, 2);
        panel.Do(() =>
        {
            while (!panel.Ports[2]!.IsBusy)
            {
                panel.Output(2, Frames.Numbered(0, 1500));
            }
        });
        network.Switches.Ip("link delete p2");
        Eventually.True(() => panel.Ports[2] is { IsBusy: false, HasCarrier: false } && panel.Drops.Total == 1);
    }
}
