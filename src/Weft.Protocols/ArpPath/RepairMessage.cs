using System.Buffers.Binary;

namespace Weft.Protocols;

internal enum RepairKind : byte { Hello = 1, Fail = 2, Request = 3, Reply = 4 }

/// <summary>
/// Orders the repairs of a whole network: by a Lamport clock, and then by the switch that began them.
/// </summary>
internal readonly record struct Wave(ulong Sequence, ulong Origin)
{
    public bool IsAfter(Wave other) => (Sequence, Origin).CompareTo((other.Sequence, other.Origin)) > 0;
}

/// <summary>A frame between ARP-Path switches. The manual gives its layout.</summary>
/// <param name="Source">The host whose frame found no path.</param>
/// <param name="Destination">The host that it was for; 0 in a request that only says where the source is.</param>
internal readonly record struct RepairMessage(RepairKind Kind, Wave Wave, ulong Source = 0, ulong Destination = 0)
{
    /// <summary>A locally administered group address.</summary>
    public const ulong AllSwitches = 0x0341_5250_5048;

    public const int FrameBytes = 60;

    /// <summary>IEEE 802's second type for experiments.</summary>
    private const ushort EtherType = 0x88B6;

    private const byte Version = 1;

    public byte Hops { get; init; }

    /// <summary>In a HELLO: whether the sender hears the receiver's.</summary>
    public bool HearsYou { get; init; }

    /// <summary>In a HELLO: the milliseconds until the next.</summary>
    public uint Interval { get; init; }

    public static RepairMessage? Parse(ReadOnlySpan<byte> frame) =>
        frame.Length >= 50 && frame[12..] is [EtherType >> 8, EtherType & 0xFF, Version, >= 1 and <= 4, ..]
            ? new((RepairKind)frame[15], new(Read(frame, 18, 8), Read(frame, 26, 8)), Read(frame, 34, 6),
                Read(frame, 40, 6))
            {
                Hops = frame[16],
                HearsYou = frame[17] != 0,
                Interval = (uint)Read(frame, 46, 4),
            }
            : null;

    /// <param name="frame">Zeros, <see cref="FrameBytes"/> of them.</param>
    public void Write(Span<byte> frame, ulong sender)
    {
        Put(frame, 0, 6, AllSwitches);
        Put(frame, 6, 6, sender);
        frame[6] = 0x02;
        Put(frame, 12, 2, EtherType);
        (frame[14], frame[15], frame[16], frame[17]) = (Version, (byte)Kind, Hops, HearsYou ? (byte)1 : (byte)0);
        Put(frame, 18, 8, Wave.Sequence);
        Put(frame, 26, 8, Wave.Origin);
        Put(frame, 34, 6, Source);
        Put(frame, 40, 6, Destination);
        Put(frame, 46, 4, Interval);
    }

    private static ulong Read(ReadOnlySpan<byte> frame, int at, int size)
    {
        Span<byte> word = stackalloc byte[8];
        frame.Slice(at, size).CopyTo(word[^size..]);
        return BinaryPrimitives.ReadUInt64BigEndian(word);
    }

    private static void Put(Span<byte> frame, int at, int size, ulong value)
    {
        Span<byte> word = stackalloc byte[8];
        BinaryPrimitives.WriteUInt64BigEndian(word, value);
        word[^size..].CopyTo(frame[at..]);
    }
}
