using System.Buffers.Binary;

namespace Weft.OpenFlow.Wire;

/// <summary>Reads a message, or a part of one, from the front.</summary>
/// <param name="wrongLength">The error if there are too few bytes, or too many.</param>
internal ref struct MessageReader(ReadOnlySpan<byte> bytes, Refusal wrongLength)
{
    public ReadOnlySpan<byte> Rest { get; private set; } = bytes;

    public readonly bool HasMore => !Rest.IsEmpty;

    public byte Read8() => Take(1)[0];

    public ushort Read16() => BinaryPrimitives.ReadUInt16BigEndian(Take(2));

    public uint Read32() => BinaryPrimitives.ReadUInt32BigEndian(Take(4));

    public ulong Read64() => BinaryPrimitives.ReadUInt64BigEndian(Take(8));

    /// <summary>A number of up to 16 bytes.</summary>
    public UInt128 ReadNumber(int size)
    {
        UInt128 value = 0;
        foreach (byte next in Take(size))
        {
            value = (value << 8) | next;
        }

        return value;
    }

    public ReadOnlySpan<byte> Take(int count)
    {
        RefusalException.ThrowIf((uint)count > (uint)Rest.Length, wrongLength);
        ReadOnlySpan<byte> taken = Rest[..count];
        Rest = Rest[count..];
        return taken;
    }

    /// <summary>The rest of an action, instruction or band, whose type and length are the next four bytes.</summary>
    public MessageReader TakeElement(out ushort type)
    {
        type = Read16();
        int length = Read16();
        RefusalException.ThrowIf(length % 8 != 0, wrongLength);
        return new MessageReader(Take(length - 4), wrongLength);
    }

    /// <summary>Insists that just this much padding is left.</summary>
    public readonly void End(int padding = 0) => RefusalException.ThrowIf(Rest.Length != padding, wrongLength);
}
