using Weft.Bpf.Code;
using Weft.Runtime.Stateful;

namespace Weft.Bpf.Memory;

/// <summary>The heap's home for a <see cref="CellArray"/>.</summary>
/// <param name="record">Its <see cref="ArrayRecord"/>.</param>
/// <param name="failed">Must take the switch out of the kernel's path before it returns.</param>
internal sealed class SharedBlock(Arena arena, int record, Action<UnsupportedException> failed) : ISharedBlock
{
    private Allocation part;
    private int usedWords;

    public IGate Gate => arena.Gate;

    public nint Resize(int count, int cellBytes)
    {
        try
        {
            (Heap heap, long bytes) = (arena.Heap, (long)count * cellBytes);
            Allocation next = arena.Allocate(bytes);
            int words = (int)((bytes + 7) >> 3);
            using Exclusion exclusion = arena.Exclude();
            heap.Words(part.Start, Math.Min(usedWords, words)).CopyTo(heap.Words(next));
            arena.Replace(ref part, next, record + ArrayRecord.Start);
            (heap[record + ArrayRecord.Count], usedWords) = ((ulong)count, words);
            return heap.AddressOf(part.Start);
        }
        catch (UnsupportedException error)
        {
            failed(error);
            return 0;
        }
    }
}
