using Weft.Ports.Offloads;
using Weft.Ports.Tests.Hosts;

namespace Weft.Ports.Tests.Offloads;

/// <summary>A GSO packet of some shape, and the segments that a network card makes of it.</summary>
internal sealed record GsoPacket(
    bool IsIPv6, bool IsTcp, int Tags = 0, int Options = 0, int Payload = 2500, int SegmentSize = 1000)
{
    /// <summary>The sequence number and the identifier both wrap within the frame.</summary>
    private const uint FirstSequence = uint.MaxValue - 1200;
    private const int FirstId = 0xFFFE;

    /// <summary>PSH and ACK.</summary>
    public byte Flags { get; init; } = 0x18;

    public int Labels { get; init; }

    /// <summary>Whether every segment keeps CWR, as under Accurate ECN.</summary>
    public bool KeepsCwr { get; init; }

    public int? FixedId { get; init; }

    public int TransportStart => 14 + (4 * (Tags + Labels)) + (IsIPv6 ? 40 : 20) + (8 * Options);

    public OffloadHeader Offload => new(
        OffloadHeader.NeedsChecksumFlag,
        (!IsTcp ? GsoType.Udp : IsIPv6 ? GsoType.TcpOverIPv6 : GsoType.TcpOverIPv4)
            | (IsTcp && Flags >= 0x80 && !KeepsCwr ? GsoType.WithEcn : 0),
        (ushort)(TransportStart + (IsTcp ? 32 : 8)),
        (ushort)SegmentSize,
        (ushort)TransportStart,
        (ushort)(IsTcp ? 16 : 6));

    /// <summary>Cuts a frame with the code under test, and spoils each segment after use as a device may.</summary>
    public static List<byte[]>? Cut(byte[] frame, OffloadHeader offload)
    {
        SegmentCutter cutter = new();
        byte[] bytes = [.. frame];
        return !cutter.TryStart(bytes, offload) ? null : [.. Enumerable.Range(0, cutter.Count).Select(index =>
        {
            (int offset, int length) = cutter.Cut(bytes, index);
            byte[] segment = bytes[offset..(offset + length)];
            bytes.AsSpan(0, offset + length).Fill(0xEE);
            return segment;
        })];
    }

    public byte[] Bytes() => Build(Frames.Noise(Payload, Payload), 0, Flags, partial: true);

    public List<byte[]> Segments()
    {
        byte[][] chunks = [.. Frames.Noise(Payload, Payload).Chunk(SegmentSize)];
        return [.. chunks.Select((chunk, i) =>
            Build(
                chunk,
                i,
                (byte)(Flags & (i == 0 || KeepsCwr ? 0xFF : 0x7F) & (i == chunks.Length - 1 ? 0xFF : 0xF6)),
                partial: false))];
    }

    private byte[] Build(byte[] payload, int index, byte flags, bool partial)
    {
        byte[] transport = IsTcp
            ? Frames.TcpSegment(IsIPv6, FirstSequence + (uint)(index * SegmentSize), flags, payload, partial)
            : Frames.UdpDatagram(IsIPv6, payload, partial);
        byte[] frame =
            Frames.Ip(IsIPv6, IsTcp ? Frames.Tcp : Frames.Udp, transport, FixedId ?? (FirstId + index), Options);
        IEnumerable<byte> labels = Enumerable.Range(1, Labels)
            .SelectMany(label => new byte[] { 0, (byte)label, (byte)(label == Labels ? 1 : 0), 64 });
        frame = Labels == 0 ? frame : Frames.Ethernet(0x8847, [.. labels, .. frame[14..]]);
        return Enumerable.Range(0, Tags).Aggregate(
            frame, (inner, i) => Frames.Tagged(inner, i == 0 ? 0x8100 : 0x88A8, 7 + i));
    }
}
