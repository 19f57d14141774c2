namespace Weft.Library.Tests;

public class TimerTests
{
    private readonly P4Switch device = new(P4Program.Load(Repository.PathOf("labs/heartbeat/heartbeat.p4")));

    [Fact]
    public void A_wait_gives_each_frame_of_a_timer_at_its_exact_time()
    {
        device.Wait(TimeSpan.FromMilliseconds(3));
        device.Run("timer_add beat 500 every 10ms ffffffffffff 020000000000 88b5");

        Assert.Equal(
            Enumerable.Range(1, 100).Select(n => (2, TimeSpan.FromMilliseconds(3 + (10 * n)))),
            device.Wait(TimeSpan.FromSeconds(1)).Select(beat => (beat.Port, beat.Time)));
    }

    [Fact]
    public void A_wait_for_too_many_frames_is_refused_and_moves_no_clock()
    {
        device.Run("timer_add beat 500 every 100us 00");

        Assert.Throws<ArgumentOutOfRangeException>(() => device.Wait(TimeSpan.FromSeconds(100.1)));
        Assert.Equal(TimeSpan.Zero, device.Now);
    }
}
