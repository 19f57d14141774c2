using System.Text;
using Weft.OpenFlow.Wire;
using Weft.Switch;
using static Weft.OpenFlow.Tests.TestController;
using static Weft.OpenFlow.Tests.TestSwitch;

namespace Weft.OpenFlow.Tests;

public class SessionTests
{
    [Theory]
    [InlineData("04 00 0008 00000001", true)]
    [InlineData("06 00 0008 00000001", true)]
    [InlineData("06 00 0018 00000001 0009 0005 ff000000 0001 0008 00000052", true)]
    [InlineData("06 00 0010 00000001 0001 0008 00000042", false)]
    [InlineData("01 00 0008 00000001", false)]
    [InlineData("04 05 0008 00000001", false)]
    public void A_peer_must_begin_with_a_hello_that_allows_version_4(string hello, bool agrees)
    {
        TestController peer = new(new TestSwitch(), saysHello: false);
        List<Message> answer = peer.Send(Bytes(hello));

        Assert.Equal(
            agrees ? [] : [(MessageType.Error, "00000000")], answer.Select(each => (each.Type, each.Hex(8, 4))));
        Assert.Equal(!agrees, peer.Channel.IsClosed);
    }

    [Fact]
    public void The_switch_says_what_it_is()
    {
        TestController controller = new(new TestSwitch());

        Assert.Equal(
            "000000000000002a00000000fe0000000000004f00000000", controller.Ask(MessageType.FeaturesRequest).Body);
        Assert.Equal("abcdef", controller.Ask(MessageType.EchoRequest, "abcdef").Body);
        Assert.Equal(
            "s42",
            Encoding.ASCII.GetString(controller.Statistics(MultipartType.Description).Bytes[800..]).TrimEnd('\0'));
        Assert.Equal(
            Enumerable.Range(0, 254),
            controller.List(MultipartType.TableFeatures).Select(table => (int)table.Bytes[2]));
        Assert.Equal("0000000f0000000f", controller.Statistics(MultipartType.GroupFeatures).Hex(0, 8));
        Assert.Equal("000000060000000f", controller.Statistics(MultipartType.MeterFeatures).Hex(4, 8));
        Assert.Equal(4 * 64, controller.Statistics(MultipartType.PortDescription).Bytes.Length);
        Assert.Equal(9 * 16, controller.Ask(MessageType.QueueGetConfigRequest, "00000001 00000000").Bytes.Length);
    }

    [Fact]
    public void Messages_may_be_cut_anywhere_and_count_though_the_controller_has_left()
    {
        TestSwitch test = new();
        TestController controller = new(test);
        Assert.All(Adding("actions=2"), part => Assert.Empty(controller.Send([part])));
        Assert.Equal([2], test.PortsFor());

        controller.Channel.Write([.. Adding("actions=3"), 4, 14]);
        controller.Channel.End();
        test.Settle();
        Assert.Equal([3], test.PortsFor());
        Assert.True(controller.Channel.IsClosed);
    }

    [Theory]
    [InlineData("cookie=9,priority=0,actions=controller", "00 00 0000000000000009 0001000c 8000000400000001 00000000")]
    [InlineData("cookie=9,priority=1,actions=controller", "01 00 0000000000000009 0001000c 8000000400000001 00000000")]
    [InlineData(
        "actions=write_metadata:5,goto_table:3\ntable=3,actions=write_actions(controller)",
        "01 03 ffffffffffffffff 00010018 8000000400000001 800004080000000000000005")]
    public void A_packet_in_has_the_whole_frame_and_says_where_it_came_from(string flows, string expected)
    {
        TestSwitch test = new(flows);
        TestController controller = new(test);
        test.PortsFor();
        Assert.Equal($"ffffffff002a{expected.Replace(" ", "")}0000{Udp}", Assert.Single(controller.Receive()).Body);
    }

    [Fact]
    public void A_packet_out_runs_its_actions_and_may_use_the_tables()
    {
        TestSwitch test = new("in_port=3,actions=push_vlan:0x8100,4");
        TestController controller = new(test);
        controller.Send(MessageType.PacketOut, PacketOut(3, Output(Reserved.TablePort) + Output(Reserved.InPort), Udp));
        controller.Send(MessageType.PacketOut, PacketOut(Reserved.ControllerPort, Output(1), Udp));
        Assert.Equal([(4, $"{Addresses}81000000{Udp[24..]}"), (3, Udp), (1, Udp)], test.TakeSent());
    }

    [Fact]
    public void There_is_one_master_and_a_slave_may_only_look()
    {
        TestSwitch test = new("actions=controller");
        TestController first = new(test), second = new(test), equal = new(test);
        static string Role(int role, ulong generation) => $"{role:x8}00000000{generation:x16}";

        Assert.Equal(Role(1, ulong.MaxValue), first.Ask(MessageType.RoleRequest, Role(0, 0)).Body);
        Assert.Equal(Role(2, ulong.MaxValue - 1), first.Ask(MessageType.RoleRequest, Role(2, ulong.MaxValue - 1)).Body);
        Assert.Equal(Role(2, 5), second.Ask(MessageType.RoleRequest, Role(2, 5)).Body);
        Assert.Equal("11/0", first.ErrorFor(Build(MessageType.RoleRequest, Role(2, 4))));
        Assert.Equal(Role(3, 5), first.Ask(MessageType.RoleRequest, Role(0, 0)).Body);

        Assert.Equal("1/10", first.ErrorFor(Adding("actions=2")));
        Assert.Equal("1/10", first.ErrorFor(Build(MessageType.PacketOut, PacketOut(1, Output(2), Udp))));
        Assert.Single(first.List(MultipartType.Flow, AllFlows));
        test.PortsFor();
        test.SetCarrier(4, false);
        Assert.Equal([MessageType.PortStatus], first.Receive().Select(message => message.Type));
        Assert.All([second, equal], each => Assert.Equal(2, each.Receive().Count));
    }

