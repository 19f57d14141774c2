using System.Runtime.CompilerServices;
using Weft.Packets;

namespace Weft.Ports.Offloads;

internal enum Joining
{
    Nothing,
    Tcp,
    TcpAndUdp,
}

/// <summary>
/// Decides which frames may leave as one GSO packet: those that cutting it would give back, byte for byte. The
/// receiver takes a GSO packet's checksums on trust, so a frame whose checksum is wrong always leaves alone.
/// The caller keeps the bytes: the first frame, followed by the payload of each later one.
/// </summary>
internal sealed class SegmentJoiner
{
    /// <summary>Linux cuts a longer frame in software, which is what joining is meant to save.</summary>
    private const int MaxJoinedBytes = ushort.MaxValue;

    /// <summary>Older kernels refuse a UDP GSO packet with more.</summary>
    private const int MaxUdpSegments = 64;

    /// <summary>CWR, URG, RST and SYN, which network cards treat in more than one way.</summary>
    private const byte UnjoinableFlags = 0xA6;

    private readonly SegmentTemplate template = new();
    private readonly byte[] expected = new byte[SegmentTemplate.MaxHeaderBytes];
    private int segmentSize;
    private int count;
    private byte flags;
    private bool isClosed;

    /// <summary>Whether later frames could be joined to this one.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public bool TryStart(ReadOnlySpan<byte> frame, Joining allowed)
    {
        if (allowed == Joining.Nothing || !IpHeader.TryFind(frame, out IpHeader ip) || ip.HasExtensions ||
            (allowed == Joining.Tcp && ip.Protocol != IPProtocol.Tcp) ||
            !template.TryLoad(frame, ip, hasPartialChecksum: false))
        {
            return false;
        }

        (segmentSize, count, flags, isClosed) = (frame.Length - template.Length, 0, template.FlagsOf(frame), false);
        return (flags & (UnjoinableFlags | SegmentTemplate.FinAndPsh)) == 0 && CanAppend(frame) &&
            TryCount(frame, InternetChecksum.Sum(frame[template.Length..]));
    }

    /// <summary>
    /// Copies the frame's payload to <paramref name="tail"/> and returns its length, or returns 0 if the frame cannot
    /// be joined. The tail may be overwritten either way.
    /// </summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public int Add(ReadOnlySpan<byte> frame, Span<byte> tail) =>
        CanAppend(frame) && TryCount(frame, InternetChecksum.CopyAndSum(frame[template.Length..], tail))
            ? frame.Length - template.Length
            : 0;

    /// <summary>Gives the joined bytes the headers of a GSO packet, unless they are still one frame.</summary>
    public OffloadHeader Finish(Span<byte> joined) =>
        count > 1 ? template.WriteGsoPacket(joined, segmentSize, flags) : default;

    private bool CanAppend(ReadOnlySpan<byte> frame) =>
        !isClosed && frame.Length > template.Length && frame.Length <= template.Length + segmentSize &&
        (count * segmentSize) + frame.Length <= MaxJoinedBytes && (template.IsTcp || count < MaxUdpSegments);

    private bool TryCount(ReadOnlySpan<byte> frame, uint payloadSum)
    {
        int payloadLength = frame.Length - template.Length;
        byte closing = (byte)(template.FlagsOf(frame) & SegmentTemplate.FinAndPsh);
        template.WriteSegment(expected, payloadLength, payloadSum, count, count * segmentSize, (byte)(flags | closing));

        // A checksum of zero can be 0x0000 or 0xFFFF, and which of them Linux writes depends on the path that the frame
        // takes.
        if (!frame.StartsWith(expected.AsSpan(0, template.Length)) ||
            template.ChecksumOf(frame) is 0 or ushort.MaxValue)
        {
            return false;
        }

        count++;
        flags |= closing;
        isClosed = closing != 0 || payloadLength < segmentSize;
        return true;
    }
}
