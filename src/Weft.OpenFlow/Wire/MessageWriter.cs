using System.Buffers.Binary;
using System.Text;

namespace Weft.OpenFlow.Wire;

/// <summary>Builds one message at a time, in a buffer that it keeps.</summary>
internal sealed class MessageWriter
{
    /// <summary>OpenFlow 1.3's number on the wire.</summary>
    public const byte Version = 4;

    public const int HeaderBytes = 8;

    /// <summary>What the header's length field can say.</summary>
    public const int MaxBytes = ushort.MaxValue;

    private byte[] bytes = new byte[256];

    public int Length { get; private set; }

    public Span<byte> Written => bytes.AsSpan(0, Length);

    public static int Padded(int length) => (length + 7) & ~7;

    public MessageWriter Begin(MessageType type, uint xid = 0)
    {
        Length = 0;
        return Put8(Version).Put8((byte)type).Put16(0).Put32(xid);
    }

    /// <summary>The message, which is valid until the next one begins.</summary>
    public Span<byte> Finish()
    {
        SetLength(2, 0);
        return Written;
    }

    public MessageWriter Put8(int value)
    {
        Extend(1)[0] = (byte)value;
        return this;
    }

    public MessageWriter Put16(int value)
    {
        BinaryPrimitives.WriteUInt16BigEndian(Extend(2), (ushort)value);
        return this;
    }

    public MessageWriter Put32(uint value)
    {
        BinaryPrimitives.WriteUInt32BigEndian(Extend(4), value);
        return this;
    }

    public MessageWriter Put64(ulong value)
    {
        BinaryPrimitives.WriteUInt64BigEndian(Extend(8), value);
        return this;
    }

    public MessageWriter PutCount(long value) => Put64((ulong)value);

    public MessageWriter PutNumber(UInt128 value, int size)
    {
        Span<byte> whole = stackalloc byte[16];
        BinaryPrimitives.WriteUInt128BigEndian(whole, value);
        return Put(whole[^size..]);
    }

    /// <summary>As seconds and nanoseconds.</summary>
    public MessageWriter PutDuration(long nanoseconds) =>
        Put32((uint)(nanoseconds / Time.Second)).Put32((uint)(nanoseconds % Time.Second));

    /// <summary>In a field of fixed size, which always ends with a zero.</summary>
    public MessageWriter PutText(string text, int size)
    {
        byte[] encoded = Encoding.ASCII.GetBytes(text.Length < size ? text : text[..(size - 1)]);
        return Put(encoded).Zeros(size - encoded.Length);
    }

    public MessageWriter Put(scoped ReadOnlySpan<byte> content)
    {
        content.CopyTo(Extend(content.Length));
        return this;
    }

    public MessageWriter Zeros(int count)
    {
        Extend(count).Clear();
        return this;
    }

    /// <summary>Begins a part that has a type and a length, and returns where it starts.</summary>
    public int BeginElement(int type) => Put16(type).Put16(0).Length - 4;

    /// <summary>Ends an action or an instruction, whose length includes its padding.</summary>
    public void EndElement(int start) => PadFrom(start).SetLength(start + 2, start);

    /// <summary>Ends a match or a property, whose length leaves its padding out.</summary>
    public MessageWriter EndBeforePadding(int start)
    {
        SetLength(start + 2, start);
        return PadFrom(start);
    }

    /// <summary>Fills in a length field with the bytes written since <paramref name="start"/>.</summary>
    public void SetLength(int field, int start) =>
        BinaryPrimitives.WriteUInt16BigEndian(bytes.AsSpan(field), (ushort)(Length - start));

    public void CutTo(int length) => Length = length;

    private MessageWriter PadFrom(int start) => Zeros((start - Length) & 7);

    private Span<byte> Extend(int count)
    {
        if (Length + count > bytes.Length)
        {
            Array.Resize(ref bytes, 2 * (Length + count));
        }

        Length += count;
        return bytes.AsSpan(Length - count, count);
    }
}
