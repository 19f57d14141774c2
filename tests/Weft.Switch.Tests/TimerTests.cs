using Weft.Agent.Commands;
using Weft.Agent.Stf;
using Weft.IO;
using Weft.Model;
using Weft.Switch.Timers;
using static Weft.Switch.Tests.TestSwitch;

namespace Weft.Switch.Tests;

public class TimerTests
{
    /// <summary>Sends each frame to port 1, with its ingress port in b, and 1 added to c.</summary>
    private static readonly Pipeline Marker =
        Program("sm.egress_spec = 1; hs.h.b = (bit<8>) sm.ingress_port; hs.h.c = hs.h.c + 1;");

    [Fact]
    public void A_timer_gives_the_same_frame_at_each_interval_until_it_is_deleted()
    {
        TestSwitch device = new(Marker, "timer_add t 200 every 100us 0a00 00ff");

        Assert.Equal("", device.Wait(99_999));
        Assert.Equal("1:0ac801ff", device.Wait(1));
        Assert.Equal("1:0ac801ff 1:0ac801ff", device.Wait(200_000));
        Assert.Equal("t: 4 bytes on port 200 every 100us, 3 fired, 0 missed\n", Shown(device));
        device.Run("timer_delete t");
        Assert.Equal("", device.Wait(Millisecond));
    }

    [Fact]
    public void A_timer_without_an_interval_fires_once_and_frees_its_name()
    {
        TestSwitch device = new(Marker, "timer_add late 0 after 1.5s 020000\ntimer_add now 0 010000");

        Assert.Equal("1:010001", device.Wait(0));
        Assert.Equal("late: 3 bytes on port 0 once, after 1.5s\n", Shown(device));
        Assert.Equal("1:020001", device.Wait(5000 * Millisecond));
        device.Run("timer_add late 0 030000");
        Assert.Equal("1:030001", device.Wait(0));
    }

    [Fact]
    public void A_timer_counts_from_the_drivers_first_call_and_when_late_skips_frames_but_keeps_its_beat()
    {
        P4Device device = new TestSwitch(Marker, "timer_add t 0 every 10ms 000000").Device;

        Assert.Equal(1010 * Millisecond, device.Advance(1000 * Millisecond));
        Assert.Equal(1050 * Millisecond, device.Advance(1043 * Millisecond));
        Assert.Equal((1, 3), (device.Timers.All[0].Fired, device.Timers.All[0].Missed));
    }

    [Fact]
    public void A_timer_outlasts_a_swap_and_its_ports_failure_and_its_frames_count_as_made()
    {
        TestSwitch device = new(Marker, "timer_add t 2 after 0 every 1ms 000000");
        Port port = device.Device.Ports[2]!;
        device.Device.Ports.SetEnabled(port, false);
        Assert.Equal("1:000201", device.Wait(0));

        device.Device.Load(Program("sm.egress_spec = 3;"));

        Assert.Equal("3:000000", device.Wait(Millisecond));
        Assert.Equal((2, 0), (device.Device.FramesMade, port.FramesIn));
    }

    [Fact]
    public void Random_timers_fire_in_order_of_time_and_then_of_adding()
    {
        Random random = new(23);
        (int After, int Every)[] timers =
            [.. Enumerable.Range(0, 40).Select(_ => (random.Next(50), random.Next(1, 20)))];
        TestSwitch device = new(Marker, string.Join('\n', timers.Select(
            (timer, i) => $"timer_add t{i} 0 every {timer.Every}ms after {timer.After}ms {i:x2}0000")));

        IEnumerable<string> expected =
            from time in Enumerable.Range(0, 201)
            from timer in timers.Index()
            where time >= timer.Item.After && (time - timer.Item.After) % timer.Item.Every == 0
            select $"1:{timer.Index:x2}0001";
        Assert.Equal(string.Join(' ', expected), device.Wait(200 * Millisecond));
    }

