using System.Runtime.CompilerServices;

namespace Weft.Runtime.Matching;

/// <summary>
/// Hands out short runs of records and takes them back, so that a million nodes are a few hundred objects to the
/// collector. A block's address is the number of its first record, and never 0.
/// </summary>
internal struct BlockPool(int recordWords, int largestBlock)
{
    private PagedRecords records = new(recordWords, largestBlock);

    // By size, the last block freed; each free block's first word holds the one freed before it.
    private int[]? freed;
    private int end = 1;

    public readonly Span<ulong> Block(int address, int size) => records.Run(address, size);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly ref ulong Start(int address) => ref records.Start(address);

    /// <summary>A block with anything in it. Spans taken earlier become stale.</summary>
    public int Allocate(int size)
    {
        if (freed?[size] is int address and not 0)
        {
            freed[size] = (int)records[address][0];
            return address;
        }

        int left = records.LeftInPage(end);
        address = left < size ? end + left : end;
        end = address + size;
        records.Reserve(end - 1);
        return address;
    }

    public void Free(int address, int size)
    {
        freed ??= new int[largestBlock + 1];
        records[address][0] = (ulong)freed[size];
        freed[size] = address;
    }

    /// <summary>Moves as much as fits to a block of another size, unless the size is the same.</summary>
    public int Resize(int address, int size, int newSize)
    {
        if (size == newSize)
        {
            return address;
        }

        int moved = Allocate(newSize);
        Block(address, Math.Min(size, newSize)).CopyTo(Block(moved, newSize));
        Free(address, size);
        return moved;
    }
}
