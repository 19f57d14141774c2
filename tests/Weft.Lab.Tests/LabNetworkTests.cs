using Weft.Agent.Commands;
using Weft.Network;
using Weft.Network.Tests.Topologies;
using Weft.Network.Topologies;
using Weft.Switch;
using static Weft.Network.Clock;

namespace Weft.Lab.Tests;

public class LabNetworkTests
{
    private const string TwoSwitches = "switches: [s1, s2]\nhosts: [a, b]\nlinks: [a s1:1, b s2:1, s1:2 s2:2]";

    private static readonly byte[] Frame = new byte[1000];

    [Fact]
    public void Rate_delay_and_queue_hold_however_late_the_thread_comes()
    {
        FakeDriver lab = Across("rate: 8 Mb/s, delay: 5 ms, queue: 3");

        lab.Send("a", Frame, 10);
        lab.WakeAt(Second);

        Assert.Equal([6, 7, 8, 9], lab.Arrivals.Select(each => (double)each.Time / Millisecond));
        Assert.Equal([(LossReason.QueueFull, 6)], lab.Network.Losses);
    }

    [Fact]
    public void A_cut_loses_the_frames_in_flight_even_if_it_is_mended()
    {
        FakeDriver lab = Across("delay: 5 ms");

        lab.Send("a", Frame, 2);
        lab.Network.Apply(new ScheduledChange(default, "a", "b", IsUp: false, default));
        lab.Network.Apply(new ScheduledChange(default, "a", "b", IsUp: true, default));
        lab.Send("a", Frame);
        lab.WakeAt(5 * Millisecond);

        Assert.Equal([5 * Millisecond], lab.Arrivals.Select(each => each.Time));
        Assert.Equal([(LossReason.LinkDown, 2)], lab.Network.Losses);
    }

    [Fact]
    [Trait(Limit.Size, Limit.Large)]
    public void Frames_in_flight_past_128_MiB_are_lost()
    {
        FakeDriver lab = Across("delay: 5 ms");

        lab.Send("a", Frame, 80_000);

        // A frame of up to 1,600 bytes takes a buffer of 1,728.
        Assert.Equal([(LossReason.Overload, 80_000 - 1 - ((128 << 20) / 1728))], lab.Network.Losses);
    }

    [Fact]
    public void Loss_takes_its_share_and_the_seed_decides_which_frames()
    {
        static int[] Survivors(ulong seed)
        {
            FakeDriver lab = Across("loss: 25%", seed);
            for (int number = 0; number < 40_000; number++)
            {
                lab.Send("a", [.. BitConverter.GetBytes(number), .. new byte[10]]);
            }

            return [.. lab.Arrivals.Select(each => BitConverter.ToInt32(each.Frame))];
        }

        // Ten standard deviations each way.
        Assert.InRange(Survivors(1).Length, 29_100, 30_900);
        Assert.Equal(Survivors(1), Survivors(1));
        Assert.NotEqual(Survivors(1), Survivors(2));
    }

    [Theory]
    [InlineData("s1:2 s2:2")]
    [InlineData("s1:2 s1:3")]
    public void A_frame_that_circles_over_ideal_links_neither_holds_the_thread_nor_stops_the_clock(string loop)
    {
        FakeDriver lab = new(
            $"switches: [s1, s2]\nhosts: [a]\nlinks: [a s1:1, {loop}]", createSwitch: spec => new Repeater(spec));
        bool hasRun = false;
        lab.Network.Clock.At(Millisecond, () => hasRun = true);

        lab.Send("a", Frame);
        Assert.Equal(2 * Millisecond, lab.Panel.Advance(2 * Millisecond));
        lab.Panel.Advance(3 * Millisecond);
        lab.Panel.Advance(4 * Millisecond);

        Assert.True(hasRun);
        Assert.Equal(1, lab.Network.Links[1].Wires.Sum(wire => wire.FramesInFlight));
    }

    [Fact]
    public void A_frame_too_long_for_a_hosts_link_is_dropped_once_and_never_sent()
    {
        using ScratchFolder folder = new();
        FakeDriver lab = new(
            $"program: {Tunnelling.Write(folder)}\nswitches: [s1]\nhosts: [a, b]\nlinks: [a s1, b s1]");

        lab.Send("a", new byte[1514]);

        Assert.Empty(lab.Arrivals);
        Assert.Equal(0, lab.Network.Switch("s1").Driven.Ports[2]!.FramesOut);
        Assert.Equal([(DropReason.TooLong, 1)], lab.Network.Drops);
        Assert.Equal(new(FromHosts: 1, 0, 0, 0, Dropped: 1, 0, 0), lab.Network.Balance());
    }