    [Fact]
    public void Each_controller_chooses_what_it_hears()
    {
        const string OnlyInvalidTtl = "000000040000000000000000000000000000000000000000";
        TestSwitch test = new("actions=controller,mod_nw_ttl:1,dec_ttl");
        TestController choosy = new(test), usual = new(test);
        choosy.Send(MessageType.SetAsync, OnlyInvalidTtl);
        test.PortsFor();

        Assert.Equal(2, Assert.Single(choosy.Receive()).Number(14, 1));
        Assert.Equal(1, Assert.Single(usual.Receive()).Number(14, 1));
        Assert.Equal(OnlyInvalidTtl, choosy.Ask(MessageType.GetAsyncRequest).Body);
    }

    [Fact]
    public void Ports_are_reported_as_they_come_change_and_go()
    {
        TestSwitch test = new();
        TestController controller = new(test);
        Port port = test.Device.Ports.Add(9, "new");
        test.SetCarrier(9, false);
        test.Device.Ports.Remove(port);

        Assert.Equal(
            [(0, 9, 4), (2, 9, 1), (1, 9, 1)],
            controller.Receive().Select(status => (status.Number(8, 1), status.Number(16, 4), status.Number(52, 4))));
    }

    [Theory]
    [InlineData(1, 0x01, new int[0], 0)]
    [InlineData(1, 0x04, new int[0], 0)]
    [InlineData(1, 0x40, new[] { 2, 3, 4 }, 0)]
    [InlineData(2, 0x01, new[] { 3, 4 }, 1)]
    [InlineData(2, 0x20, new[] { 3, 4 }, 1)]
    public void A_port_mod_stops_what_it_names_until_it_is_undone(int port, int config, int[] ports, int packetIns)
    {
        TestSwitch test = new("actions=flood,controller");
        TestController controller = new(test);
        long Set(int bits) => controller.Send(
            MessageType.PortMod, $"{port:x8} 00000000 0e00002a{port:x4} 0000 {bits:x8} {config:x8} 00000000 00000000")
            .Single().Number(48, 4);

        Assert.Equal(config, Set(-1));
        Assert.Equal(ports, test.PortsFor());
        Assert.Equal(packetIns, controller.Receive().Count);
        Assert.Equal(0, Set(0));
        Assert.Equal([2, 3, 4], test.PortsFor());
    }

    [Fact]
    public void Fragments_are_dropped_on_request()
    {
        TestSwitch test = new("actions=2");
        TestController controller = new(test);
        controller.Send(MessageType.SetConfig, "0001 ffff");

        Assert.Equal("0001ffff", controller.Ask(MessageType.GetConfigRequest).Body);
        Assert.Empty(test.PortsFor(Addresses + HexText.IPv4("1.1.1.1", "2.2.2.2", 17, HexText.Udp(1, 2), 0x2000)));
        Assert.Equal([2], test.PortsFor());
    }

    [Theory]
    [InlineData(false, new[] { 4 })]
    [InlineData(true, new[] { 2, 3, 4 })]
    public void A_silent_controller_is_probed_and_given_up_and_the_fail_mode_begins(bool isStandalone, int[] ports)
    {
        TestSwitch test = new("actions=4", isStandalone ? FailMode.Standalone : FailMode.Secure);
        TestController tool = new(test, isTool: true);
        Assert.Equal(ports, test.PortsFor());
        TestController controller = new(test);
        test.Wait(14);
        Assert.Equal(MessageType.EchoRequest, Assert.Single(controller.Receive()).Type);
        controller.Send(MessageType.EchoReply);
        test.Wait(14);
        Assert.Equal([4], test.PortsFor());
        test.Wait(2);

        Assert.Equal((true, false), (controller.Channel.IsClosed, tool.Channel.IsClosed));
        Assert.Equal(ports, test.PortsFor());
        Assert.Equal(["controller test is connected", "controller test does not answer"], test.Notices);
    }

    [Fact]
    public void A_standalone_switch_that_has_no_controller_to_lose_keeps_its_flows()
    {
        TestSwitch test = new("udp,actions=4", FailMode.Standalone, hasControllers: false);
        Assert.Equal([4], test.PortsFor());
        Assert.Equal([2, 3, 4], test.PortsFor(Addresses + "9999"));
    }

    [Fact]
    public void A_controller_that_does_not_read_loses_packets_and_holds_up_only_itself()
    {
        TestSwitch test = new("actions=controller");
        TestController slow = new(test);
        string large = Udp + new string('0', 20_000);
        Assert.All(Enumerable.Range(0, 200), _ => Assert.Empty(test.PortsFor(large)));
        byte[] echo = Build(MessageType.EchoRequest, new string('0', 100_000));
        Assert.All(Enumerable.Repeat(echo, 100), each => slow.Channel.Write(each));
        test.Settle();

        Assert.False(slow.Channel.HasRoom);
        new TestController(test).Ask(MessageType.BarrierRequest);
        List<Message> all = slow.Receive();
        Assert.Equal(100, all.Count(message => message.Type == MessageType.EchoReply));
        Assert.InRange(test.Dropped(DropReason.NoController), 50, 150);
        Assert.Equal(300, all.Count + test.Dropped(DropReason.NoController));
    }
}
