using Weft.Runtime.Stateful;

namespace Weft.Switch.Tables;

/// <summary>Finds the entries of one table that no packet has hit for their time. Times are in nanoseconds.</summary>
internal sealed class IdleTimeouts(TableState table, Func<long> clock)
{
    /// <summary>An entry is reported at most this much after its time is up.</summary>
    private const long SweepPeriod = 100_000_000;

    private const int SlotsPerSlice = 4096;

    private CellArray<(long Timeout, long QuietUntil)> watches = new(0);
    private int watched;
    private int sweepFrom;
    private long nextSweep;

    internal long Now => clock();

    /// <summary>The entry's timeout, or 0 if it has none.</summary>
    public long TimeoutOf(int slot) => slot < watches.Size ? watches[slot].Timeout : 0;

    /// <remarks>The kernel may have had a hit since the switch last read the clock.</remarks>
    public long TimeSinceHit(int slot) => Math.Max(0, Now - LastHits[table.Existing(slot)]);

    /// <summary>Sets the entry's timeout, 0 for none, and starts it anew.</summary>
    public void SetTimeout(int slot, long timeout)
    {
        if (timeout < 0)
        {
            throw new ControlException(ControlFault.InvalidValue, "an idle timeout cannot be negative");
        }

        LastHits[table.Existing(slot)] = Now;
        Forget(slot);
        if (timeout > 0)
        {
            watches.Resize(Math.Max(watches.Size, LastHits.Size));
            watches[slot] = (timeout, 0);
            watched++;
        }
    }

    /// <summary>Forgets the timeouts that deleted entries have left in their slots.</summary>
    public void ForgetDeleted()
    {
        for (int slot = 0; slot < watches.Size; slot++)
        {
            if (!table.Contains(slot))
            {
                Forget(slot);
            }
        }
    }

    internal void Forget(int slot)
    {
        if (TimeoutOf(slot) > 0)
        {
            watches[slot] = default;
            watched--;
        }
    }

    internal void Adopt(IdleTimeouts earlier)
    {
        if (table.Table.SupportsTimeout)
        {
            (watches, watched) = (earlier.watches, earlier.watched);
        }
    }

    /// <summary>Looks at a slice of the entries if a sweep is due, and returns when to go on.</summary>
    internal long Advance(long now, Action<TableState, int> report)
    {
        if (watched == 0 || now < nextSweep)
        {
            return watched == 0 ? Device.Never : nextSweep;
        }

        int end = Math.Min(sweepFrom + SlotsPerSlice, watches.Size);
        for (int slot = sweepFrom; slot < end; slot++)
        {
            ref (long Timeout, long QuietUntil) watch = ref watches[slot];
            if (watch.Timeout == 0 || now - LastHits[slot] < watch.Timeout || !table.Contains(slot))
            {
                watch.QuietUntil = 0;
            }
            else if (now >= watch.QuietUntil)
            {
                // As P4Runtime asks, an entry that stays idle is reported again after each timeout.
                watch.QuietUntil = now + watch.Timeout;
                report(table, slot);
            }
        }

        (sweepFrom, nextSweep) = end < watches.Size ? (end, now) : (0, now + SweepPeriod);
        return nextSweep;
    }

    private CellArray<long> LastHits => table.Store.LastHits
        ?? throw new ControlException(ControlFault.NoTimeout, $"table {table.Table} does not support idle timeouts");
}
