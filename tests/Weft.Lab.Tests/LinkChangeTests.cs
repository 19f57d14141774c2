using Weft.Lab.Machines;
using Weft.Network;
using Weft.Network.Topologies;
using Weft.Switch;
using static Weft.Network.Clock;

namespace Weft.Lab.Tests;

public class LinkChangeTests
{
    private static readonly byte[] Frame = new byte[1000];

    [Fact]
    public void Frames_that_wait_at_a_host_leave_at_the_new_rate()
    {
        FakeDriver lab = Across("rate: 8 kb/s, delay: 5 ms");
        lab.Send("a", Frame, 3);
        lab.RunUntil(Second / 2);

        Change(lab, "a", "b", "rate=4 Mb/s", "delay=1 ms");
        lab.RunUntil(Second);

        Assert.Equal([502, 504, 506], lab.Arrivals.Select(each => Math.Round((double)each.Time / Millisecond, 3)));
    }

    [Fact]
    public void Jitter_spreads_the_delay_evenly_within_its_bounds()
    {
        FakeDriver lab = Across("delay: 5 ms, jitter: 2 ms");
        for (int i = 1; i <= 1000; i++)
        {
            lab.Send("a", Frame);
            lab.RunUntil(i * 10 * Millisecond);
        }

        double[] delays = [.. lab.Arrivals.Select(each => (double)(each.Time % (10 * Millisecond)) / Millisecond)];
        Assert.InRange(delays.Min(), 3, 3.1);
        Assert.InRange(delays.Max(), 6.9, 7);
        Assert.InRange(delays.Average(), 4.8, 5.2);
    }

    [Fact]
    public void No_change_of_rate_delay_or_jitter_loses_or_reorders_a_frame()
    {
        string[] changes =
        [
            "rate=unlimited", "rate=1 Mb/s", "rate=1 Gb/s", "delay=0", "delay=30 ms", "jitter=0", "jitter=9 ms",
        ];
        Random random = new(1);
        FakeDriver lab = Across("queue: 100000");
        for (int number = 0; number < 20_000; number++)
        {
            lab.Send("a", [.. BitConverter.GetBytes(number), .. Frame]);
            lab.RunUntil(lab.Now + random.Next((int)Millisecond));
            if (random.Next(10) == 0)
            {
                Change(lab, "a", "b", changes[random.Next(changes.Length)]);
            }
        }

        lab.RunUntil(lab.Now + (1000 * Second));
        Assert.Equal(Enumerable.Range(0, 20_000), lab.Arrivals.Select(each => BitConverter.ToInt32(each.Frame)));
    }

    [Fact]
    public void A_new_queue_is_the_switch_s_own_even_after_a_restart_and_mends_no_cut()
    {
        FakeDriver lab = new("switches: [s1]\nhosts: [a, b]\nlinks: [a s1, b s1]");
        byte[] broadcast = [.. Enumerable.Repeat<byte>(0xFF, 6), 2, 0, 0, 0, 0, 1, 0x88, 0xB5, .. Frame];
        Change(lab, "s1", "b", "rate=1 Mb/s", "queue=3");
        for (int round = 1; round <= 2; round++)
        {
            // A switch that starts has frames of its own to send.
            lab.RunUntil(lab.Now + (100 * Millisecond));
            lab.Send("a", broadcast, 10);
            lab.RunUntil(lab.Now + (100 * Millisecond));
            Assert.Equal([(DropReason.QueueFull, 6 * round)], lab.Network.Drops);

            lab.Network.Apply(new(default, "s1", null, IsUp: false, default) { Failure = SwitchFailure.Restart });
            lab.Network.Apply(new(default, "s1", null, IsUp: true, default));
        }

        lab.Network.Apply(new ScheduledChange(default, "s1", "b", IsUp: false, default));
        Change(lab, "s1", "b", "loss=1%");
        Assert.False(lab.Network.Links[1].IsUp);
    }

    [Fact]
    public void Machines_that_changed_a_link_apart_agree_once_they_have_told_each_other()
    {
        SharedShapes[] machines = [new(), new()];
        string[] shapes = ["", ""];
        void Take(int at, string record) => machines[at].Take(record, (_, change) => shapes[at] = $"{change}");
        void Set(int at, string word) => Take(at, machines[at].RecordOf("s1 s2", ShapeChange.Parse([word])));
        Set(0, "delay=1 ms");
        Take(1, machines[0].Records.Single());
        Set(0, "loss=1%");
        Set(1, "queue=5");

        (string first, string second) = (machines[0].Records.Single(), machines[1].Records.Single());
        Take(1, first);
        Take(0, second);

        Assert.Equal(shapes[0], shapes[1]);
    }

    private static void Change(FakeDriver lab, string one, string other, params string[] words) =>
        lab.Network.Apply(ScheduledChange.Reshaping(one, other, ShapeChange.Parse(words)));

    private static FakeDriver Across(string shape) => new($"hosts: [a, b]\nlinks: [{{between: a b, {shape}}}]");
}