    [Fact]
    public void Following_a_change_restarts_only_the_timers_that_differ()
    {
        const string Old = "timer_add same 0 every 4ms 010000\ntimer_add gone 0 every 4ms 020000\n"
            + "timer_add changed 0 every 4ms 030000\n";
        TestSwitch device = new(Marker, $"{Old}timer_add own 0 every 4ms 040000");
        TestSwitch wanted = new(Marker, "timer_add same 0 every 4ms 010000\ntimer_add changed 0 every 4ms 050000");
        device.Wait(3 * Millisecond);

        device.Device.Timers.Follow(new TestSwitch(Marker, Old).Device.Timers, wanted.Device.Timers, Assert.Fail);

        Assert.Equal("1:010001 1:040001", device.Wait(Millisecond));
        Assert.Equal("1:050001", device.Wait(3 * Millisecond));
    }

    [Theory]
    [InlineData("timer_add t 0 every 99us 00", "interval is from 100us to 24h")]
    [InlineData("timer_add t 0 every 25h 00", "interval is from 100us to 24h")]
    [InlineData("timer_add t 0 after 25h 00", "after 0 to 24h")]
    [InlineData("timer_add t 0 every 10 ms 00", "without a space, such as 10ms, not '10'")]
    [InlineData("timer_add t 0 every 1s every 2s 00", "'every' is given twice")]
    [InlineData("timer_add t 0 every 1s", "too few arguments")]
    [InlineData("timer_add t 0 every", "too few arguments")]
    [InlineData("timer_add t 0 10ms 00", "digit 3 is 'm', which is not a hex digit; write: timer_add")]
    [InlineData("timer_add t 0 000", "3 hex digits")]
    [InlineData("timer_add t 0 0x", "1 to 9216 bytes, not 0")]
    [InlineData("timer_add t 512 00", "from 0 to 511, not 512")]
    [InlineData("timer_add a/b 0 00", "a timer's name")]
    [InlineData("timer_add first 0 00", "there is a timer 'first' already")]
    [InlineData("timer_delete frist", "there is no timer 'frist'")]
    public void A_wrong_command_is_refused_with_its_cause_and_changes_nothing(string command, string cause)
    {
        TestSwitch device = new(Marker, "timer_add first 0 every 1s 00");

        Assert.Contains(cause, Assert.Throws<InputException>(() => device.Run(command)).Message);
        Assert.Equal("first", Assert.Single(device.Device.Timers.All).Name);
    }

    [Theory]
    [InlineData(10, "100us", "may give 100000 frames a second, and with this one they would give 110000")]
    [InlineData(PacketTimers.MaxTimers, "1s", "at most 1024 timers")]
    public void Timers_are_taken_up_to_a_limit(int count, string interval, string cause)
    {
        TestSwitch device = new(Marker, string.Join('\n', Enumerable.Range(0, count).Select(Line)));

        Assert.Contains(cause, Assert.Throws<InputException>(() => device.Run(Line(count))).Message);
        device.Run($"timer_delete t0\n{Line(count)}");

        string Line(int i) => $"timer_add t{i} 0 every {interval} 000000";
    }

    [Fact]
    public void A_frame_may_have_its_largest_size_and_no_more()
    {
        string frame = new('0', 2 * PacketTimers.MaxFrameBytes);
        TestSwitch device = new(Program("mark_to_drop(sm);"), $"timer_add t 0 {frame}");

        device.Wait(0);

        Assert.Equal(1, device.Device.Drops[DropReason.Ingress]);
        Assert.Throws<InputException>(() => device.Run($"timer_add t 0 {frame}00"));
    }

    [Fact]
    public void A_packet_test_runs_timers_and_ends_though_they_keep_a_queue_full()
    {
        const string Flood = "set_queue_rate 10\ntimer_add t 0 every 100us 000000\n";

        Assert.Empty(StfRunner.Run(Marker, "timer_add t 7 every 2ms 000000\nwait 3ms\nexpect 1 000701"));
        Assert.NotEmpty(StfRunner.Run(Marker, $"{Flood}wait 1ms\nexpect 2 00"));
        Assert.All(["wait 24000s", "wait 1ms\nwait"], end => Assert.Contains(
            "at most 100000 frames", Assert.Throws<InputException>(() => StfRunner.Run(Marker, Flood + end)).Message));
    }

    private static string Shown(TestSwitch device)
    {
        using StringWriter output = new() { NewLine = "\n" };
        CommandScript.Apply(device.Device, "commands", "show_timers", output);
        return output.ToString();
    }
}
