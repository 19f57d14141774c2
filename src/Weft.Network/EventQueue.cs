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

    /// <summary>
    /// Whether the root was taken and is still in the heap. Most events add another, which then takes its place and
    /// its slot in one pass.
    /// </summary>
    private bool isRootTaken;

    /// <summary>The earliest entry, which is <see cref="Entry.Last"/> if there is none.</summary>
    public Entry First
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            if (isRootTaken)
            {
                RemoveRoot();
            }

            return heap[0];
        }
    }

    private int RootSlot => (int)heap[0].Tag & ((1 << SlotBits) - 1);

    public void Add(Alarm alarm, long time, long order)
    {
        int slot = isRootTaken ? RootSlot : NewSlot();
        slots[slot] = alarm;
        Entry entry = new(time, (order << SlotBits) | (uint)slot);
        if (isRootTaken)
        {
            ReplaceRoot(entry);
        }
        else
        {
            Rise(count++, entry);
        }
    }

    /// <summary>Takes the alarm of the entry that <see cref="First"/> has just given.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Alarm TakeFirst()
    {
        isRootTaken = true;
        return slots[RootSlot]!;
    }

    private int NewSlot()
    {
        if (count + 2 >= heap.Length)
        {
            Grow();
        }

        return freeSlots.TryPop(out int free) ? free : count;
    }

    private void Grow()
    {
        heap = [.. heap, .. Enumerable.Repeat(Entry.Last, heap.Length)];
        Array.Resize(
            ref slots, heap.Length <= 1 << SlotBits ? heap.Length : throw new OverflowException("too many timers"));
    }

    private void RemoveRoot()
    {
        slots[RootSlot] = null;
        freeSlots.Push(RootSlot);
        Entry last = heap[--count];
        heap[count] = Entry.Last;
        ReplaceRoot(count > 0 ? last : Entry.Last);
    }

    /// <summary>The hole sinks to the bottom, where the entry most likely belongs. Unused places hold Last.</summary>
    private void ReplaceRoot(Entry entry)
    {
        Entry[] entries = heap;
        int hole = 0;
        for (int child = 1; child < count; child = (2 * hole) + 1)
        {
            child += entries[child + 1].IsBefore(entries[child]) ? 1 : 0;
            entries[hole] = entries[child];
            hole = child;
        }

        isRootTaken = false;
        Rise(hole, entry);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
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
