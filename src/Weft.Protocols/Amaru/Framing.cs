using System.Buffers.Binary;
using System.Security.Cryptography;
using Weft.Packets;

namespace Weft.Protocols.Amaru;

internal enum FrameKind : byte { Hello = 1, Offer = 2, Withdrawal = 3, Upward = 4, Downward = 5 }

internal enum Refusal { Malformed, OtherVersion, OtherKey }

/// <param name="Session">The sender's random nonce for this link, new after each failure.</param>
/// <param name="Echo">The receiver's session as the sender last heard it, which shows that the frame is fresh.</param>
/// <param name="Number">A sequence number, against replayed and reordered frames.</param>
internal readonly record struct FrameHeader(FrameKind Kind, uint Sender, ulong Session, ulong Echo, ulong Number);

/// <summary>What all Amaru frames of one switch share: header, authentication and count.</summary>
internal sealed class Framing(ImmutableArray<byte> key, Action<int, ReadOnlySpan<byte>> output)
{
    public const ushort EtherType = 0xAAAA;
    public const byte Version = 1;
    public const int MaxBodyBytes = MaxFrameBytes - HeaderBytes - TagBytes;

    private const int HeaderBytes = 42, TagBytes = 16, MinFrameBytes = 60, MaxFrameBytes = 1514;
    private const byte HasTag = 0x80;

    /// <summary>How the MAC address of a switch begins. Its id is the rest.</summary>
    private const ushort AddressPrefix = 0x02AA;

    private readonly byte[] buffer = new byte[MaxFrameBytes];
    private readonly long[] sent = new long[(int)FrameKind.Downward + 1];

    /// <summary>IEEE 802.1Q's address of the nearest bridge, which no bridge passes on.</summary>
    private static ReadOnlySpan<byte> Destination => [0x01, 0x80, 0xC2, 0x00, 0x00, 0x0E];

    public static bool IsAmaru(ReadOnlySpan<byte> frame) => Ethernet.TypeOf(frame) == EtherType;

    public static byte[] AddressOf(uint id)
    {
        FieldWriter address = new(new byte[6]);
        address.Short(AddressPrefix);
        address.Word(id);
        return [.. address.Written];
    }

    /// <summary>The switch whose MAC address these bytes begin with, or 0.</summary>
    public static uint OwnerOf(ReadOnlySpan<byte> address)
    {
        FieldReader fields = new(address);
        return fields.Short() == AddressPrefix ? fields.Word() : 0;
    }

    public long Sent(FrameKind kind) => sent[(int)kind];

    /// <summary>Where to write the body of the next frame.</summary>
    public FieldWriter Begin() => new(buffer.AsSpan(HeaderBytes, MaxBodyBytes));

    /// <param name="body">From <see cref="Begin"/>.</param>
    public void Send(int port, FrameHeader header, FieldWriter body)
    {
        FieldWriter frame = new(buffer);
        frame.Bytes(Destination);
        frame.Short(AddressPrefix);
        frame.Word(header.Sender);
        frame.Short(EtherType);
        frame.Byte(Version);
        frame.Byte((byte)header.Kind | (key.IsEmpty ? 0 : HasTag));
        frame.Short(body.Written.Length);
        frame.Long(header.Session);
        frame.Long(header.Echo);
        frame.Long(header.Number);
        frame.Take(body.Written.Length);
        if (!key.IsEmpty)
        {
            frame.Bytes(TagOf(frame.Written, stackalloc byte[HMACSHA256.HashSizeInBytes]));
        }

        frame.Take(Math.Max(0, MinFrameBytes - frame.Written.Length)).Clear();
        sent[(int)header.Kind]++;
        output(port, frame.Written);
    }

    /// <summary>Takes a frame of Amaru's ether type apart, or says why not.</summary>
    public Refusal? Open(ReadOnlySpan<byte> frame, out FrameHeader header, out ReadOnlySpan<byte> body)
    {
        FieldReader fields = new(frame);
        fields.Bytes(Destination.Length);
        uint sender = OwnerOf(fields.Bytes(8));
        (byte version, byte kind, int length) = (fields.Byte(), fields.Byte(), fields.Short());
        header = new((FrameKind)(kind & ~HasTag), sender, fields.Long(), fields.Long(), fields.Long());
        body = fields.Bytes(length);
        ReadOnlySpan<byte> tag = fields.Bytes((kind & HasTag) == 0 ? 0 : TagBytes);
        if (version != Version)
        {
            return Refusal.OtherVersion;
        }

        if (fields.WasCutShort || length > MaxBodyBytes || sender == 0 || header.Session == 0
            || header.Kind is < FrameKind.Hello or > FrameKind.Downward)
        {
            return Refusal.Malformed;
        }

        Span<byte> hash = stackalloc byte[HMACSHA256.HashSizeInBytes];
        ReadOnlySpan<byte> expected = key.IsEmpty ? [] : TagOf(frame[..(HeaderBytes + length)], hash);
        return CryptographicOperations.FixedTimeEquals(tag, expected) ? null : Refusal.OtherKey;
    }

    private Span<byte> TagOf(scoped ReadOnlySpan<byte> signed, Span<byte> hash)
    {
        HMACSHA256.HashData(key.AsSpan(), signed, hash);
        return hash[..TagBytes];
    }
}
