namespace Weft.Packets;

internal static class EtherType
{
    public const ushort IPv4 = 0x0800;
    public const ushort Arp = 0x0806;
    public const ushort Vlan = 0x8100;
    public const ushort IPv6 = 0x86DD;
    public const ushort Mpls = 0x8847;
    public const ushort MplsMulticast = 0x8848;
    public const ushort ServiceVlan = 0x88A8;
    public const ushort Pbb = 0x88E7;

    /// <summary>What some makers used for the outer tag before 802.1ad.</summary>
    public const ushort LegacyServiceVlan = 0x9100;

    /// <summary>In OpenFlow, any frame that has a length where the type would be.</summary>
    public const ushort None = 0x05FF;

    public static bool IsVlan(int type) => type is Vlan or ServiceVlan;

    public static bool IsMpls(int type) => type is Mpls or MplsMulticast;

    public static bool IsIP(int type) => type is IPv4 or IPv6;
}
