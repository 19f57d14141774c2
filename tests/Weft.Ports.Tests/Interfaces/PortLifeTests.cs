using Weft.Lab;
using Weft.Ports.Tests.Hosts;
using Weft.Switch;

namespace Weft.Ports.Tests.Interfaces;

public sealed class PortLifeTests
{
    [Fact]
    public void A_port_goes_down_disappears_and_returns_while_the_others_work()
    {
        using TestNetwork network = new(4);
        PatchPanel panel = new PatchPanel().RunOn(network, 1, 2, 3, 4);
        (Action Break, Action Mend)[] faults =
        [
            (() => network.Switches.Ip("link set p2 down"), () => network.Switches.Ip("link set p2 up")),
            (() => network[2].Namespace.Ip("link set eth0 down"), () => network[2].Namespace.Ip("link set eth0 up")),
            (() => network.Switches.Ip("link delete p2"), () => network.Cables.Plug(network[2], 24, "p2")),
        ];
        foreach ((Action fault, Action repair) in faults)
        {
            fault();
            Eventually.True(() => !panel.Ports[2]!.HasCarrier);
            network.AssertPing(3, 4);
            repair();
            network.AssertPing(1, 2);
            Assert.Contains("promiscuity 1", network.Run("ip -details link show p2"));
        }
    }

    [Fact]
    public void Ports_are_added_and_removed_while_the_loop_runs()
    {
        using TestNetwork network = new(2);
        Wiretap tap = network.Tap(2);
        PatchPanel panel = new();
        PacketLoop loop = panel.PlugInto(network);
        network.Own(new LoopThread(loop));
        panel.Do(() => Array.ForEach([1, 2], port => loop.AddPort(panel, port, $"p{port}")));
        network.AssertPing(1, 2);

        panel.Do(() => loop.RemovePort(panel, 2));
        tap.Send(Frames.Numbered(7, 77));
        Assert.Null(panel.Ports[2]);
        Assert.Contains("promiscuity 0", network.Run("ip -details link show p2"));

        panel.Do(() => loop.AddPort(panel, 2, "p2"));
        network.AssertPing(1, 2);
        Assert.DoesNotContain(panel.Received, entry => entry.Frame.Length == 77);
    }

    [Fact]
    public void A_wrong_port_is_refused_and_changes_nothing()
    {
        using TestNetwork network = new(2);
        network.Switches.Ip("tuntap add t0 mode tun");
        PatchPanel panel = new();
        PacketLoop loop = panel.PlugInto(network, 1);
        Assert.Equal("cannot use 'p1' as port 2: it is already port 1", Refusal(() => loop.AddPort(panel, 2, "p1")));
        Assert.Equal(
            "cannot use 't0' as port 2: it is not an Ethernet interface", Refusal(() => loop.AddPort(panel, 2, "t0")));
        Assert.Equal("port 1 is already p1", Refusal(() => loop.AddPort(panel, 1, "p2")));
        Assert.Equal("there is no port 2", Refusal(() => loop.RemovePort(panel, 2)));

        loop.AddPort(panel, 2, "p2");
        network.Own(new LoopThread(loop));
        network.AssertPing(1, 2);

        static string Refusal(Action change) => Assert.Throws<ControlException>(change).Message;
    }
}
