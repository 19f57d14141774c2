namespace Weft.Runtime.Stateful;

/// <summary>Cells that the data plane indexes: a fixed number, or one for each entry of a table.</summary>
internal class CellArray<T>(int size)
    where T : struct
{
    private T[] cells = new T[size];

    public int Size => cells.Length;

    protected T[] Cells => cells;

    public ref T this[int index] => ref cells[index];

    public void Reset() => Array.Clear(cells);

    public void GrowTo(int count) => Array.Resize(ref cells, count);
}
