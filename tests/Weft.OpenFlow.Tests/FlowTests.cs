using Weft.OpenFlow.Wire;
using static Weft.OpenFlow.Tests.TestController;

namespace Weft.OpenFlow.Tests;

public class FlowTests
{
    private const string Four = """
        cookie=1,priority=1,ip,actions=2
        cookie=2,priority=2,udp,nw_dst=10.0.0.0/24,actions=3
        cookie=3,priority=3,udp,nw_dst=10.0.0.2,tp_dst=9,actions=write_actions(2)
        cookie=4,priority=1,ip,table=5,actions=4
        """;

    [Theory]
    [InlineData(false, "", "")]
    [InlineData(false, "table=0,ip", "4")]
    [InlineData(false, "ip,nw_dst=10.0.0.0/8", "14")]
    [InlineData(false, "udp,nw_dst=10.0.0.2", "124")]
    [InlineData(false, "out_port=2", "24")]
    [InlineData(false, "out_group=2", "1234")]
    [InlineData(false, "cookie=3", "124")]
    [InlineData(true, "ip,priority=1", "23")]
    [InlineData(true, "ip,priority=2", "1234")]
    [InlineData(true, "table=0,udp,nw_dst=10.0.0.0/24,priority=2", "134")]
    public void A_deletion_takes_the_flows_that_it_describes(bool isStrict, string filter, string left)
    {
        TestController controller = new(new TestSwitch(Four));
        Assert.Empty(controller.Change(isStrict ? FlowCommand.DeleteStrict : FlowCommand.Delete, filter));
        Assert.Equal(
            left, string.Concat(controller.List(MultipartType.Flow, AllFlows).Select(flow => flow.Number(24, 8))));
    }

    [Fact]
    public void Counters_outlast_a_change_unless_it_resets_them()
    {
        TestSwitch test = new("cookie=7,udp,actions=2");
        TestController controller = new(test);
        (long Cookie, long Packets, long Bytes) After(FlowCommand command, string flow, int port)
        {
            Assert.Empty(controller.Change(command, flow));
            Assert.Equal([port], test.PortsFor());
            Message entry = controller.List(MultipartType.Flow, AllFlows).Single();
            return (entry.Number(24, 8), entry.Number(32, 8), entry.Number(40, 8));
        }

        Assert.Equal((7, 1, 42), After(FlowCommand.Modify, "ip,actions=3", 3));
        Assert.Equal((7, 2, 84), After(FlowCommand.ModifyStrict, "ip,actions=4", 3));
        Assert.Equal((8, 3, 126), After(FlowCommand.Add, "cookie=8,udp,nw_src=0.0.0.0/0,actions=4", 4));
        Assert.Equal((8, 1, 42), After(FlowCommand.Modify, "reset_counts,actions=2", 2));
        Assert.Equal((0, 1, 42), After(FlowCommand.Add, "reset_counts,udp,actions=3", 3));
    }

    [Fact]
    public void Flows_overlap_only_at_one_priority_and_if_a_packet_can_match_both()
    {
        TestController controller = new(new TestSwitch("priority=5,ip,nw_src=10.0.0.0/8,actions=2"));
        controller.Add("check_overlap,priority=6,actions=3", "check_overlap,priority=5,ip,nw_src=11.0.0.0/8,actions=3");
        Assert.Equal("5/3", controller.ErrorFor(Adding("check_overlap,priority=5,tcp,tp_dst=80,actions=3")));
    }

    [Fact]
    public void Flows_expire_on_time_and_those_that_ask_are_reported()
    {
        TestSwitch test = new("""
            cookie=1,priority=9,udp,idle_timeout=2,send_flow_rem,actions=2
            cookie=2,priority=8,hard_timeout=4,idle_timeout=9,send_flow_rem,actions=3
            cookie=3,priority=7,hard_timeout=1,actions=4
            """);
        TestController controller = new(test, isTool: true);
        test.Wait(1.5);
        Assert.Equal([2], test.PortsFor());
        test.Wait(1.99);
        Assert.Empty(controller.Receive());
        test.Wait(1);

        Assert.Equal(
            [
                "0000000000000001 0009 00 00 00000003 1dcd6500 0002 0000 0000000000000001 000000000000002a "
                    + "0001000f 80000a020800 8000140111 00",
                "0000000000000002 0008 01 00 00000004 00000000 0009 0004 0000000000000000 0000000000000000 "
                    + "00010004 00000000",
            ],
            controller.Receive().Select(message => message.Body),
            (expected, actual) => expected.Replace(" ", "") == actual);
        Assert.Empty(test.PortsFor());
    }

    [Fact]
    public void Statistics_count_lookups_matches_and_totals()
    {
        TestSwitch test = new("udp,actions=2,goto_table:1\ntable=1,tcp,actions=3");
        TestController controller = new(test);
        test.PortsFor();
        test.PortsFor(TestSwitch.Addresses + "9999");

        Message tables = controller.Statistics(MultipartType.Table);
        Assert.Equal(254 * 24, tables.Bytes.Length);
        Assert.Equal((1, 2, 1), (tables.Number(4, 4), tables.Number(8, 8), tables.Number(16, 8)));
        Assert.Equal((1, 1, 0), (tables.Number(28, 4), tables.Number(32, 8), tables.Number(40, 8)));
        Message sum = controller.Statistics(MultipartType.Aggregate, AllFlows);
        Assert.Equal((1, 42, 2), (sum.Number(0, 8), sum.Number(8, 8), sum.Number(16, 4)));
        Message ports = controller.Statistics(MultipartType.PortStatistics, "ffffffff 00000000");
        Assert.Equal(
            (2, 56, 1, 42), (ports.Number(8, 8), ports.Number(24, 8), ports.Number(128, 8), ports.Number(144, 8)));
        Message queue = controller.Statistics(MultipartType.Queue, "00000002 00000000");
        Assert.Equal((42, 1), (queue.Number(8, 8), queue.Number(16, 8)));
    }

    [Fact]
    public void Work_on_many_flows_is_done_in_slices_and_before_the_next_barrier()
    {
        const int Count = 5000;
        TestSwitch test = new(
            string.Join('\n', Enumerable.Range(1, Count).Select(n => $"send_flow_rem,metadata={n},actions=2")));
        TestController controller = new(test);
        Assert.Equal(Count, controller.List(MultipartType.Flow, AllFlows).DistinctBy(flow => flow.Hex(48, 16)).Count());

        controller.Channel.Write(Text.EntryText.Flow(new MessageWriter(), "", FlowCommand.Delete).Finish());
        controller.Channel.Write(Build(MessageType.BarrierRequest));
        test.Device.Advance(0);

        Assert.InRange(test.Device.Datapath.Tables[0].Count, Count / 2, Count - 1);
        Assert.Equal(
            [.. Enumerable.Repeat(MessageType.FlowRemoved, Count), MessageType.BarrierReply],
            controller.Receive().Select(message => message.Type));
    }
}
