using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace Weft.Packets;

internal static class Ethernet
{
    public const int AddressBytes = 6, SourceOffset = 6, TypeOffset = 12, HeaderBytes = 14;
    public const int VlanTagBytes = 4, MplsLabelBytes = 4;

    /// <summary>Of a plain Ethernet link.</summary>
    public const int Mtu = 1500;

    /// <summary>The longest IP packet, with space for the headers before it.</summary>
    public const int MaxFrameBytes = (64 << 10) + 128;

    public const ulong Broadcast = 0xFFFF_FFFF_FFFF;

    /// <summary>The type in the header itself; 0 if the frame ends before.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ushort TypeOf(ReadOnlySpan<byte> frame) =>
        frame.Length >= HeaderBytes ? BinaryPrimitives.ReadUInt16BigEndian(frame[TypeOffset..]) : default;

    /// <summary>The type of what follows the header and any VLAN tags, and where; 0 if the frame ends before.</summary>
    public static (ushort Type, int Start) PayloadOf(ReadOnlySpan<byte> frame)
    {
        for (int at = TypeOffset; at + 2 <= frame.Length; at += VlanTagBytes)
        {
            ushort type = BinaryPrimitives.ReadUInt16BigEndian(frame[at..]);
            if (!EtherType.IsVlan(type))
            {
                return (type, at + 2);
            }
        }

        return (0, frame.Length);
    }
}
