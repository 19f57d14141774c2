using Weft.Switch;

namespace Weft.Lab.Simulation;

/// <summary>Virtual time, in nanoseconds. What is due at one instant happens in the order in which it was set.</summary>
internal sealed class Clock
{
    public const long Millisecond = 1_000_000;
    public const long Second = 1_000_000_000;

    private readonly PriorityQueue<Alarm, Moment> agenda = new();
    private long order;

    public long Now { get; private set; }

    public static long Nanoseconds(TimeSpan time) => time.Ticks * TimeSpan.NanosecondsPerTick;

    /// <summary>Does something once.</summary>
    public void At(long time, Action action) => new Alarm(this, action).Set(time);

    /// <summary>Runs until a time, or until <paramref name="isDone"/> says so.</summary>
    public void RunUntil(long end, Func<bool>? isDone = null)
    {
        while (isDone?.Invoke() != true)
        {
            if (!agenda.TryPeek(out Alarm? alarm, out Moment next) || next.Time > end)
            {
                Now = Math.Max(Now, end);
                return;
            }

            agenda.Dequeue();
            Now = next.Time;
            alarm.Reach(next.Time);
        }
    }

    internal void Enter(Alarm alarm, long time) => agenda.Enqueue(alarm, new Moment(time, order++));

    private readonly record struct Moment(long Time, long Order) : IComparable<Moment>
    {
        public int CompareTo(Moment other) => Time != other.Time ? Time.CompareTo(other.Time) : Order.CompareTo(other.Order);
    }
}

/// <summary>A timer that can be set again and again. Putting it off costs nothing, which TCP does for every packet.</summary>
internal sealed class Alarm(Clock clock, Action ring)
{
    private long entered = Device.Never;

    public long DueAt { get; private set; } = Device.Never;

    public bool IsSet => DueAt != Device.Never;

    /// <param name="time"><see cref="Device.Never"/> turns it off.</param>
    public void Set(long time)
    {
        DueAt = Math.Max(time, clock.Now);
        if (DueAt < entered)
        {
            clock.Enter(this, entered = DueAt);
        }
    }

    public void SetAfter(long delay) => Set(clock.Now + delay);

    public void Cancel() => DueAt = Device.Never;

    internal void Reach(long time)
    {
        if (time != entered)
        {
            return;
        }

        entered = Device.Never;
        if (DueAt > time)
        {
            Set(DueAt);
        }
        else
        {
            DueAt = Device.Never;
            ring();
        }
    }
}
