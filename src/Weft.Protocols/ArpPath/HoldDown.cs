namespace Weft.Protocols;

/// <summary>Keeps a stream of frames that find no path from causing a stream of floods.</summary>
internal sealed class HoldDown
{
    private const long FirstWait = 10_000_000, LongestWait = 1_000_000_000;

    /// <summary>The repairs that a switch asks for between two sweeps, whatever their hosts.</summary>
    private const int MaxPerSweep = 2000;

    private readonly Dictionary<(ulong Source, ulong Destination), (long Until, long Wait)> pairs = [];
    private int granted;

    /// <summary>The wait doubles for as long as a pair keeps asking, as it does for a host that is not there.</summary>
    public bool Allows(ulong source, ulong destination, long now)
    {
        (long until, long wait) = pairs.GetValueOrDefault((source, destination));
        if (now < until || granted >= MaxPerSweep)
        {
            return false;
        }

        wait = now < until + wait ? Math.Min(2 * wait, LongestWait) : FirstWait;
        pairs[(source, destination)] = (now + wait, wait);
        granted++;
        return true;
    }

    public void Sweep(long now)
    {
        granted = 0;
        foreach (((ulong, ulong) pair, (long until, long wait)) in pairs)
        {
            if (now >= until + wait)
            {
                pairs.Remove(pair);
            }
        }
    }
}
