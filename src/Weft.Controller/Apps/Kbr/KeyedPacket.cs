using System.Buffers.Binary;
using System.Text;
using System.Text.Unicode;
using Weft.Packets;

namespace Weft.Controller.Apps.Kbr;

/// <summary>What a packet's destination key means. It is the last byte of the destination MAC.</summary>
internal enum Addressing : byte
{
    ToKey = 0,
    ToName = 1,
    ToController = 2,
}

internal enum PacketKind : byte
{
    Join = 1,
    Leave = 2,

    /// <summary>The controller's answer. The destination is the end-point's key.</summary>
    Granted = 3,

    /// <summary>The controller's answer. The body says why.</summary>
    Refused = 4,
    Message = 5,
    Receipt = 6,
}

/// <summary>
/// What end-points send to each other and to the controller: Ethernet, IPv4 with keys for addresses, and then the
/// kind, the two names' lengths, a zero, the id, the names and the body. Switches read nothing after IPv4.
/// </summary>
/// <param name="Id">Chosen by the sender, and repeated in the answer.</param>
internal sealed record KeyedPacket(Addressing Addressing, uint Destination, PacketKind Kind, uint Id)
{
    /// <summary>With the longest names and an MPLS label, a packet still fits an MTU of 1500 bytes.</summary>
    public const int MaxBodyBytes = 900;

    /// <summary>As in the DNS. A name's length is one byte on the wire.</summary>
    public const int MaxNameBytes = 255;

    /// <summary>As the destination of a join: whichever switch this host is on.</summary>
    public const uint NearestSwitch = 0;

    private const int MacBytes = Ethernet.AddressBytes, IpAt = Ethernet.HeaderBytes;
    private const int KindAt = IpAt + IpHeader.IPv4Bytes, NamesAt = KindAt + 8;

    /// <summary>Set aside for experiments by RFC 3692.</summary>
    private const byte Protocol = 253;

    /// <summary>Each of a name's two lookups takes at most 17 steps.</summary>
    private const byte TimeToLive = 64;

    /// <summary>How the destination MAC begins: locally administered, "KBR", version 1.</summary>
    public static ReadOnlySpan<byte> MacPrefix => [0x02, 0x4B, 0x42, 0x52, 0x01];

    public ulong SourceMac { get; init; }

    public uint Source { get; init; }

    /// <summary>The sender's name.</summary>
    public string From { get; init; } = "";

    /// <summary>The receiver's name, in full, so that it can refuse what only its hash has matched.</summary>
    public string To { get; init; } = "";

    public byte[] Body { get; init; } = [];

    /// <summary>Why a text cannot be a name, or null if it can.</summary>
    public static string? FaultOfName(string name) =>
        Encoding.UTF8.GetByteCount(name) is 0 or > MaxNameBytes ? $"a name has 1 to {MaxNameBytes} bytes"
        : name.Any(letter => char.IsControl(letter) || char.IsWhiteSpace(letter))
            ? "a name has no spaces or control characters"
        : null;

    /// <summary>Whether a frame is routed by key, whatever it carries.</summary>
    public static bool IsKeyed(ReadOnlySpan<byte> frame) =>
        frame.Length >= MacBytes && frame.StartsWith(MacPrefix) && Enum.IsDefined((Addressing)frame[MacBytes - 1]);

    public static ulong SourceMacOf(ReadOnlySpan<byte> frame) =>
        BinaryPrimitives.ReadUInt64BigEndian(frame[MacBytes..]) >> 16;

    /// <summary>Null for any other frame, and for a malformed one.</summary>
    public static KeyedPacket? Parse(ReadOnlySpan<byte> frame)
    {
        if (!IsKeyed(frame) || frame.Length < NamesAt
            || frame[(IpAt - 2)..] is not [0x08, 0x00, 0x45, _, _, _, _, _, _, _, _, Protocol, ..])
        {
            return null;
        }

        int end = IpAt + BinaryPrimitives.ReadUInt16BigEndian(frame[(IpAt + 2)..]);
        int toAt = NamesAt + frame[KindAt + 1], bodyAt = toAt + frame[KindAt + 2];
        if (end > frame.Length || end < bodyAt || !Enum.IsDefined((PacketKind)frame[KindAt])
            || !Utf8.IsValid(frame[NamesAt..toAt]) || !Utf8.IsValid(frame[toAt..bodyAt]))
        {
            return null;
        }

        return new KeyedPacket(
            (Addressing)frame[MacBytes - 1], Word(frame, IpAt + 16), (PacketKind)frame[KindAt], Word(frame, KindAt + 4))
        {
            SourceMac = SourceMacOf(frame),
            Source = Word(frame, IpAt + 12),
            From = Encoding.UTF8.GetString(frame[NamesAt..toAt]),
            To = Encoding.UTF8.GetString(frame[toAt..bodyAt]),
            Body = frame[bodyAt..end].ToArray(),
        };
    }

    public byte[] ToFrame()
    {
        (byte[] from, byte[] to) = (Encoding.UTF8.GetBytes(From), Encoding.UTF8.GetBytes(To));
        byte[] frame = [.. new byte[NamesAt], .. from, .. to, .. Body];
        MacPrefix.CopyTo(frame);
        frame[MacBytes - 1] = (byte)Addressing;
        BinaryPrimitives.WriteUInt64BigEndian(frame.AsSpan(MacBytes), (SourceMac << 16) | EtherType.IPv4);
        ReadOnlySpan<uint> words =
        [
            0x4500_0000 | (uint)(frame.Length - IpAt), 0, (TimeToLive << 24) | (Protocol << 16), Source, Destination,
            ((uint)Kind << 24) | ((uint)from.Length << 16) | ((uint)to.Length << 8), Id,
        ];
        for (int i = 0; i < words.Length; i++)
        {
            BinaryPrimitives.WriteUInt32BigEndian(frame.AsSpan(IpAt + (4 * i)), words[i]);
        }

        ushort checksum = InternetChecksum.Of(InternetChecksum.Sum(frame.AsSpan(IpAt..KindAt)));
        BinaryPrimitives.WriteUInt16BigEndian(frame.AsSpan(IpAt + IpHeader.IPv4ChecksumOffset), checksum);
        return frame;
    }

    private static uint Word(ReadOnlySpan<byte> frame, int at) => BinaryPrimitives.ReadUInt32BigEndian(frame[at..]);
}
