using System.Numerics;
using System.Runtime.InteropServices;
using Weft.Bpf.Code;

namespace Weft.Bpf.Memory;

/// <summary>A part of the heap; by default none.</summary>
internal readonly record struct Allocation(int Start, int Bytes);

/// <summary>
/// The memory that the process and the kernel share. Everything in it is known by its offset in bytes.
/// </summary>
/// <param name="grow">Makes it at least so large.</param>
internal sealed class Heap(IBpfSystem system, Action<int> grow)
{
    /// <summary>Left for small records, so that a port can be added when tables have taken all the rest.</summary>
    private const int SpareBytes = 1 << 20;

    private readonly Dictionary<int, Stack<int>> freeBySize = [];

    /// <summary>Nothing beyond was ever used.</summary>
    public int End { get; private set; } = HeapHeader.Bytes;

    public ref ulong this[int offset] => ref system.HeapWords[offset >> 3];

    public Span<ulong> Words(int offset, int count) => system.HeapWords.Slice(offset >> 3, count);

    public Span<ulong> Words(Allocation part) => Words(part.Start, part.Bytes >> 3);

    /// <summary>A 32-bit cell.</summary>
    public ref int Half(int offset) => ref MemoryMarshal.Cast<ulong, int>(system.HeapWords)[offset >> 2];

    public nint AddressOf(int offset) => system.HeapAddress + offset;

    /// <summary>Zeroed, and in cache lines of its own.</summary>
    /// <exception cref="UnsupportedException">There is no space.</exception>
    public Allocation Allocate(long bytes)
    {
        // Sizes keep four leading bits, so that freed parts are likely to fit again.
        long step = Math.Max(HeapHeader.LineBytes, (long)BitOperations.RoundUpToPowerOf2((ulong)bytes) >> 4);
        long size = Math.Max(1, (bytes + step - 1) / step) * step;
        if (size <= HeapMap.MaxBytes && freeBySize.GetValueOrDefault((int)size)?.TryPop(out int start) == true)
        {
            Words(start, (int)size >> 3).Clear();
            return new Allocation(start, (int)size);
        }

        grow(End + size <= HeapMap.MaxBytes - (size > 4096 ? SpareBytes : 0) ? End + (int)size
            : throw new UnsupportedException(
            $"tables and registers need more than {HeapMap.MaxBytes >> 20} MiB of kernel memory"));
        End += (int)size;
        return new Allocation(End - (int)size, (int)size);
    }

    /// <summary>No packet may still be using it.</summary>
    public void Free(Allocation part) =>
        (CollectionsMarshal.GetValueRefOrAddDefault(freeBySize, part.Bytes, out _) ??= []).Push(part.Start);
}
