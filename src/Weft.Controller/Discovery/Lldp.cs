using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using Weft.Controller.View;
using Weft.Packets;

namespace Weft.Controller.Discovery;

/// <summary>
/// The LLDP frames (IEEE 802.1AB) by which the controller finds links, signed so that no host can make one.
/// </summary>
internal static class Lldp
{
    public const int EtherType = 0x88CC;

    private const int StampBytes = 8, SignatureBytes = 16;
    private const byte ChassisId = 1, PortName = 2, TimeToLive = 3, Organisation = 127, LocallyAssigned = 7;

    /// <summary>
    /// To the nearest bridge, and from a group address: ARP-Path neither learns nor floods such a frame, even on a
    /// switch that has no rule for LLDP yet.
    /// </summary>
    private static ReadOnlySpan<byte> Header =>
        [0x01, 0x80, 0xC2, 0, 0, 0x0E, 0x03, 0x57, 0x45, 0x46, 0x54, 0, 0x88, 0xCC];

    /// <summary>A locally administered company id, and the version of what follows.</summary>
    private static ReadOnlySpan<byte> Proof => [0x02, 0x57, 0x45, 1];

    public static bool Is(ReadOnlySpan<byte> frame) =>
        Ethernet.TypeOf(frame) == Ethernet.TypeOf(Header);

    public static byte[] Write(PortId from, long stamp, byte[] secret)
    {
        byte[] time = new byte[StampBytes];
        BinaryPrimitives.WriteInt64BigEndian(time, stamp);
        byte[] frame =
        [
            .. Header,
            .. Field(ChassisId, [LocallyAssigned, .. Encoding.UTF8.GetBytes(from.Switch)]),
            .. Field(PortName, [LocallyAssigned, .. Encoding.UTF8.GetBytes($"{from.Port}")]),
            .. Field(TimeToLive, [0, 120]),
            .. Field(Organisation, [.. Proof, .. time, .. new byte[SignatureBytes]]),
            0, 0,
        ];
        int signed = frame.Length - 2 - SignatureBytes;
        HMACSHA256.HashData(secret, frame.AsSpan(0, signed)).AsSpan(0, SignatureBytes).CopyTo(frame.AsSpan(signed));
        return frame;
    }

    /// <summary>Null unless the frame is one that <see cref="Write"/> made with this secret.</summary>
    public static (PortId From, long Stamp)? Read(ReadOnlySpan<byte> frame, byte[] secret)
    {
        ReadOnlySpan<byte> rest = frame[Math.Min(Ethernet.HeaderBytes, frame.Length)..];
        ReadOnlySpan<byte> name = Take(ref rest), port = Take(ref rest);
        Take(ref rest);
        ReadOnlySpan<byte> proof = Take(ref rest);
        if (name.IsEmpty || port.IsEmpty || !int.TryParse(port[1..], out int number)
            || proof.Length != Proof.Length + StampBytes + SignatureBytes)
        {
            return null;
        }

        ReadOnlySpan<byte> signature = HMACSHA256.HashData(secret, frame[..^(rest.Length + SignatureBytes)]);
        return CryptographicOperations.FixedTimeEquals(signature[..SignatureBytes], proof[^SignatureBytes..])
            ? (new PortId(Encoding.UTF8.GetString(name[1..]), number),
                BinaryPrimitives.ReadInt64BigEndian(proof[Proof.Length..]))
            : null;
    }

    private static byte[] Field(byte type, ReadOnlySpan<byte> value) =>
        [(byte)((type << 1) | (value.Length >> 8)), (byte)value.Length, .. value];

    /// <summary>The value of the next field; empty if the frame ends first.</summary>
    private static ReadOnlySpan<byte> Take(scoped ref ReadOnlySpan<byte> rest)
    {
        int end = rest.Length < 2 ? int.MaxValue : 2 + (BinaryPrimitives.ReadUInt16BigEndian(rest) & 0x1FF);
        ReadOnlySpan<byte> value = end <= rest.Length ? rest[2..end] : [];
        rest = rest[Math.Min(end, rest.Length)..];
        return value;
    }
}
