using System.Runtime.CompilerServices;
using Weft.Packets;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Weft.Ports.Offloads;

/// <summary>
/// Cuts a GSO packet into the frames that a network card would have sent. No payload moves: each segment's headers
/// are written over the end of the segment before it, so a segment must be used before the next is cut.
/// </summary>
internal sealed class SegmentCutter
{
    private const int GreChecksumOffset = 4;
    private const byte GreHasChecksum = 0x80;

    private readonly SegmentTemplate template = new();
    private IpHeader? tunnel;
    private int segmentSize;
    private int idStep;
    private byte flags;
    private byte firstOnlyFlags;

    public int Count { get; private set; }

    /// <summary>False if the description does not fit the frame.</summary>
    /// <param name="keepsId">Whether all segments have the same IPv4 identifier, which otherwise counts up.</param>
    public bool TryStart(ReadOnlySpan<byte> frame, OffloadHeader offload, bool keepsId = false)
    {
        int checksumStart = offload.NeedsChecksum ? offload.ChecksumStart : 0;
        if (offload.SegmentSize == 0 || !IpHeader.TryFind(frame, checksumStart, out IpHeader ip) ||
            ip.FrameLength(frame) != frame.Length)
        {
            return false;
        }

        // A GSO packet in a tunnel is described as its inner packet is; only the checksum's offset reveals the tunnel.
        tunnel = offload.NeedsChecksum && offload.ChecksumStart != ip.End ? ip : null;
        if (tunnel is { } outer && !TryFindInner(frame, outer, offload.ChecksumStart, out ip))
        {
            return false;
        }

        bool fits = (offload.Kind & ~GsoType.WithEcn) switch
        {
            GsoType.TcpOverIPv4 => ip is { Protocol: IPProtocol.Tcp, IsIPv6: false },
            GsoType.TcpOverIPv6 => ip is { Protocol: IPProtocol.Tcp, IsIPv6: true },
            GsoType.Udp => ip.Protocol == IPProtocol.Udp,
            _ => false,
        };
        if (!fits || !template.TryLoad(frame, ip, offload.NeedsChecksum) ||
            (offload.NeedsChecksum && offload.ChecksumOffset != template.ChecksumOffset))
        {
            return false;
        }

        // Without this bit CWR is part of Accurate ECN's counter, or GRO found it in every segment.
        firstOnlyFlags = (offload.Kind & GsoType.WithEcn) != 0 ? SegmentTemplate.Cwr : default;
        (segmentSize, idStep) = (offload.SegmentSize, keepsId ? 0 : 1);
        flags = template.FlagsOf(frame);
        Count = Math.Max(1, (frame.Length - template.Length + segmentSize - 1) / segmentSize);
        return true;
    }

    /// <summary>Makes a segment within the frame, and says where.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public (int Offset, int Length) Cut(Span<byte> frame, int index)
    {
        int offset = index * segmentSize;
        Span<byte> segment = frame.Slice(offset, Math.Min(template.Length + segmentSize, frame.Length - offset));
        ReadOnlySpan<byte> payload = segment[template.Length..];
        int dropped = (index > 0 ? firstOnlyFlags : 0) | (index < Count - 1 ? SegmentTemplate.FinAndPsh : 0);

        // In a tunnel, only the outer IPv4 identifier can be known to be fixed.
        template.WriteSegment(
            segment, payload.Length, InternetChecksum.Sum(payload), tunnel is null ? index * idStep : index, offset,
            (byte)(flags & ~dropped));
        if (tunnel is { } outer)
        {
            StampTunnel(segment, outer, index * idStep);
        }

        return (offset, segment.Length);
    }

    private static bool TryFindInner(ReadOnlySpan<byte> frame, IpHeader outer, int transport, out IpHeader inner)
    {
        return IpHeader.TryFindInner(frame, outer.End, transport, out inner) &&
            outer.Protocol switch
            {
                IPProtocol.Udp => inner.Start >= outer.End + UdpHeader.Bytes,
                IPProtocol.Gre => inner.Start >= outer.End + ((frame[outer.End] & GreHasChecksum) != 0 ? 8 : 4),
                IPProtocol.IPv4 or IPProtocol.IPv6 => inner.Start == outer.End,
                _ => false,
            };
    }

    private static void StampTunnel(Span<byte> segment, IpHeader outer, int idIncrease)
    {
        outer.Stamp(segment, segment.Length, idIncrease, outer.FixedSum(segment));
        Span<byte> carried = segment[outer.End..];
        if (outer.Protocol == IPProtocol.Udp)
        {
            Span<byte> checksum = carried.Slice(UdpHeader.ChecksumOffset, 2);
            WriteUInt16BigEndian(carried[4..], (ushort)carried.Length);
            if (checksum is not [0, 0])
            {
                checksum.Clear();
                uint sum = outer.PseudoSum(segment) + (uint)carried.Length + InternetChecksum.Sum(carried);
                WriteUInt16BigEndian(checksum, InternetChecksum.OfUdp(sum));
            }
        }
        else if (outer.Protocol == IPProtocol.Gre && (carried[0] & GreHasChecksum) != 0)
        {
            carried.Slice(GreChecksumOffset, 4).Clear();
            WriteUInt16BigEndian(carried[GreChecksumOffset..], InternetChecksum.Of(InternetChecksum.Sum(carried)));
        }
    }
}
