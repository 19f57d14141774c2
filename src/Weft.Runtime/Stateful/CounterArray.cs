using System.Runtime.CompilerServices;

namespace Weft.Runtime.Stateful;

internal record struct CounterCell(ulong Packets, ulong Bytes);

/// <summary>Packet and byte counts. As in BMv2, the bytes are those of the frame as it entered the parser.</summary>
internal sealed class CounterArray(int size) : CellArray<CounterCell>(size)
{
    /// <summary>An index out of range counts nothing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Count(Packet packet, ulong index)
    {
        Span<CounterCell> all = Cells;
        if (index < (uint)all.Length)
        {
            ref CounterCell cell = ref all[(int)index];
            cell.Packets++;
            cell.Bytes += (uint)packet.Length;
        }
    }
}
