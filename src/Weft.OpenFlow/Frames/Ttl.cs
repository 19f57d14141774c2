using Weft.OpenFlow.Matching;
using Weft.Packets;
using static Weft.OpenFlow.Frames.HeaderParser;

namespace Weft.OpenFlow.Frames;

/// <summary>Where a header has its time to live. The default stands for a header that is not there.</summary>
/// <param name="IsInIPv4">Whether a header checksum covers it.</param>
internal readonly record struct Ttl(int At, bool IsInIPv4 = false)
{
    private const int MplsOffset = 3, IPv4Offset = 8, IPv6Offset = 7;

    public bool Exists => At != 0;

    public static Ttl OfMpls(in Frame frame) => frame.HasMpls ? new(frame.NetworkAt + MplsOffset) : default;

    public static Ttl OfIP(in Frame frame) =>
        !frame.HasIP ? default : OfIP(frame, frame.NetworkAt, frame.Type == EtherType.IPv4 ? 4 : 6);

    public static Ttl Outer(in Frame frame) => frame.HasMpls ? OfMpls(frame) : OfIP(frame);

    /// <summary>In the header after the outermost: the next label, IP below the last label, or IP in IP.</summary>
    public static Ttl Inner(in Frame frame)
    {
        int next = frame.NetworkAt + TagBytes;
        if (frame.HasMpls && next + TagBytes <= frame.Length)
        {
            // Nothing says what the last label carries; routers go by the version number.
            bool isLast = FieldFormat.Of(MatchField.MplsBos).Get(frame.Key) == 1;
            return isLast ? OfIP(frame, next, frame.Bytes[next] >> 4) : new(next + MplsOffset);
        }

        return frame is { HasIP: true, IsFragment: false, Protocol: IPProtocol.IPv4 or IPProtocol.IPv6 }
            ? OfIP(frame, frame.TransportAt, frame.Protocol == IPProtocol.IPv4 ? 4 : 6)
            : default;
    }

    public byte Read(in Frame frame) => frame.Bytes[At];

    public void Write(in Frame frame, int value)
    {
        if (IsInIPv4)
        {
            uint change = Checksums.Change(Read(frame) << 8, value << 8);
            Checksums.Adjust(frame, At - IPv4Offset + IpHeader.IPv4ChecksumOffset, change);
        }

        if (Exists)
        {
            frame.Bytes[At] = (byte)value;
        }
    }

    public void CopyTo(in Frame frame, Ttl other)
    {
        if (Exists)
        {
            other.Write(frame, Read(frame));
        }
    }

    /// <summary>False, with nothing changed, if the TTL has run out.</summary>
    public bool TryDecrement(in Frame frame)
    {
        if (Exists && Read(frame) <= 1)
        {
            return false;
        }

        Write(frame, Read(frame) - 1);
        return true;
    }

    private static Ttl OfIP(in Frame frame, int at, int version) => version switch
    {
        4 when at + IPv4Bytes <= frame.Length => new(at + IPv4Offset, IsInIPv4: true),
        6 when at + IPv6Bytes <= frame.Length => new(at + IPv6Offset),
        _ => default,
    };
}
