namespace Weft.OpenFlow.Pipeline;

/// <summary>
/// Where an ordinary Ethernet switch has seen each address of each VLAN. The table has a fixed size, and a new address
/// takes the place of the stalest of the few that it could stand among.
/// </summary>
internal sealed class LearnedAddresses
{
    private const int SetBits = 12;
    private const int Ways = 4;

    /// <summary>IEEE 802.1D's default.</summary>
    private const long Lifetime = 300 * Time.Second;

    private readonly Entry[] entries = new Entry[Ways << SetBits];

    public void Learn(ulong station, uint port, long now)
    {
        Span<Entry> set = SetOf(station);
        ref Entry chosen = ref set[0];
        foreach (ref Entry entry in set)
        {
            if (entry.Station == station)
            {
                chosen = ref entry;
                break;
            }

            chosen = ref entry.Expires < chosen.Expires ? ref entry : ref chosen;
        }

        chosen = new Entry(station, port, now + Lifetime);
    }

    /// <summary>0 if the station is unknown.</summary>
    public uint PortOf(ulong station, long now)
    {
        foreach (ref Entry entry in SetOf(station))
        {
            if (entry.Station == station && entry.Expires > now)
            {
                return entry.Port;
            }
        }

        return 0;
    }

    public void Forget(uint port)
    {
        foreach (ref Entry entry in entries.AsSpan())
        {
            entry = entry.Port == port ? default : entry;
        }
    }

    private Span<Entry> SetOf(ulong station) =>
        entries.AsSpan(Ways * (int)((station * 0x9E3779B97F4A7C15) >> (64 - SetBits)), Ways);

    private readonly record struct Entry(ulong Station, uint Port, long Expires);
}
