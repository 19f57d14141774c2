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
}
