using System.Runtime.CompilerServices;

namespace Weft.Runtime.Stateful;

/// <summary>State that packets change, and that can therefore have only one copy.</summary>
internal abstract class CellArray
{
    /// <summary>Moves the cells to memory that the kernel shares, or with null back to the process's own.</summary>
    public abstract void MoveTo(ISharedBlock? block);
}

/// <summary>Cells that the data plane indexes: a fixed number, or one for each entry of a table.</summary>
internal unsafe class CellArray<T>(int size) : CellArray
    where T : unmanaged
{
    private T[] own = new T[size];
    private T* shared;
    private ISharedBlock? block;

    public int Size { get; private set; } = size;

    public Span<T> Cells
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => shared is null ? new Span<T>(own) : new Span<T>(shared, Size);
    }

    public ref T this[int index] => ref Cells[index];

    /// <summary>
    /// For a change of more than one word, and for any access to cells that the kernel may roll back.
    /// </summary>
    public Exclusion Exclude() => new(block?.Gate);

    /// <summary>A cell as it is between two packets.</summary>
    public T Read(int index)
    {
        using Exclusion exclusion = Exclude();
        return this[index];
    }

    public void Write(int index, T cell)
    {
        using Exclusion exclusion = Exclude();
        this[index] = cell;
    }

    public void Reset()
    {
        using Exclusion exclusion = Exclude();
        Cells.Clear();
    }

    public void Resize(int count)
    {
        if (count != Size)
        {
            Place(block, count);
        }
    }

    public override void MoveTo(ISharedBlock? block)
    {
        if (block != this.block)
        {
            Place(block, Size);
        }
    }

    private void Place(ISharedBlock? next, int count)
    {
        Span<T> kept = Cells[..Math.Min(Size, count)];
        T* address = (T*)(next?.Resize(count, sizeof(T)) ?? 0);
        own = address is null ? new T[count] : [];
        if (address is null || next != block)
        {
            kept.CopyTo(address is null ? own : new Span<T>(address, count));
        }

        shared = address;
        (block, Size) = (address is null ? null : next, count);
    }
}
