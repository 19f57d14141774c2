namespace Weft.Ports;

/// <summary>
/// Decides whether the loop busy-polls for the next frame. Waking a sleeping core takes far longer than forwarding, but
/// polling in vain keeps the core from a host that may need it to answer. So it backs off exponentially after each
/// window without a frame.
/// </summary>
internal struct BusyPollWindow
{
    /// <summary>About the cost of a sleep and a wake; a longer gap is cheaper to sleep through.</summary>
    public const long Nanoseconds = 50_000;

    private const int MaxGapsSkipped = 127;

    private bool isAfterTraffic;
    private long? closesAt;
    private int gapsToSkip;
    private int penalty;

    public void NoteTraffic()
    {
        penalty = closesAt is null ? penalty : penalty / 2;
        (isAfterTraffic, closesAt) = (true, null);
    }

    /// <summary>Called in each iteration that found nothing to do.</summary>
    public bool IsOpen(long now)
    {
        if (isAfterTraffic)
        {
            isAfterTraffic = false;
            closesAt = gapsToSkip > 0 ? null : now + Nanoseconds;
            gapsToSkip = Math.Max(gapsToSkip - 1, 0);
        }

        if (now >= closesAt)
        {
            closesAt = null;
            gapsToSkip = penalty = Math.Min((2 * penalty) + 1, MaxGapsSkipped);
        }

        return closesAt is not null;
    }
}
