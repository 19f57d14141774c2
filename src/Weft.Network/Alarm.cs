using Weft.Switch;

namespace Weft.Network;

/// <summary>
/// A timer that can be set again and again. Postponing it, as TCP does for every packet, adds no event.
/// </summary>
internal sealed class Alarm(Clock clock, Action expire)
{
    /// <summary>The time of its live entry in the event queue. Entries of other times are stale.</summary>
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
            expire();
        }
    }
}
