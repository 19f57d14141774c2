using Weft.Switch;

namespace Weft.Network;

/// <summary>Buffers for the frames in flight on all links of a network. Its size bounds a broadcast storm.</summary>
/// <param name="capacity">In buffers of <see cref="BufferBytes"/>. A longer frame counts as several.</param>
/// <param name="onFull">Called for each frame that finds no room. Unless it throws, the frame is lost.</param>
internal sealed class FramePool(int capacity, Action? onFull = null)
{
    /// <summary>A full Ethernet frame with a tunnel's headers.</summary>
    public const int BufferBytes = Device.Headroom + 1600;

    /// <summary>Enough for a burst of jumbo frames. Each size keeps its own, so the sizes are few.</summary>
    private const int MaxSpareJumbos = 256, JumboSizes = 6;

    private readonly Stack<byte[]> spare = new();

    /// <summary>By <see cref="ExtraBuffers"/>.</summary>
    private readonly Stack<byte[]>[] spareJumbos =
        [.. Enumerable.Range(0, JumboSizes).Select(_ => new Stack<byte[]>())];

    private int used;

    /// <summary>A buffer with a copy of the frame after <see cref="Device.Headroom"/>, or null.</summary>
    public byte[]? Copy(ReadOnlySpan<byte> frame)
    {
        if (used >= capacity)
        {
            onFull?.Invoke();
            return null;
        }

        int length = Device.Headroom + frame.Length;
        byte[] buffer = length <= BufferBytes && spare.TryPop(out byte[]? free) ? free : Allocate(length);
        used++;
        frame.CopyTo(new Span<byte>(buffer, Device.Headroom, frame.Length));
        return buffer;
    }

    public void Return(byte[] buffer)
    {
        used--;
        if (buffer.Length == BufferBytes)
        {
            spare.Push(buffer);
        }
        else
        {
            ReturnLong(buffer);
        }
    }

    private static int ExtraBuffers(int length) => (length - 1) / BufferBytes;

    private byte[] Allocate(int length)
    {
        int extra = ExtraBuffers(length);
        used += extra;
        return extra < JumboSizes && spareJumbos[extra].TryPop(out byte[]? free)
            ? free
            : new byte[(1 + extra) * BufferBytes];
    }

    private void ReturnLong(byte[] buffer)
    {
        int extra = ExtraBuffers(buffer.Length);
        used -= extra;
        if (extra < JumboSizes && spareJumbos[extra].Count < MaxSpareJumbos)
        {
            spareJumbos[extra].Push(buffer);
        }
    }
}
