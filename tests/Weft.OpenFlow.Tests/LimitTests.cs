using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using Weft.IO;
using Weft.Model;
using Weft.OpenFlow.Sockets;
using Weft.OpenFlow.Text;
using Weft.OpenFlow.Wire;
using Weft.Switch;
using static Weft.Testing.Limit;

namespace Weft.OpenFlow.Tests;

public class LimitTests
{
    private readonly TestSwitch test = new();

    [Fact]
    public void One_entry_has_its_limits()
    {
        Holds(3999, "too many actions", outputs => Add($"actions={Each(outputs, _ => "2", ",")}"));
        Holds(2000, "out of buckets", buckets =>
            Add($"add-group group_id={buckets},type=all{Repeat(",bucket=2", buckets)}"));
        Holds(16, "out of bands", bands =>
            Add($"add-meter meter={bands},kbps,bands={Each(bands, _ => "type=drop,rate=1", ",")}"));
    }

    [Fact]
    public void One_frame_has_its_limits()
    {
        Holds(32, "loop-limit", depth => Forward(
            Each(depth, i => $"add-group group_id={i},type=indirect,bucket={(i == 0 ? "2" : $"group:{i - 1}")}\n")
            + $"actions=group:{depth - 1}"));
        Holds(32, "loop-limit", slack: 1, attempt: times => Forward(
            $"add-group group_id=1,type=all{Repeat(",bucket=2", 511)}\n"
            + $"actions={Each(times, _ => "group:1", ",")}"));

        static void Forward(string flows)
        {
            TestSwitch own = new(flows);
            int[] ports = own.PortsFor();
            Assert.NotEmpty(own.Dropped(DropReason.LoopLimit) == 0 ? ports : throw new InputException("loop-limit"));
        }
    }

    [Fact]
    public void An_ordinary_switch_forgets_addresses_past_its_room()
    {
        Pipeline.LearnedAddresses learnt = new();
        ulong[] stations = [.. Enumerable.Range(1, 20_000).Select(number => (ulong)number)];
        Array.ForEach(stations, station => learnt.Learn(station, 1, (long)station));

        Assert.InRange(stations.Count(station => learnt.PortOf(station, 20_000) == 1), 16_000, 16_384);
        Assert.Equal(1u, learnt.PortOf(stations[^1], 20_000));
    }

    [Fact]
    public void A_controller_that_does_not_read_loses_packets_and_then_its_requests_wait()
    {
        Add("actions=controller");
        TestController deaf = new(test);
        string frame = TestSwitch.Udp.PadRight(2 * 32_768, '0');
        Enumerable.Range(0, 40).ToList().ForEach(_ => test.Send(1, frame));
        Assert.InRange(test.Dropped(DropReason.NoController), 8, 9);

        byte[] echo = TestController.Build(MessageType.EchoRequest, frame);
        Enumerable.Range(0, 200).ToList().ForEach(_ => deaf.Channel.Write(echo));
        test.Settle();
        Assert.InRange(deaf.Channel.UnreadBytes, 4 << 20, (4 << 20) + echo.Length);
        Assert.Equal(200, deaf.Receive().Count(answer => answer.Type == MessageType.EchoReply));
    }

    [Fact]
    public void A_peer_past_the_limit_is_turned_away()
    {
        using ControllerListener listener = new(test.Device, new IPEndPoint(IPAddress.Loopback, 0));
        List<Socket> peers = [.. Enumerable.Range(0, 257).Select(_ => new Socket(SocketType.Stream, ProtocolType.Tcp))];
        peers.ForEach(peer => peer.Connect(listener.Address));
        for (Stopwatch clock = Stopwatch.StartNew(); !peers.All(peer => peer.Poll(0, SelectMode.SelectRead));)
        {
            Assert.True(clock.Elapsed.TotalSeconds < 60, "A peer was neither greeted nor closed.");
            test.Settle();
            Thread.Sleep(1);
        }

        Assert.Equal(256, peers.Count(peer => peer.Available > 0));
        peers.ForEach(peer => peer.Dispose());
    }

    [Fact]
    [Trait(Size, Large)]
    public void Groups_and_meters_have_their_limits()
    {
        Fills(65_536, "out of groups", id => Add($"add-group group_id={id},type=all"));
        Fills(65_536, "out of meters", id => Add($"add-meter meter={id + 1},kbps,bands=type=drop,rate=1"));
    }

    [Fact]
    [Trait(Size, Large)]
    public void Flows_have_their_limit() =>
        Fills(1_000_000, "flows:1: table full", id => Add($"metadata={id},actions=2"));

    [Fact]
    [Trait(Size, Large)]
    public void Instructions_have_their_limit() =>
        Fills((128 << 20) / 63_992, "flows:1: table full", id =>
            Add($"metadata={id},actions={Each(3999, _ => "2", ",")}"));

    [Fact]
    [Trait(Size, Large)]
    public void A_controller_that_never_reads_is_cut_off()
    {
        TestController deaf = new(test);
        for (int changes = 0; !deaf.Channel.IsClosed; changes++)
        {
            // Each change of a port is 80 bytes that it must be told.
            Assert.InRange(changes, 0, ((256 << 20) / 80) + 1);
            test.SetCarrier(1, changes % 2 == 1);
            test.Settle();
        }

        Assert.InRange(deaf.Channel.UnreadBytes, 256 << 20, 257 << 20);
    }

    private void Add(string line) => FlowScript.Apply(test.Device, "flows", line);
}
