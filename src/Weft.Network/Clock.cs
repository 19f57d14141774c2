using System.Runtime.CompilerServices;
using Weft.Switch;

namespace Weft.Network;

/// <summary>
/// A network's time in nanoseconds, and its events. Those of one instant run in the order in which they were set.
/// A simulation moves it with <see cref="RunUntil"/>, and a lab makes it follow real time with <see cref="RunTurn"/>.
/// </summary>
internal sealed class Clock
{
    public const long Millisecond = 1_000_000;
    public const long Second = 1_000_000_000;

    /// <summary>Timers that are further off than this have their own queue, so that the frames' stays short.</summary>
    private const long NearFuture = 20 * Millisecond;

    /// <summary>A few milliseconds of events and frames. A broadcast storm would otherwise never end a turn.</summary>
    private const int StepsPerTurn = 16_384;

    private readonly EventQueue soon = new(), later = new();
    private long order;
    private long stepsLeft = long.MaxValue;

    public long Now { get; private set; }

    /// <summary>The real time of the latest turn, at which <see cref="Now"/> ends it. Null in a simulation.</summary>
    public long? RealTime { get; private set; }

    /// <summary>Whether the last turn left events that were due.</summary>
    public bool IsBehind { get; private set; }

    private EventQueue Earliest
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => later.First.IsBefore(soon.First) ? later : soon;
    }

    public static long Nanoseconds(TimeSpan time) => time.Ticks * TimeSpan.NanosecondsPerTick;

    /// <summary>Does something once.</summary>
    public void At(long time, Action action) => new Alarm(this, action).Set(time);

    /// <summary>Runs in virtual time until <paramref name="end"/>, or until <paramref name="isDone"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void RunUntil(long end, Func<bool>? isDone = null)
    {
        while (isDone?.Invoke() != true)
        {
            EventQueue queue = Earliest;
            long time = queue.First.Time;
            if (time > end)
            {
                Now = Math.Max(Now, end);
                return;
            }

            Now = time;
            queue.TakeFirst().Reach(time);
        }
    }

    /// <summary>
    /// Catches up with real time. Each event sees its own time, however late the thread comes, so rates and delays
    /// hold on a busy machine. Under overload time passes all the same, and what is left runs late in the next turn.
    /// </summary>
    /// <returns>When to call again, or <see cref="Device.Never"/>.</returns>
    public long RunTurn(long realTime)
    {
        (RealTime, stepsLeft) = (realTime, StepsPerTurn);
        while (true)
        {
            EventQueue queue = Earliest;
            long time = queue.First.Time;
            if (time > realTime || !TryStep())
            {
                (Now, IsBehind) = (realTime, time <= realTime);
                return Math.Max(time, realTime);
            }

            Now = Math.Max(Now, time);
            queue.TakeFirst().Reach(time);
        }
    }

    /// <summary>An event that handles many frames asks before each. False once the turn has done its share.</summary>
    public bool TryStep() => stepsLeft-- > 0;

    internal void Enter(Alarm alarm, long time) => (time - Now < NearFuture ? soon : later).Add(alarm, time, order++);
}
