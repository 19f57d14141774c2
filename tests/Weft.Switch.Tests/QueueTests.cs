using static Weft.Switch.Tests.TestSwitch;

namespace Weft.Switch.Tests;

public class QueueTests
{
    private const string ShowQueue =
        "hs.h.a = (bit<8>)sm.enq_qdepth; hs.h.b = (bit<8>)sm.deq_qdepth; hs.h.c = (bit<8>)(sm.deq_timedelta / 1000);";

    [Fact]
    public void A_rate_spaces_packets_and_egress_sees_how_they_waited()
    {
        TestSwitch test = new(Program("", ShowQueue), "set_queue_rate 100 0\nset_queue_depth 3 0");

        Assert.Equal("0:000000", string.Concat(Enumerable.Range(0, 6).Select(_ => test.Send("ffffff"))));
        Assert.Equal(2, test.Device.Drops[DropReason.QueueFull]);
        Assert.Equal("", test.Wait(9 * Millisecond));
        Assert.Equal("0:00020a", test.Wait(Millisecond));
        Assert.Equal("0:010114 0:02001e", test.Wait(100 * Millisecond));
        Assert.Equal(Device.Never, test.Device.Advance(test.Now));
    }

    [Fact]
    public void A_busy_port_holds_only_its_own_packets_and_serves_the_highest_priority_first()
    {
        TestSwitch test = new(
            Program("sm.egress_spec = (bit<9>)hs.h.a; sm.priority = (bit<3>)hs.h.b;"),
            options: new DeviceOptions { PriorityQueues = 2 });
        test.Device.Ports[1]!.IsBusy = true;

        Assert.Equal("2:020004", string.Concat(
            new[] { "010001", "010002", "010103", "020004" }.Select(frame => test.Send(frame))));
        Assert.Equal("", test.Wait(Millisecond));
        test.Device.Ports[1]!.IsBusy = false;
        Assert.Equal("1:010103 1:010001 1:010002", test.Wait(0));
    }

    [Fact]
    public void A_packet_that_waits_during_a_swap_sees_only_the_old_program_and_keeps_its_turn()
    {
        TestSwitch test = new(Program("hs.h.a = 1;", "hs.h.b = 1;"), "set_queue_rate 100");
        test.Send("000001");
        test.Send("000002");

        test.Device.Commit(
            test.Device.Prepare(Program("hs.h.a = 2; m.lost = 2;", "hs.h.b = m.lost;")), keepState: true);

        Assert.Equal("", test.Send("000003"));
        Assert.Equal("0:010102 0:020203", test.Wait(20 * Millisecond));
    }
}
