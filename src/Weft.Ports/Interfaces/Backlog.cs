using System.Runtime.InteropServices;

namespace Weft.Ports.Interfaces;

/// <summary>Messages that a port's socket had no space for, oldest first.</summary>
internal sealed class Backlog
{
    /// <summary>More than one batch, which is all that a device that heeds IsBusy can put here.</summary>
    private const int MaxBytes = 256 << 10;

    private const int PrefixBytes = 2 * sizeof(int);

    private byte[] bytes = [];
    private int start;
    private int end;

    public int Count { get; private set; }

    public bool TryAdd(ReadOnlySpan<byte> message, int frames)
    {
        int size = PrefixBytes + message.Length;
        if (end - start + size > MaxBytes)
        {
            return false;
        }

        if (end + size > bytes.Length)
        {
            bytes.AsSpan(start..end).CopyTo(bytes);
            (start, end) = (0, end - start);
            if (end + size > bytes.Length)
            {
                Array.Resize(ref bytes, 2 * (end + size));
            }
        }

        MemoryMarshal.Write(bytes.AsSpan(end), message.Length);
        MemoryMarshal.Write(bytes.AsSpan(end + sizeof(int)), frames);
        message.CopyTo(bytes.AsSpan(end + PrefixBytes));
        end += size;
        Count++;
        return true;
    }

    /// <summary>Removes the oldest message. Its bytes are valid until the next <see cref="TryAdd"/>.</summary>
    public ReadOnlySpan<byte> Take(out int frames)
    {
        ReadOnlySpan<byte> message = bytes.AsSpan(start + PrefixBytes, MemoryMarshal.Read<int>(bytes.AsSpan(start)));
        frames = MemoryMarshal.Read<int>(bytes.AsSpan(start + sizeof(int)));
        start += PrefixBytes + message.Length;
        Count--;
        return message;
    }
}
