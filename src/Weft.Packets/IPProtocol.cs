namespace Weft.Packets;

internal static class IPProtocol
{
    public const byte HopByHop = 0;
    public const byte Icmp = 1;
    public const byte IPv4 = 4;
    public const byte Tcp = 6;
    public const byte Udp = 17;
    public const byte IPv6 = 41;
    public const byte Routing = 43;
    public const byte Fragment = 44;
    public const byte Gre = 47;
    public const byte Encrypted = 50;
    public const byte Authentication = 51;
    public const byte Icmp6 = 58;
    public const byte Nothing = 59;
    public const byte DestinationOptions = 60;
    public const byte Sctp = 132;

    // These two are types of ICMPv6.
    public const byte NeighbourSolicitation = 135;
    public const byte NeighbourAdvertisement = 136;
}
