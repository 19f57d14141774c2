using Weft.Packets;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Weft.Ports.Offloads;

/// <summary>
/// The headers that the segments of one TCP or UDP GSO packet share, and the rule, which is Linux's, by which each
/// segment's own follow from them. Cutting writes them; joining checks that they are what cutting would write.
/// </summary>
internal sealed class SegmentTemplate
{
    /// <summary>FIN and PSH, which only the last segment keeps.</summary>
    public const byte FinAndPsh = 0x09;

    /// <summary>Under classic ECN, only the first segment keeps it.</summary>
    public const byte Cwr = 0x80;

    /// <summary>Enough for a tunnel with options around IPv6 and TCP with theirs.</summary>
    public const int MaxHeaderBytes = 512;

    private readonly byte[] headers = new byte[MaxHeaderBytes];
    private IpHeader ip;
    private uint ipSum;
    private uint pseudoSum;
    private uint transportSum;
    private uint firstSequence;

    /// <summary>Of all headers, from Ethernet to TCP or UDP.</summary>
    public int Length { get; private set; }

    public bool IsTcp => ip.Protocol == IPProtocol.Tcp;

    public int ChecksumOffset => IsTcp ? TcpHeader.ChecksumOffset : UdpHeader.ChecksumOffset;

    /// <summary>The TCP flags of a frame with these headers; none for UDP.</summary>
    public byte FlagsOf(ReadOnlySpan<byte> frame) => IsTcp ? frame[ip.End + TcpHeader.FlagsOffset] : (byte)0;

    public ushort ChecksumOf(ReadOnlySpan<byte> frame) => ReadUInt16BigEndian(frame[(ip.End + ChecksumOffset)..]);

    /// <summary>Takes the headers of a frame. False unless a whole TCP or UDP header follows the IP header.</summary>
    public bool TryLoad(ReadOnlySpan<byte> frame, IpHeader network, bool hasPartialChecksum)
    {
        ip = network;
        ReadOnlySpan<byte> rest = frame[ip.End..];
        int transportBytes = IsTcp && rest.Length >= TcpHeader.Bytes && rest[TcpHeader.DataOffsetOffset] >= 0x50
            ? 4 * (rest[TcpHeader.DataOffsetOffset] >> 4)
            : ip.Protocol == IPProtocol.Udp ? UdpHeader.Bytes
            : 0;
        Length = ip.End + transportBytes;
        if (transportBytes == 0 || Length > Math.Min(frame.Length, MaxHeaderBytes))
        {
            return false;
        }

        // The sender's own sum of the pseudo-header is right even where a routing header hides the destination.
        pseudoSum = hasPartialChecksum ? (uint)ChecksumOf(frame) + (ushort)~rest.Length : ip.PseudoSum(frame);
        ipSum = ip.FixedSum(frame);
        frame[..Length].CopyTo(headers);
        Span<byte> transport = headers.AsSpan(ip.End..Length);
        transport.Slice(ChecksumOffset, 2).Clear();
        if (IsTcp)
        {
            firstSequence = ReadUInt32BigEndian(transport[TcpHeader.SequenceOffset..]);
            transport.Slice(TcpHeader.SequenceOffset, 4).Clear();
            transport[TcpHeader.FlagsOffset] = 0;
        }
        else
        {
            transport.Slice(UdpHeader.LengthOffset, 2).Clear();
        }

        transportSum = pseudoSum + InternetChecksum.Sum(transport);
        return true;
    }

    /// <summary>Writes the headers of a segment, whose payload is at this offset in the GSO packet's.</summary>
    public void WriteSegment(
        Span<byte> into, int payloadLength, uint payloadSum, int idIncrease, int offset, byte flags)
    {
        ulong sum = transportSum + payloadSum + Write(into, payloadLength, idIncrease, offset, flags);
        ushort checksum = IsTcp ? InternetChecksum.Of(sum) : InternetChecksum.OfUdp(sum);
        WriteUInt16BigEndian(into[(ip.End + ChecksumOffset)..], checksum);
    }

    /// <summary>Writes the headers of a GSO packet, and returns how Linux is to cut it.</summary>
    public OffloadHeader WriteGsoPacket(Span<byte> frame, int segmentSize, byte flags)
    {
        Write(frame, frame.Length - Length, idIncrease: 0, offset: 0, flags);
        ushort partial = InternetChecksum.Fold(pseudoSum + (uint)(frame.Length - ip.End));
        WriteUInt16BigEndian(frame[(ip.End + ChecksumOffset)..], partial);
        GsoType kind = !IsTcp ? GsoType.Udp : ip.IsIPv6 ? GsoType.TcpOverIPv6 : GsoType.TcpOverIPv4;
        return new OffloadHeader(
            OffloadHeader.NeedsChecksumFlag,
            kind,
            HeaderLength: (ushort)Length,
            (ushort)segmentSize,
            ChecksumStart: (ushort)ip.End,
            (ushort)ChecksumOffset);
    }

    /// <summary>Writes all but the checksum, and returns what the fields that vary add to it.</summary>
    private ulong Write(Span<byte> into, int payloadLength, int idIncrease, int offset, byte flags)
    {
        headers.AsSpan(0, Length).CopyTo(into);
        ip.Stamp(into, Length + payloadLength, idIncrease, ipSum);
        Span<byte> transport = into[ip.End..];
        uint length = (uint)(Length - ip.End + payloadLength);
        if (!IsTcp)
        {
            WriteUInt16BigEndian(transport[UdpHeader.LengthOffset..], (ushort)length);
            return 2 * length;
        }

        uint sequence = firstSequence + (uint)offset;
        WriteUInt32BigEndian(transport[TcpHeader.SequenceOffset..], sequence);
        transport[TcpHeader.FlagsOffset] = flags;
        return (ulong)sequence + flags + length;
    }
}
