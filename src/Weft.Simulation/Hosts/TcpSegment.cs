using Weft.Packets;
using static Weft.Simulation.Hosts.Frames;

namespace Weft.Simulation.Hosts;

[Flags]
internal enum TcpControl : byte { None = 0, Fin = 1, Syn = 2, Reset = 4, Ack = 16 }

/// <summary>A TCP segment that has arrived.</summary>
internal readonly ref struct TcpSegment(ReadOnlySpan<byte> bytes)
{
    public const int HeaderBytes = 20;
    public const int MaxPayload = Ethernet.Mtu - IpHeader.IPv4Bytes - HeaderBytes;
    public const byte NoOperation = 1, SelectiveAck = 5;

    /// <summary>Both ends always offer 65,535 units of this many bits' scale, which is 4 MiB.</summary>
    public const int WindowScale = 6;

    private readonly ReadOnlySpan<byte> bytes = bytes;

    /// <summary>The largest payload that the sender of a SYN takes.</summary>
    public int MaxSegmentSize =>
        bytes[HeaderBytes..DataOffset] is [2, 4, _, _, ..] ? Math.Max(1, (int)U16(bytes, HeaderBytes + 2)) : MaxPayload;

    public bool IsWellFormed => bytes.Length >= HeaderBytes && DataOffset >= HeaderBytes && DataOffset <= bytes.Length;

    public ushort SourcePort => U16(bytes, 0);

    public ushort DestinationPort => U16(bytes, 2);

    public uint Sequence => U32(bytes, 4);

    public uint Acknowledged => U32(bytes, 8);

    public int PayloadBytes => bytes.Length - DataOffset;

    /// <summary>Eight bytes for each block, laid out as our receivers and Linux do it.</summary>
    public ReadOnlySpan<byte> SackBlocks =>
        bytes[HeaderBytes..DataOffset] is [NoOperation, NoOperation, SelectiveAck, _, .. var blocks] ? blocks : [];

    private int DataOffset => 4 * (bytes[12] >> 4);

    public bool Has(TcpControl flag) => ((TcpControl)bytes[13] & flag) != 0;

    public static int PayloadWithin(int mtu) => mtu - IpHeader.IPv4Bytes - HeaderBytes;

    /// <summary>The largest segment, selective acknowledgements, and the window's scale.</summary>
    public static byte[] SynOptions(int mtu) =>
        [2, 4, (byte)(PayloadWithin(mtu) >> 8), (byte)PayloadWithin(mtu), 1, 1, 4, 2, 1, 3, 3, WindowScale];

    /// <summary>The place in a stream that a sequence number stands for, given a place near it.</summary>
    public static long Unwrap(uint sequence, uint first, long near) => near + (int)(sequence - first - (uint)near);
}
