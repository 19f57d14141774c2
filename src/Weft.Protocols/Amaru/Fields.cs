using System.Buffers.Binary;

namespace Weft.Protocols.Amaru;

/// <summary>Reads big-endian fields. Past the end it gives zeros and sets a flag, so a parser checks once.</summary>
internal ref struct FieldReader(ReadOnlySpan<byte> bytes)
{
    public ReadOnlySpan<byte> Rest { get; private set; } = bytes;

    public bool WasCutShort { get; private set; }

    public ReadOnlySpan<byte> Bytes(int count)
    {
        WasCutShort |= count > Rest.Length;
        ReadOnlySpan<byte> taken = WasCutShort ? [] : Rest[..count];
        Rest = WasCutShort ? [] : Rest[count..];
        return taken;
    }

    public byte Byte() => Bytes(1) is [byte value] ? value : default;

    public ushort Short() => BinaryPrimitives.TryReadUInt16BigEndian(Bytes(2), out ushort value) ? value : default;

    public uint Word() => BinaryPrimitives.TryReadUInt32BigEndian(Bytes(4), out uint value) ? value : default;

    public ulong Long() => BinaryPrimitives.TryReadUInt64BigEndian(Bytes(8), out ulong value) ? value : default;
}

/// <summary>Writes big-endian fields one after another.</summary>
internal ref struct FieldWriter(Span<byte> buffer)
{
    private readonly Span<byte> buffer = buffer;
    private int length;

    public readonly int Room => buffer.Length - length;

    public readonly Span<byte> Written => buffer[..length];

    public void Bytes(scoped ReadOnlySpan<byte> bytes) => bytes.CopyTo(Take(bytes.Length));

    public void Byte(int value) => Take(1)[0] = (byte)value;

    public void Short(int value) => BinaryPrimitives.WriteUInt16BigEndian(Take(2), (ushort)value);

    public void Word(uint value) => BinaryPrimitives.WriteUInt32BigEndian(Take(4), value);

    public void Long(ulong value) => BinaryPrimitives.WriteUInt64BigEndian(Take(8), value);

    public Span<byte> Take(int count) => buffer.Slice((length += count) - count, count);
}
