namespace Weft.Ports;

/// <summary>
/// Decides how long the loop stays awake after a frame. Waking a sleeping core takes far longer than forwarding, so
/// the loop polls while frames have been coming close together, and not at all for sparse traffic.
/// </summary>
internal struct PollingWindow
{
    /// <summary>A few times the cost of a sleep and a wake; longer gaps are cheaper to sleep through.</summary>
    private const long LongestNanoseconds = 200_000;

    private long lastTraffic;
    private long length;

    public readonly bool IsOpen(long now) => now - lastTraffic < length;

    public void NoteTraffic(long now)
    {
        long gap = now - lastTraffic;
        length = gap > LongestNanoseconds ? length / 4 : Math.Min(LongestNanoseconds, Math.Max(length, 2 * gap));
        lastTraffic = now;
    }
}
