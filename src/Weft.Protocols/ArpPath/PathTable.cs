using System.Numerics;
using System.Runtime.CompilerServices;
using Weft.Runtime.Stateful;

namespace Weft.Protocols;

/// <summary>The entries of one switch, by MAC address.</summary>
internal sealed class PathTable(int capacity)
{
    public const ulong GoldenRatio = 0x9E3779B97F4A7C15;

    private const ulong GroupBit = 1UL << 40;

    /// <summary>So sparse that a lookup seldom probes twice, which would be a mispredicted branch.</summary>
    private const int CellsForEntry = 8;

    /// <summary>The hash is keyed against chosen addresses. The order of entries does not depend on the key.</summary>
    public static readonly ulong Secret = (ulong)Random.Shared.NextInt64();

    /// <summary>Open addressing: a cell is 0, or an entry's position plus one.</summary>
    public CellArray<int> Cells { get; } = new(CellsForEntry);

    public CellArray<Row> Rows { get; } = new(1);

    /// <summary>Expired entries too, until a sweep removes them.</summary>
    public int Count { get; private set; }

    public int Capacity { get; } = capacity;

    public IEnumerable<(ulong Address, PathEntry Entry)> All =>
        Enumerable.Range(0, Count).Select(index => (Rows[index].Address, Rows[index].Entry));

    /// <summary>A null reference if there is none.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref PathEntry Find(ulong address) =>
        ref CellOf(address) is int number and not 0 ? ref Rows[number - 1].Entry : ref Unsafe.NullRef<PathEntry>();

    /// <summary>A null reference if there is none and the table is full, and for a group address.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ref PathEntry FindOrAdd(ulong address)
    {
        ref PathEntry entry = ref Find(address);
        return ref Unsafe.IsNullRef(ref entry) && Count < Capacity && (address & GroupBit) == 0
            ? ref Add(address)
            : ref entry;
    }

    /// <summary>
    /// A host's location serves only repair, so an entry with nothing else goes when the table is full.
    /// </summary>
    public void Sweep(long now)
    {
        (bool hasRoom, int kept) = (Count <= Capacity / 2, 0);
        foreach (ref Row each in Rows.Cells[..Count])
        {
            ref PathEntry entry = ref each.Entry;
            if (entry.HasPath(now) || entry.IsLocked(now) || now < entry.RepairedUntil
                || (now < entry.HostUntil && hasRoom))
            {
                Rows[kept++] = each;
            }
        }

        if (kept < Count)
        {
            Count = kept;
            Resize((int)BitOperations.RoundUpToPowerOf2((uint)Count + 1));
        }
    }

    /// <summary>Locks stay: copies of a broadcast that came in here may still be on their way to other ports.</summary>
    public void ForgetPort(int port)
    {
        foreach (ref Row each in Rows.Cells[..Count])
        {
            ref PathEntry entry = ref each.Entry;
            entry.ExpiresAt = entry.Port == port ? 0 : entry.ExpiresAt;
            entry.HostUntil = entry.HostPort == port ? 0 : entry.HostUntil;
        }
    }

    /// <summary>The cell that has the address, or the free one that would.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref int CellOf(ulong address)
    {
        Span<int> cells = Cells.Cells;
        ulong mixed = (address ^ Secret) * GoldenRatio;
        for (int at = (int)(((mixed ^ (mixed >> 32)) * GoldenRatio) >> 32); ; at++)
        {
            ref int cell = ref cells[at & (cells.Length - 1)];
            if (cell == 0 || Rows[cell - 1].Address == address)
            {
                return ref cell;
            }
        }
    }

    private ref PathEntry Add(ulong address)
    {
        if (Count == Rows.Size)
        {
            Resize(2 * Count);
        }

        Rows[Count] = new Row { Address = address };
        CellOf(address) = ++Count;
        return ref Rows[Count - 1].Entry;
    }

    private void Resize(int room)
    {
        Rows.Resize(room);
        Cells.Resize(room * CellsForEntry);
        Cells.Reset();
        for (int number = 1; number <= Count; number++)
        {
            CellOf(Rows[number - 1].Address) = number;
        }
    }

    internal struct Row
    {
        public ulong Address;
        public PathEntry Entry;
    }
}
