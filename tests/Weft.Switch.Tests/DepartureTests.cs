using Weft.Switch.Tracing;
using static Weft.Switch.Tests.TestSwitch;

namespace Weft.Switch.Tests;

/// <summary>What leaves a switch, when, and how it is counted.</summary>
public sealed class DepartureTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_frame_too_long_for_its_port_is_dropped_and_not_sent(bool isTraced)
    {
        (List<TraceStep> steps, List<string> notices) = ([], []);
        TestSwitch test = new(
            Program("sm.egress_spec = 2; hs.extra = { 1, 2, 3 };"),
            options: new DeviceOptions { Trace = isTraced ? steps.Add : null });
        Port port = test.Device.Ports[2]!;
        port.Mtu = 1500;
        DropAdvice.Watch(test.Device, notices.Add);

        Assert.Equal("", test.Send(new string('0', 2 * 1514)) + test.Send(new string('0', 2 * 1512)));

        Assert.Equal((0, 0), (port.FramesOut, port.BytesOut));
        Assert.Equal((2, 2), (test.Device.Drops[DropReason.TooLong], test.Device.Drops.Total));
        Assert.Equal(
            "dropped a frame of 1517 bytes for port 2 (p2), whose MTU of 1500 allows 1514; raise the MTU at both ends "
            + "of the link to 1503, or lower the hosts' by 3 (more are only counted, as too-long)",
            Assert.Single(notices));
        Assert.DoesNotContain(steps, step => step.Kind == TraceKind.Send);
        Assert.Equal(isTraced ? 2 : 0, steps.Count(step => step.Kind == TraceKind.Drop));
        Assert.StartsWith("2:010203", test.Send(new string('0', 2 * 1511)));
    }

    [Theory]
    [InlineData("truncate(4); sm.egress_spec = 1;", "", "1:010203ee")]
    [InlineData("truncate(4); sm.mcast_grp = 7;", "", "1:010203eeff 2:010203eeff")]
    [InlineData("sm.mcast_grp = 7;", "if (sm.egress_port == 1) { truncate(4); }", "1:010203ee 2:010203eeff")]
    [InlineData("", "if (sm.egress_port == 0) { truncate(4); recirculate_preserving_field_list(1); }", "3:010203eeff")]
    public void No_copy_inherits_a_truncation(string ingress, string egress, string expected)
    {
        TestSwitch test = new(
            Program($"if (sm.instance_type != 0) {{ sm.egress_spec = 3; }} {ingress}", egress),
            "mc_mgrp_create 7\nmc_node_create 0 1 2\nmc_node_associate 7 0");

        Assert.Equal(expected, test.Send("010203eeff"));
    }

    [Fact]
    public void Timestamps_come_from_the_clock_of_the_driver()
    {
        TestSwitch test = new(Program("", """
            hs.h.a = (bit<8>)sm.ingress_global_timestamp;
            hs.h.b = (bit<8>)sm.enq_timestamp;
            hs.h.c = (bit<8>)sm.egress_global_timestamp;
            """));
        test.Device.Clock = new SteppingClock();

        Assert.Equal(("0:010202", "0:030404"), (test.Send("000000"), test.Send("000000")));
    }

    [Fact]
    public void A_program_without_timestamps_never_reads_the_clock()
    {
        TestSwitch test = new(Program("sm.egress_spec = 1;"));
        test.Device.Clock = new SteppingClock();

        Assert.Equal("1:000000", test.Send("000000"));
        Assert.Equal(1000, test.Device.Clock.Now);
    }

    /// <summary>A microsecond passes with each reading.</summary>
    private sealed class SteppingClock : IPacketClock
    {
        public long Arrival => Now;

        public long Now => field += 1000;
    }
}
