using System.Diagnostics;
using Weft.Switch;

namespace Weft.Ports.Interfaces;

/// <summary>Gives the kernel's timestamp of the frame that is being received, on a loop's clock.</summary>
/// <param name="started">The <see cref="Stopwatch"/> timestamp at which that clock was 0.</param>
internal sealed class ArrivalClock(long started) : IPacketClock
{
    private long latest;

    /// <summary>The loop's time minus CLOCK_REALTIME, which Linux uses for timestamps and which may jump.</summary>
    private long? offset;

    /// <summary>Where the present batch comes from; null between batches, as for a controller's packet-out.</summary>
    public FrameSource? Source
    {
        get;
        set => (field, offset) = (value, null);
    }

    public long Started => started;

    public long Now => Stopwatch.GetTimestamp() - started;

    // Two cores may stamp their frames in another order than they queued them, and a program's gaps would then wrap.
    public long Arrival => latest = Math.Clamp(Stamp, latest, Now);

    private long Stamp => Source is null ? Now : Source.Timestamp + (offset ??= Now - CalendarNow);

    private static long CalendarNow => (DateTime.UtcNow - DateTime.UnixEpoch).Ticks * TimeSpan.NanosecondsPerTick;

    public Wait MeasureWait() => Source is null ? default : new Wait(Source.PercentFull, Now - Stamp);
}