    [Fact]
    public void A_frame_that_linux_refuses_counts_as_dropped_and_not_as_delivered()
    {
        FakeDriver lab = Across("delay: 0");
        lab.Panel.Output = (port, frame) =>
            lab.Panel.CountLost(lab.Panel.Ports[port]!, frame.Length, DropReason.SendFailed);

        lab.Send("a", Frame);

        Assert.Equal(new(FromHosts: 1, 0, 0, 0, Dropped: 1, 0, 0), lab.Network.Balance());
    }

    [Theory]
    [InlineData(null, false)]
    [InlineData(false, false)]
    [InlineData(true, true)]
    public void A_failed_switch_keeps_its_tables_unless_it_is_to_restart(bool? restart, bool isEmptied)
    {
        string kind = restart is null ? "" : $", restart: {restart}";
        FakeDriver lab = new($"{TwoSwitches}\nevents: [{{at: 0 s, down: s1{kind}}}, {{at: 1 s, up: s1}}]");
        string Run(string command)
        {
            using StringWriter output = new();
            CommandScript.Apply(lab.Network.Switch("s1").Device, "", command, output);
            return output.ToString();
        }

        Run("mc_mgrp_create 77");
        lab.RunUntil(Second);
        lab.Network.Topology.Events.ToList().ForEach(lab.Network.Apply);
        lab.RunUntil(2 * Second);

        Assert.Equal(isEmptied, !Run("mc_dump").Contains("77", StringComparison.Ordinal));
        Assert.True(lab.Network.Balance() is { Made: > 0 } sums
            && sums.Made == sums.ToHosts + sums.Taken + sums.Dropped + sums.Lost + sums.UnderWay);
    }

    [Fact]
    public void A_batch_is_previewed_for_the_switch_of_the_host_that_sent_last()
    {
        FakeDriver lab = new(TwoSwitches, createSwitch: spec => new Repeater(spec) { Exit = null });
        Repeater Switch(string name) => (Repeater)lab.Network.Switch(name).Driven;

        lab.Send("b", Frame);
        Assert.True(lab.Panel.WantsPreview);
        lab.Panel.Preview(0, Frame);
        lab.Panel.Preview(1, Frame);
        lab.Panel.Prefetch();

        Assert.Empty(Switch("s1").Hints);
        Assert.Equal(["preview 1", "prefetch"], Switch("s2").Hints);
    }

    [Fact]
    public void Frames_of_one_batch_get_their_own_times_at_each_switch()
    {
        FakeDriver lab = new(
            TwoSwitches, createSwitch: spec => new Repeater(spec) { Exit = spec.Name == "s1" ? 2 : 1 });
        foreach (long arrival in (long[])[10, 20])
        {
            lab.Panel.Clock = new RingTimes(arrival, Now: 1000 + arrival);
            lab.Panel.Receive(0, Frame, 0, 1000);
        }

        Assert.Equal([(10, 1010), (20, 1020)], ((Repeater)lab.Network.Switch("s1").Driven).Times);
        Assert.Equal([(1010, 1010), (1020, 1020)], ((Repeater)lab.Network.Switch("s2").Driven).Times);
    }

    private static FakeDriver Across(string shape, ulong seed = 1) =>
        new($"hosts: [a, b]\nlinks: [{{between: [a, b], {shape}}}]", seed);

    private sealed record RingTimes(long Arrival, long Now) : IPacketClock;

    /// <summary>Sends every frame out of one port, and notes what its driver tells it.</summary>
    private sealed class Repeater : Device
    {
        public Repeater(SwitchSpec spec) => Array.ForEach([1, 2, 3], port => Ports.Add(port, $"{spec.Name}-{port}"));

        public int? Exit { get; init; } = 2;

        public List<string> Hints { get; } = [];

        public List<(long Arrival, long Now)> Times { get; } = [];

        public override bool WantsPreview => true;

        public override void Preview(int port, Span<byte> frame) => Hints.Add($"preview {port}");

        public override void Prefetch() => Hints.Add("prefetch");

        public override void Receive(int port, Span<byte> buffer, int start, long now)
        {
            Times.Add((Clock!.Arrival, Clock.Now));
            if (Exit is { } exit)
            {
                Send(Ports[exit]!, buffer[start..]);
            }
        }

        public override long Advance(long now) => Never;
    }
}
