using Weft.OpenFlow.Text;
using Weft.OpenFlow.Wire;
using Weft.Switch;
using static Weft.OpenFlow.Tests.TestSwitch;

namespace Weft.OpenFlow.Tests;

public class GroupAndMeterTests
{
    [Fact]
    public void Each_bucket_changes_only_its_own_copy()
    {
        TestSwitch test = new("""
            add-group group_id=1,type=indirect,bucket=output:3,push_vlan:0x88a8
            add-group group_id=2,type=all,bucket=push_vlan:0x8100,output:1,group:1,bucket=output:2
            actions=group:2,4
            """);
        Assert.Equal([(3, $"{Addresses}88a8000081000000{Udp[24..]}"), (2, Udp), (4, Udp)], test.Send(1, Udp));
    }

    [Fact]
    public void A_select_group_spreads_by_weight_and_moves_only_what_a_dead_bucket_had()
    {
        TestSwitch test = new("""
            add-group group_id=1,type=select,bucket=weight:1,watch_port:2,2,bucket=weight:2,3,bucket=weight:1,4
            actions=group:1
            """);
        int[] Spread() => [.. Enumerable.Range(0, 2000).Select(port =>
            test.PortsFor(Addresses + HexText.IPv4("10.0.0.1", "10.0.0.2", 17, HexText.Udp(port, 53))).Single())];

        int[] before = Spread();
        test.SetCarrier(2, false);
        int[] after = Spread();

        Assert.InRange(before.Count(port => port == 2), 430, 570);
        Assert.InRange(before.Count(port => port == 3), 920, 1080);
        Assert.InRange(after.Count(port => port == 3), 1250, 1420);
        Assert.All(
            before.Zip(after), each => Assert.True(each.First == 2 ? each.Second != 2 : each.First == each.Second));
    }

    [Fact]
    public void A_failover_group_takes_its_first_live_bucket()
    {
        TestSwitch test = new("""
            add-group group_id=1,type=ff,bucket=watch_port:3,3
            add-group group_id=2,type=ff,bucket=watch_port:2,2,bucket=watch_group:1,group:1,bucket=watch_group:2,4
            actions=group:2
            """);
        Assert.Equal([2], test.PortsFor());
        test.SetCarrier(2, false);
        Assert.Equal([3], test.PortsFor());
        test.SetCarrier(3, false);
        Assert.Empty(test.PortsFor());
        test.SetCarrier(2, true);
        Assert.Equal([2], test.PortsFor());
    }

    [Fact]
    public void Groups_that_double_a_frame_again_and_again_are_cut_short()
    {
        TestSwitch test = new(string.Join('\n', [
            "add-group group_id=0,type=all,bucket=2",
            .. Enumerable.Range(1, 30).Select(id =>
                $"add-group group_id={id},type=all,bucket=group:{id - 1},bucket=group:{id - 1}"),
            "actions=group:30"]));

        Assert.InRange(test.PortsFor().Length, 1000, 1 << 15);
        Assert.Equal(1, test.Dropped(DropReason.LoopLimit));
    }

    [Fact]
    public void A_group_can_change_under_its_flows_and_takes_them_along_when_it_goes()
    {
        TestSwitch test = new("""
            add-group group_id=1,type=all,bucket=2
            add-group group_id=2,type=indirect,bucket=group:1
            send_flow_rem,actions=group:2
            """);
        TestController controller = new(test);
        byte[] Change(EntryCommand command, string group) => EntryText.Group(new(), group, command).Finish().ToArray();

        Assert.Equal("6/7", controller.ErrorFor(Change(EntryCommand.Modify, "group_id=1,type=all,bucket=group:2")));
        Assert.Equal("6/9", controller.ErrorFor(Change(EntryCommand.Delete, "group_id=1,type=all")));
        Assert.Empty(controller.Send(Change(EntryCommand.Modify, "group_id=1,type=all,bucket=3,bucket=4")));
        Assert.Equal([3, 4], test.PortsFor());
        Message counters = controller.List(MultipartType.Group, "00000001 00000000").Single();
        Assert.Equal(
            (1, 1, 42, 1),
            (counters.Number(8, 4), counters.Number(16, 8), counters.Number(24, 8), counters.Number(56, 8)));

        Message removed = Assert.Single(controller.Send(Change(EntryCommand.Delete, "group_id=2,type=all")));
        Assert.Equal((MessageType.FlowRemoved, 3), (removed.Type, removed.Number(18, 1)));
        Assert.Empty(test.PortsFor());
        Assert.Equal(0, controller.List(MultipartType.Group, "fffffffc 00000000").Single().Number(8, 4));
    }

    [Theory]
    [InlineData("pktps,band=type=drop,rate=100", 1010)]
    [InlineData("pktps,burst,band=type=drop,rate=100,burst_size=5", 1005)]
    [InlineData("kbps,band=type=drop,rate=42", 1263)]
    public void A_meter_lets_its_rate_and_its_burst_through(string settings, int expected)
    {
        TestSwitch test = new($"add-meter meter=1,{settings}\nactions=meter:1,2");
        Assert.InRange(Offer(test, Udp, perSecond: 400, seconds: 10).Count, expected - 2, expected);
    }

    [Fact]
    public void The_band_with_the_highest_exceeded_rate_applies()
    {
        TestSwitch test = new("""
            add-meter meter=1,pktps,burst,bands=type=drop,rate=300,burst_size=2,type=dscp_remark,rate=100,prec_level=1
            actions=meter:1,2
            """);
        string Marked(int dscp) =>
            Addresses + TrueFrames.IPv4("1.1.1.1", "2.2.2.2", 17, HexText.Udp(1, 2), tos: dscp << 2);

        List<string> passed = Offer(test, Marked(18), perSecond: 400, seconds: 10);

        Assert.InRange(passed.Count, 2995, 3005);
        Assert.InRange(passed.Count(frame => frame == Marked(20)), 1950, 2050);
        Assert.Equal([Marked(18), Marked(20)], passed.Distinct());
        Message counters = new TestController(test).Statistics(MultipartType.Meter, "ffffffff 00000000");
        Assert.Equal(
            (1, 4000, 4000 - passed.Count), (counters.Number(12, 4), counters.Number(16, 8), counters.Number(40, 8)));
    }

    [Fact]
    public void Deleting_a_meter_deletes_the_flows_that_use_it()
    {
        TestSwitch test =
            new("add-meter meter=1,band=type=drop,rate=9\npriority=2,actions=meter:1,2\npriority=1,actions=3");
        Assert.Empty(new TestController(test).Send(MessageType.MeterMod, "0002 0000 ffffffff"));
        Assert.Equal([3], test.PortsFor());
    }

    [Fact]
    public void The_controllers_own_meter_limits_packet_ins()
    {
        TestSwitch test =
            new("add-meter meter=0xfffffffe,pktps,burst,band=type=drop,rate=1,burst_size=3\nactions=controller,2");
        TestController controller = new(test);
        Assert.Equal(10, Offer(test, Udp, perSecond: 100, seconds: 0.1).Count);
        Assert.Equal(3, controller.Receive().Count);
    }

    private static List<string> Offer(TestSwitch test, string frame, int perSecond, double seconds) =>
    [
        .. Enumerable.Range(0, (int)(perSecond * seconds)).SelectMany(_ =>
        {
            test.Wait(1.0 / perSecond);
            return test.Send(1, frame).Select(each => each.Frame);
        }),
    ];
}
