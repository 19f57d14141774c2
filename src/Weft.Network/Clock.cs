using System.Runtime.CompilerServices;
using Weft.Switch;

namespace Weft.Network;

/// <summary>
/// Virtual time, in nanoseconds. What is due at one instant happens in the order in which it was set.
/// </summary>
internal sealed class Clock
{
    public const long Millisecond = 1_000_000;
    public const long Second = 1_000_000_000;

    /// <summary>
    /// Timers that are further off than this are kept apart, so that the agenda of frames stays short.
    /// </summary>
    private const long Horizon = 20 * Millisecond;

    private readonly Agenda soon = new(), later = new();
    private long order;

    public long Now { get; private set; }

    public static long Nanoseconds(TimeSpan time) => time.Ticks * TimeSpan.NanosecondsPerTick;

    /// <summary>Does something once.</summary>
    public void At(long time, Action action) => new Alarm(this, action).Set(time);

    /// <summary>Runs until a time, or until <paramref name="isDone"/> says so.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void RunUntil(long end, Func<bool>? isDone = null)
    {
        while (isDone?.Invoke() != true)
        {
            Agenda agenda = later.First.IsBefore(soon.First) ? later : soon;
            long time = agenda.First.Time;
            if (time > end)
            {
                Now = Math.Max(Now, end);
                return;
            }

            Now = time;
            agenda.TakeFirst().Reach(time);
        }
    }

    internal void Enter(Alarm alarm, long time) => (time - Now < Horizon ? soon : later).Add(alarm, time, order++);
}

/// <summary>
/// A timer that can be set again and again. Putting it off costs nothing, which TCP does for every packet.
/// </summary>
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
