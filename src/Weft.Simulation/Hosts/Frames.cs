using System.Buffers.Binary;
using Weft.Packets;

namespace Weft.Simulation.Hosts;

/// <summary>Reads and writes the fields of frames, for simulated hosts.</summary>
internal static class Frames
{
    public static ushort U16(ReadOnlySpan<byte> bytes, int at) => BinaryPrimitives.ReadUInt16BigEndian(bytes[at..]);

    public static uint U32(ReadOnlySpan<byte> bytes, int at) => BinaryPrimitives.ReadUInt32BigEndian(bytes[at..]);

    public static ulong Mac(ReadOnlySpan<byte> bytes, int at) => ((ulong)U16(bytes, at) << 32) | U32(bytes, at + 2);

    public static void Put16(Span<byte> bytes, int at, int value) =>
        BinaryPrimitives.WriteUInt16BigEndian(bytes[at..], (ushort)value);

    public static void Put32(Span<byte> bytes, int at, uint value) =>
        BinaryPrimitives.WriteUInt32BigEndian(bytes[at..], value);

    public static void PutMac(Span<byte> bytes, int at, ulong mac)
    {
        Put16(bytes, at, (int)(mac >> 32));
        Put32(bytes, at + 2, (uint)mac);
    }

    /// <summary>The checksum of an ICMP, TCP or UDP message; 0 if it already holds the right one.</summary>
    /// <param name="zeros">The bytes of zero that follow <paramref name="message"/>.</param>
    public static ushort Checksum(
        byte protocol, uint source, uint destination, ReadOnlySpan<byte> message, int zeros = 0) =>
        InternetChecksum.Of(InternetChecksum.Sum(message)
            + (protocol == IPProtocol.Icmp
                ? 0
                : (ulong)source + destination + protocol + (uint)(message.Length + zeros)));
}
