using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Weft.Runtime.Matching;

/// <summary>
/// A multimap from 32-bit hashes to non-zero numbers, by extendible hashing: a hash's top bits choose a segment, and
/// its low bits where linear probing starts. A full segment doubles or splits alone, so growing never rehashes the
/// whole.
/// </summary>
internal struct ExtendibleHash()
{
    /// <summary>A segment of this size splits in about 0.1 ms, and the collector never moves it.</summary>
    private const int MaxSegmentCells = 1 << 14;

    private const int MinSegmentCells = 8;

    /// <summary>Deeper, the bits that choose a segment would be those that choose a cell.</summary>
    private const int MaxDepth = 18;

    // Never written: with no space to spare it is replaced by the first addition.
    private static readonly Cell[] NoCells = new Cell[1];

    private Segment[] directory = [new Segment(NoCells, depth: 0)];
    private int shift = 32;

    /// <summary>Starts a search for the numbers filed under a hash.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Probe Search(uint hash)
    {
        ref Segment segment = ref directory[IndexOf(hash)];
        return new Probe(ref MemoryMarshal.GetArrayDataReference(segment.Cells), segment.Mask, hash);
    }

    public void Add(uint hash, int number)
    {
        while (SegmentOf(hash).IsFull)
        {
            Grow(hash);
        }

        SegmentOf(hash).Add(new Cell(hash, number));
    }

    /// <summary>Removes a number that is filed under the hash.</summary>
    public readonly void Remove(uint hash, int number) => SegmentOf(hash).Remove(new Cell(hash, number));

    private readonly int IndexOf(uint hash) => (int)((ulong)hash >> shift);

    /// <summary>The first of the directory's entries for a segment, which alone keeps its count.</summary>
    private readonly ref Segment SegmentOf(uint hash) =>
        ref directory[IndexOf(hash) & -EntriesAt(directory[IndexOf(hash)].Depth)];

    private readonly int EntriesAt(int depth) => directory.Length >> depth;

    private void Grow(uint hash)
    {
        Segment old = SegmentOf(hash);
        bool splits = old.Cells.Length >= MaxSegmentCells && old.Depth < MaxDepth;
        if (splits && EntriesAt(old.Depth) == 1)
        {
            Segment[] doubled = new Segment[directory.Length * 2];
            for (int index = 0; index < doubled.Length; index++)
            {
                doubled[index] = directory[index / 2];
            }

            (directory, shift) = (doubled, shift - 1);
        }

        int size = splits ? old.Cells.Length : Math.Max(MinSegmentCells, old.Cells.Length * 2);
        Span<Segment> entries = directory.AsSpan(IndexOf(hash) & -EntriesAt(old.Depth), EntriesAt(old.Depth));
        entries.Fill(new Segment(new Cell[size], splits ? old.Depth + 1 : old.Depth));
        if (splits)
        {
            entries[(entries.Length / 2)..].Fill(new Segment(new Cell[size], old.Depth + 1));
        }

        foreach (Cell cell in old.Cells)
        {
            if (cell.Number != 0)
            {
                SegmentOf(cell.Hash).Add(cell);
            }
        }
    }

    internal readonly record struct Cell(uint Hash, int Number);

    internal ref struct Probe
    {
        private readonly ref Cell cells;
        private readonly uint mask;
        private readonly uint hash;
        private uint position;

        public Probe(ref Cell cells, uint mask, uint hash)
        {
            this.cells = ref cells;
            (this.mask, this.hash, position) = (mask, hash, hash);
        }

        public readonly void Prefetch() => Cache.Prefetch(ref Unsafe.Add(ref cells, position & mask));

        /// <summary>The next number under the hash, or 0 when there is no more.</summary>
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int Next()
        {
            while (true)
            {
                // The mask keeps this in bounds, and spares a cache miss on the array's length.
                ref Cell cell = ref Unsafe.Add(ref cells, position++ & mask);
                if (cell.Hash == hash || cell.Number == 0)
                {
                    return cell.Number;
                }
            }
        }
    }

    private struct Segment(Cell[] cells, int depth)
    {
        public readonly Cell[] Cells = cells;
        public readonly uint Mask = (uint)cells.Length - 1;
        public readonly int Depth = depth;
        private int count;

        /// <summary>Half full, and less while small: each probe past the first is a mispredicted branch.</summary>
        public readonly bool IsFull => count >= Cells.Length / (Cells.Length < MaxSegmentCells ? 4 : 2);

        public void Add(Cell cell)
        {
            uint position = cell.Hash & Mask;
            while (Cells[position].Number != 0)
            {
                position = (position + 1) & Mask;
            }

            Cells[position] = cell;
            count++;
        }

        /// <summary>Closes the gap with the cells after it, so that churn leaves no tombstones.</summary>
        public void Remove(Cell cell)
        {
            uint gap = cell.Hash & Mask;
            for (; Cells[gap] != cell; gap = (gap + 1) & Mask)
            {
                if (Cells[gap].Number == 0)
                {
                    throw new InvalidOperationException($"Entry {cell.Number} is not in the table.");
                }
            }

            for (uint next = (gap + 1) & Mask; Cells[next].Number != 0; next = (next + 1) & Mask)
            {
                if (((next - Cells[next].Hash) & Mask) >= ((next - gap) & Mask))
                {
                    (Cells[gap], gap) = (Cells[next], next);
                }
            }

            Cells[gap] = default;
            count--;
        }
    }
}
