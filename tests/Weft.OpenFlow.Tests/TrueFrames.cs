using System.Buffers.Binary;
using System.Numerics;
using Weft.Runtime.Hashing;

namespace Weft.OpenFlow.Tests;

/// <summary>
/// Frames in hex whose checksums are computed from nothing, to compare with those that a switch adjusts.
/// </summary>
internal static class TrueFrames
{
    public static string IPv4(string from, string to, int protocol, string payload, int ttl = 64, int tos = 0)
    {
        byte[] packet = Convert.FromHexString(HexText.IPv4(from, to, protocol, payload)[4..]);
        (packet[1], packet[8]) = ((byte)tos, (byte)ttl);
        Store(packet, 10, packet[..20]);
        SumTransport(packet.AsSpan(20), protocol, packet[12..20]);
        return "0800" + Convert.ToHexStringLower(packet);
    }

    public static string IPv6(string from, string to, int protocol, string payload)
    {
        byte[] packet = Convert.FromHexString(HexText.IPv6(from, to, protocol, payload)[4..]);
        SumTransport(packet.AsSpan(40), protocol, packet[8..40]);
        return "86dd" + Convert.ToHexStringLower(packet);
    }

    public static string Sctp(int from, int to) =>
        $"{from:x4}{to:x4}0000000700000000000300130102030405060708090a0b0c0d0e0f";

    /// <summary>A neighbour solicitation for fe80::N, with another option before the sender's address.</summary>
    public static string Solicitation(int target, string mac) =>
        $"8700000000000000fe8000000000000000000000{target:x8}0e01aabbccddeeff0101{mac}";

    private static void SumTransport(Span<byte> segment, int protocol, byte[] addresses)
    {
        if (protocol == 132)
        {
            uint crc = ~segment.ToArray().Aggregate(uint.MaxValue, BitOperations.Crc32C);
            BinaryPrimitives.WriteUInt32LittleEndian(segment[8..], crc);
        }
        else
        {
            byte[] pseudo = protocol == 1 ? [] : [.. addresses, 0, (byte)protocol, 0, (byte)segment.Length];
            Store(segment, protocol switch { 6 => 16, 17 => 6, _ => 2 }, [.. pseudo, .. segment]);
        }
    }

    private static void Store(Span<byte> header, int at, byte[] covered) =>
        BinaryPrimitives.WriteUInt16BigEndian(header[at..], (ushort)new Csum16().Of(covered));
}
