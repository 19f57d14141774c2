using System.Buffers.Binary;

namespace Weft.Ports.Offloads;

internal static class Ethernet
{
    public const int HeaderBytes = 14;
    public const int TypeOffset = 12;
    public const int VlanTagBytes = 4;

    /// <summary>The longest IP packet, with room for the headers before it.</summary>
    public const int MaxFrameBytes = (64 << 10) + 128;

    public const ushort IPv4 = 0x0800;
    public const ushort IPv6 = 0x86DD;
    public const ushort Vlan = 0x8100;
    public const ushort ServiceVlan = 0x88A8;
    public const ushort Mpls = 0x8847;
    public const ushort MplsMulticast = 0x8848;

    /// <summary>The type of what follows the header and any VLAN tags, and where; 0 if the frame ends before.</summary>
    public static (ushort Type, int Start) PayloadOf(ReadOnlySpan<byte> frame)
    {
        for (int at = TypeOffset; at + 2 <= frame.Length; at += VlanTagBytes)
        {
            if (BinaryPrimitives.ReadUInt16BigEndian(frame[at..]) is not (Vlan or ServiceVlan) and ushort type)
            {
                return (type, at + 2);
            }
        }

        return (0, frame.Length);
    }
}
