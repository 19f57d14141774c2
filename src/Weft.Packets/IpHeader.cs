using static System.Buffers.Binary.BinaryPrimitives;

namespace Weft.Packets;

/// <summary>Where a frame's IP header lies, with its options or extensions, and which protocol follows it.</summary>
internal readonly record struct IpHeader(int Start, int End, bool IsIPv6, byte Protocol)
{
    /// <summary>Without options or extensions.</summary>
    public const int IPv4Bytes = 20, IPv6Bytes = 40;

    public const int IPv4ChecksumOffset = 10;

    private const int MaxIPv4Bytes = 60, IPv4LengthOffset = 2, IPv4IdOffset = 4, IPv6LengthOffset = 4;

    /// <summary>An extension may name another final destination than the header does.</summary>
    public bool HasExtensions => IsIPv6 && End - Start > IPv6Bytes;

    /// <summary>Finds the header after Ethernet and any VLAN tags. False for a fragment.</summary>
    public static bool TryFind(ReadOnlySpan<byte> frame, out IpHeader header)
    {
        header = default;
        (ushort type, int start) = Ethernet.PayloadOf(frame);
        return type is EtherType.IPv4 or EtherType.IPv6 && TryRead(frame, start, out header) &&
            header.IsIPv6 == (type == EtherType.IPv6);
    }

    /// <summary>
    /// Also looks beneath MPLS labels. They do not say what they carry, so there the header is the one after the last
    /// label or else, as in a pseudowire, the one that ends where the checksum starts.
    /// </summary>
    /// <param name="checksumStart">0 if that is not known.</param>
    public static bool TryFind(ReadOnlySpan<byte> frame, int checksumStart, out IpHeader header)
    {
        const int BottomOfStack = 0x100;
        (ushort type, int start) = Ethernet.PayloadOf(frame);
        if (!EtherType.IsMpls(type))
        {
            return TryFind(frame, out header);
        }

        for (bool isLast = false; !isLast && start <= frame.Length - sizeof(uint); start += Ethernet.MplsLabelBytes)
        {
            isLast = (ReadUInt32BigEndian(frame[start..]) & BottomOfStack) != 0;
        }

        return (TryRead(frame, start, out header) && header.FrameLength(frame) == frame.Length)
            || TryFindInner(frame, start, checksumStart, out header);
    }

    /// <summary>
    /// Finds a tunnel's inner header without knowing the tunnel: it ends at <paramref name="end"/>, and its packet
    /// ends with the frame.
    /// </summary>
    public static bool TryFindInner(ReadOnlySpan<byte> frame, int earliest, int end, out IpHeader header)
    {
        int lowest = Math.Max(earliest, end - MaxIPv4Bytes);
        for (int start = end - IPv4Bytes; end <= frame.Length && start >= lowest; start -= 4)
        {
            if (TryRead(frame, start, out header) && header.End == end && header.FrameLength(frame) == frame.Length)
            {
                return true;
            }
        }

        header = default;
        return false;
    }

    /// <summary>How long the frame is, if this header is right.</summary>
    public int FrameLength(ReadOnlySpan<byte> frame) => IsIPv6
        ? Start + IPv6Bytes + ReadUInt16BigEndian(frame[(Start + IPv6LengthOffset)..])
        : Start + ReadUInt16BigEndian(frame[(Start + IPv4LengthOffset)..]);

    /// <summary>The sum of the pseudo-header, but for its length.</summary>
    public uint PseudoSum(ReadOnlySpan<byte> frame) =>
        InternetChecksum.Sum(IsIPv6 ? frame.Slice(Start + 8, 32) : frame.Slice(Start + 12, 8)) + Protocol;

    /// <summary>The sum of the fields that <see cref="Stamp"/> leaves alone.</summary>
    public uint FixedSum(ReadOnlySpan<byte> frame) => IsIPv6
        ? 0
        : ReadUInt16BigEndian(frame[Start..]) + InternetChecksum.Sum(frame.Slice(Start + 6, 4)) +
            InternetChecksum.Sum(frame[(Start + 12)..End]);

    /// <summary>Turns a copy of the first segment's header into that of a later one, of any length.</summary>
    public void Stamp(Span<byte> frame, int frameLength, int idIncrease, uint fixedSum)
    {
        Span<byte> header = frame[Start..End];
        if (IsIPv6)
        {
            WriteUInt16BigEndian(header[IPv6LengthOffset..], (ushort)(frameLength - Start - IPv6Bytes));
            return;
        }

        ushort length = (ushort)(frameLength - Start);
        ushort id = (ushort)(ReadUInt16BigEndian(header[IPv4IdOffset..]) + idIncrease);
        WriteUInt16BigEndian(header[IPv4LengthOffset..], length);
        WriteUInt16BigEndian(header[IPv4IdOffset..], id);
        WriteUInt16BigEndian(header[IPv4ChecksumOffset..], InternetChecksum.Of(fixedSum + length + id));
    }

    private static bool TryRead(ReadOnlySpan<byte> frame, int start, out IpHeader header)
    {
        const int FragmentBits = 0x3FFF;
        ReadOnlySpan<byte> bytes = frame[start..];
        header = default;
        if (bytes.Length >= IPv4Bytes && bytes[0] is >= 0x45 and <= 0x4F)
        {
            header = new IpHeader(start, start + (4 * (bytes[0] & 0xF)), IsIPv6: false, bytes[9]);
            return header.End <= frame.Length && (ReadUInt16BigEndian(bytes[6..]) & FragmentBits) == 0;
        }

        if (bytes.Length < IPv6Bytes || bytes[0] >> 4 != 6)
        {
            return false;
        }

        (byte protocol, int length) = (bytes[6], IPv6Bytes);
        while (protocol is IPProtocol.HopByHop or IPProtocol.Routing or IPProtocol.DestinationOptions
            && length + 2 <= bytes.Length)
        {
            (protocol, length) = (bytes[length], length + (8 * (bytes[length + 1] + 1)));
        }

        header = new IpHeader(start, start + length, IsIPv6: true, protocol);
        return length <= bytes.Length;
    }
}
