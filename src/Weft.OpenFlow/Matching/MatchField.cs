namespace Weft.OpenFlow.Matching;

/// <summary>The basic match fields, in the order that gives each its number.</summary>
internal enum MatchField : byte
{
    InPort, InPhyPort, Metadata, EthDst, EthSrc, EthType, VlanVid, VlanPcp,
    IpDscp, IpEcn, IpProto, Ipv4Src, Ipv4Dst, TcpSrc, TcpDst, UdpSrc,
    UdpDst, SctpSrc, SctpDst, Icmpv4Type, Icmpv4Code, ArpOp, ArpSpa, ArpTpa,
    ArpSha, ArpTha, Ipv6Src, Ipv6Dst, Ipv6Flabel, Icmpv6Type, Icmpv6Code, Ipv6NdTarget,
    Ipv6NdSll, Ipv6NdTll, MplsLabel, MplsTc, MplsBos, PbbIsid, TunnelId, Ipv6Exthdr,
}

/// <summary>What a packet must be for a field to exist.</summary>
internal enum Prerequisite
{
    None, InPort, Vlan, IP, IPv4, IPv6, Arp, Mpls, Pbb,
    Tcp, Udp, Sctp, Icmp, Icmp6, Neighbour, Solicitation, Advertisement,
}
