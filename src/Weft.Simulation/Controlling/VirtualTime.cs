using Weft.Network;

namespace Weft.Simulation.Controlling;

/// <summary>A simulation's clock, for code that knows only .NET's.</summary>
internal sealed class VirtualTime(Clock clock) : TimeProvider
{
    public override long TimestampFrequency => Clock.Second;

    public override long GetTimestamp() => clock.Now;

    public override DateTimeOffset GetUtcNow() =>
        DateTimeOffset.UnixEpoch.AddTicks(clock.Now / TimeSpan.NanosecondsPerTick);

    public override ITimer CreateTimer(TimerCallback callback, object? state, TimeSpan dueTime, TimeSpan period)
    {
        VirtualTimer timer = new(clock, () => callback(state));
        timer.Change(dueTime, period);
        return timer;
    }

    private sealed class VirtualTimer : ITimer
    {
        private readonly Alarm alarm;
        private TimeSpan period;

        public VirtualTimer(Clock clock, Action ring) => alarm = new Alarm(clock, () =>
        {
            Change(period > TimeSpan.Zero ? period : Timeout.InfiniteTimeSpan, period);
            ring();
        });

        public bool Change(TimeSpan dueTime, TimeSpan period)
        {
            this.period = period;
            alarm.Cancel();
            if (dueTime != Timeout.InfiniteTimeSpan)
            {
                alarm.SetAfter(Clock.Nanoseconds(dueTime));
            }

            return true;
        }

        public void Dispose() => alarm.Cancel();

        public ValueTask DisposeAsync()
        {
            Dispose();
            return ValueTask.CompletedTask;
        }
    }
}
