using System.Collections.Concurrent;
using System.Net;
using Weft.IO;
using Weft.Lab;
using Weft.Ports.Linux;
using Weft.Ports.Tests.Hosts;

namespace Weft.Ports.Tests;

public class TapTests
{
    [Fact]
    public void Two_hosts_talk_through_a_loop_until_one_deletes_its_interface()
    {
        using TestNetwork network = new(0);
        EmulatedHost[] hosts = [HostOf(network, 1), HostOf(network, 2)];
        Tap[] taps = [.. hosts.Select(host => network.Own(TapOf(host)))];
        ConcurrentQueue<string> notices = [];
        PacketLoop loop = network.Own(new PacketLoop { Notice = notices.Enqueue });
        PatchPanel device = new();
        loop.Attach(device);
        loop.AddTap(device, taps[0], (frame, _) => taps[1].Send(frame));
        loop.AddTap(device, taps[1], (frame, _) => taps[0].Send(frame));
        network.Own(new LoopThread(loop));

        Assert.True(TcpTransfer.Run(hosts[0], hosts[1], hosts[1].Address, (sent, _) => sent < 1_000_000).IsIntact);
        hosts[0].Namespace.Ip("link delete local0");
        Eventually.True(() => !notices.IsEmpty);
        device.Do(() => { });

        Assert.Equal(["the interface local0 is gone"], notices);
    }

    [Fact]
    public void A_name_that_is_taken_is_refused_and_is_free_again_afterwards()
    {
        using TestNetwork network = new(0);
        EmulatedHost host = HostOf(network, 1);

        using (TapOf(host))
        {
            Assert.Contains("there is one of that name", Assert.Throws<InputException>(() => TapOf(host)).Message);
        }

        using Tap again = TapOf(host);
        Assert.Contains("10.0.0.1/24", Programs.Run(host.Namespace, ["ip", "address", "show", "local0"]));
    }

    private static EmulatedHost HostOf(TestNetwork network, int number) =>
        network.Own(new EmulatedHost($"h{number}", IPAddress.Parse($"10.0.0.{number}"), ""));

    private static Tap TapOf(EmulatedHost host)
    {
        Prerequisite.Require(File.Exists("/dev/net/tun"), "/dev/net/tun");
        return host.Namespace.Enter(
            () => new Tap("local0", [2, 0, .. host.Address.GetAddressBytes()], host.Address, 24));
    }
}
