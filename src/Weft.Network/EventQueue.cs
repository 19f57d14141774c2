using System.Runtime.CompilerServices;

namespace Weft.Network;

/// <summary>
/// A binary heap of alarms by time and order. A network spends much of its time here, so an entry is two plain
/// numbers, which move without write barriers and compare without branches.
/// </summary>
internal sealed class EventQueue
{
    private const int SlotBits = 24;

    private readonly Stack<int> freeSlots = new();
    private Entry[] heap = [Entry.Last, Entry.Last];
    private Alarm?[] slots = new Alarm?[2];
    private int count;

    /// <summary>The earliest entry, which is <see cref="Entry.Last"/> if there is none.</summary>
    public Entry First => heap[0];

    public void Add(Alarm alarm, long time, long order)
    {
        if (count + 2 >= heap.Length)
        {
            heap = [.. heap, .. Enumerable.Repeat(Entry.Last, heap.Length)];
            Array.Resize(
                ref slots, heap.Length <= 1 << SlotBits ? heap.Length : throw new OverflowException("too many timers"));
        }

        int slot = freeSlots.TryPop(out int free) ? free : count;
        slots[slot] = alarm;
        Rise(count++, new Entry(time, (order << SlotBits) | (uint)slot));
    }

    public Alarm TakeFirst()
    {
        Entry[] entries = heap;
        int slot = (int)entries[0].Tag & ((1 << SlotBits) - 1);
        Alarm alarm = slots[slot]!;
        slots[slot] = null;
        freeSlots.Push(slot);

        // The hole sinks to the bottom, where the last entry most likely belongs. Unused places hold Last.
        Entry last = entries[--count];
        entries[count] = Entry.Last;
        int hole = 0;
        for (int child = 1; child < count; child = (2 * hole) + 1)
        {
            child += entries[child + 1].IsBefore(entries[child]) ? 1 : 0;
            entries[hole] = entries[child];
            hole = child;
        }

        if (count > 0)
        {
            Rise(hole, last);
        }

        return alarm;
    }

    private void Rise(int hole, Entry entry)
    {
        Entry[] entries = heap;
        for (; hole > 0 && entry.IsBefore(entries[(hole - 1) >> 1]); hole = (hole - 1) >> 1)
        {
            entries[hole] = entries[(hole - 1) >> 1];
        }

        entries[hole] = entry;
    }

    /// <param name="Tag">The order of setting, and below it the alarm's slot.</param>
    public readonly record struct Entry(long Time, long Tag)
    {
        public static readonly Entry Last = new(long.MaxValue, 0);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public bool IsBefore(Entry other) => Time + ((Tag - other.Tag) >> 63) < other.Time;
    }
}
