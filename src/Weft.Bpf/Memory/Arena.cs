using Weft.Runtime.Stateful;

namespace Weft.Bpf.Memory;

/// <summary>The parts of the heap that have one owner, and are freed together.</summary>
internal sealed class Arena(Heap heap, Gate gate) : IDisposable
{
    private readonly HashSet<Allocation> parts = [];

    public Heap Heap { get; } = heap;

    public Gate Gate { get; } = gate;

    public Exclusion Exclude() => new(Gate);

    /// <inheritdoc cref="Heap.Allocate"/>
    public Allocation Allocate(long bytes)
    {
        Allocation part = Heap.Allocate(bytes);
        parts.Add(part);
        return part;
    }

    /// <summary>Puts a new part in the place of another, with the gate closed, and frees that.</summary>
    /// <param name="field">Where generated code finds the part.</param>
    public void Replace(ref Allocation part, Allocation next, int field)
    {
        using Exclusion exclusion = Exclude();
        Heap[field] = (ulong)next.Start;
        Free(part);
        part = next;
    }

    /// <summary>
    /// Makes sure that a part which only the process writes has so many bytes, and keeps its content.
    /// </summary>
    public void Reserve(ref Allocation part, long bytes, int field)
    {
        if (bytes > part.Bytes)
        {
            Allocation larger = Allocate(Math.Max(bytes, 2L * part.Bytes));
            Heap.Words(part).CopyTo(Heap.Words(larger));
            Replace(ref part, larger, field);
        }
    }

    public void Free(Allocation part)
    {
        if (parts.Remove(part))
        {
            Heap.Free(part);
        }
    }

    public void Dispose() => parts.ToList().ForEach(Free);
}
