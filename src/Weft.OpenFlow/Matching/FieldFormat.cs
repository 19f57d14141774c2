using Weft.OpenFlow.Wire;
using Weft.Packets;
using static Weft.OpenFlow.Matching.FlowKey;

namespace Weft.OpenFlow.Matching;

/// <summary>How a field is written in messages, and where it lies in a <see cref="FlowKey"/>.</summary>
/// <param name="Size">Its bytes in a message.</param>
/// <param name="Shift">Of its lowest bit in its word. A field of 128 bits takes two whole words.</param>
internal sealed record FieldFormat(
    MatchField Field, int Size, int Bits, int Word, int Shift, Prerequisite Needs, bool TakesMask = false)
{
    /// <summary>The class of the basic fields, in the upper half of a field's header.</summary>
    private const uint BasicClass = 0x8000;

    /// <summary>
    /// By number. The specification has no masks for transport ports; Open vSwitch's users expect them.
    /// </summary>
    public static ImmutableArray<FieldFormat> All { get; } =
    [
        new(MatchField.InPort, 4, 32, Link, 32, Prerequisite.None),
        new(MatchField.InPhyPort, 4, 32, Service, 32, Prerequisite.InPort),
        new(MatchField.Metadata, 8, 64, Metadata, 0, Prerequisite.None, true),
        new(MatchField.EthDst, 6, 48, Destination, 16, Prerequisite.None, true),
        new(MatchField.EthSrc, 6, 48, Source, 16, Prerequisite.None, true),
        new(MatchField.EthType, 2, 16, Link, 16, Prerequisite.None),
        new(MatchField.VlanVid, 2, 13, Link, 0, Prerequisite.None, true),
        new(MatchField.VlanPcp, 1, 3, Link, 13, Prerequisite.Vlan),
        new(MatchField.IpDscp, 1, 6, Service, 2, Prerequisite.IP),
        new(MatchField.IpEcn, 1, 2, Service, 0, Prerequisite.IP),
        new(MatchField.IpProto, 1, 8, Service, 8, Prerequisite.IP),
        new(MatchField.Ipv4Src, 4, 32, Network, 32, Prerequisite.IPv4, true),
        new(MatchField.Ipv4Dst, 4, 32, Network, 0, Prerequisite.IPv4, true),
        new(MatchField.TcpSrc, 2, 16, Source, 0, Prerequisite.Tcp, true),
        new(MatchField.TcpDst, 2, 16, Destination, 0, Prerequisite.Tcp, true),
        new(MatchField.UdpSrc, 2, 16, Source, 0, Prerequisite.Udp, true),
        new(MatchField.UdpDst, 2, 16, Destination, 0, Prerequisite.Udp, true),
        new(MatchField.SctpSrc, 2, 16, Source, 0, Prerequisite.Sctp, true),
        new(MatchField.SctpDst, 2, 16, Destination, 0, Prerequisite.Sctp, true),
        new(MatchField.Icmpv4Type, 1, 8, Source, 0, Prerequisite.Icmp),
        new(MatchField.Icmpv4Code, 1, 8, Destination, 0, Prerequisite.Icmp),
        new(MatchField.ArpOp, 2, 16, Source, 0, Prerequisite.Arp),
        new(MatchField.ArpSpa, 4, 32, Network, 32, Prerequisite.Arp, true),
        new(MatchField.ArpTpa, 4, 32, Network, 0, Prerequisite.Arp, true),
        new(MatchField.ArpSha, 6, 48, LongSource, 0, Prerequisite.Arp, true),
        new(MatchField.ArpTha, 6, 48, LongDestination, 0, Prerequisite.Arp, true),
        new(MatchField.Ipv6Src, 16, 128, LongSource, 0, Prerequisite.IPv6, true),
        new(MatchField.Ipv6Dst, 16, 128, LongDestination, 0, Prerequisite.IPv6, true),
        new(MatchField.Ipv6Flabel, 4, 20, Network, 0, Prerequisite.IPv6, true),
        new(MatchField.Icmpv6Type, 1, 8, Source, 0, Prerequisite.Icmp6),
        new(MatchField.Icmpv6Code, 1, 8, Destination, 0, Prerequisite.Icmp6),
        new(MatchField.Ipv6NdTarget, 16, 128, NeighbourTarget, 0, Prerequisite.Neighbour),
        new(MatchField.Ipv6NdSll, 6, 48, NeighbourAddress, 0, Prerequisite.Solicitation),
        new(MatchField.Ipv6NdTll, 6, 48, NeighbourAddress, 0, Prerequisite.Advertisement),
        new(MatchField.MplsLabel, 4, 20, Network, 12, Prerequisite.Mpls),
        new(MatchField.MplsTc, 1, 3, Network, 9, Prerequisite.Mpls),
        new(MatchField.MplsBos, 1, 1, Network, 8, Prerequisite.Mpls),
        new(MatchField.PbbIsid, 3, 24, Network, 0, Prerequisite.Pbb, true),
        new(MatchField.TunnelId, 8, 64, Tunnel, 0, Prerequisite.None, true),
        new(MatchField.Ipv6Exthdr, 2, 9, Network, 32, Prerequisite.IPv6, true),
    ];

    public UInt128 Ones { get; } = UInt128.MaxValue >> (128 - Bits);

    /// <summary>The header that holds it.</summary>
    public Layers Layer { get; } = Needs switch
    {
        < Prerequisite.IP => Layers.None,
        < Prerequisite.Tcp => Layers.Network,
        < Prerequisite.Neighbour => Layers.Transport,
        _ => Layers.Neighbour,
    };

    public bool CanBeSet =>
        Field is not (MatchField.InPort or MatchField.InPhyPort or MatchField.Metadata or MatchField.Ipv6Exthdr);

    public static FieldFormat Of(MatchField field) => All[(int)field];

    /// <summary>The field that a header names; null if it is none of the basic ones.</summary>
    public static FieldFormat? Find(uint header) =>
        header >> 16 == BasicClass && (int)((header >> 9) & 0x7F) is int number && number < All.Length
            ? All[number]
            : null;

    public static bool HasMask(uint header) => (header & 0x100) != 0;

    public uint Header(bool withMask = false) =>
        (BasicClass << 16) | ((uint)Field << 9) | (uint)(withMask ? 0x100 | (2 * Size) : Size);

    public void Write(MessageWriter writer, UInt128 value) => writer.Put32(Header()).PutNumber(value, Size);

    /// <summary>A field of at most 64 bits.</summary>
    public ulong Get(in FlowKey key) => (key[Word] >> Shift) & (ulong)Ones;

    public void Put(ref FlowKey key, UInt128 value)
    {
        if (Bits > 64)
        {
            (key[Word], key[Word + 1]) = ((ulong)(value >> 64), (ulong)value);
        }
        else
        {
            key[Word] = (key[Word] & ~((ulong)Ones << Shift)) | ((ulong)value << Shift);
        }
    }

    /// <summary>Whether a packet has this field, given its key or the values of a match that it passed.</summary>
    public bool AppliesTo(in FlowKey key)
    {
        int type = (ushort)(key[Link] >> 16);
        int protocol = EtherType.IsIP(type) ? (byte)(key[Service] >> 8) : -1;
        int icmp6 = type == EtherType.IPv6 && protocol == IPProtocol.Icmp6 ? (ushort)key[Source] : -1;
        return Needs switch
        {
            Prerequisite.InPort => key[Link] >> 32 != 0,
            Prerequisite.Vlan => Of(MatchField.VlanVid).Get(key) != 0,
            Prerequisite.IP => EtherType.IsIP(type),
            Prerequisite.IPv4 => type == EtherType.IPv4,
            Prerequisite.IPv6 => type == EtherType.IPv6,
            Prerequisite.Arp => type == EtherType.Arp,
            Prerequisite.Mpls => EtherType.IsMpls(type),
            Prerequisite.Pbb => type == EtherType.Pbb,
            Prerequisite.Tcp => protocol == IPProtocol.Tcp,
            Prerequisite.Udp => protocol == IPProtocol.Udp,
            Prerequisite.Sctp => protocol == IPProtocol.Sctp,
            Prerequisite.Icmp => type == EtherType.IPv4 && protocol == IPProtocol.Icmp,
            Prerequisite.Icmp6 => icmp6 >= 0,
            Prerequisite.Neighbour => icmp6 is IPProtocol.NeighbourSolicitation or IPProtocol.NeighbourAdvertisement,
            Prerequisite.Solicitation => icmp6 == IPProtocol.NeighbourSolicitation,
            Prerequisite.Advertisement => icmp6 == IPProtocol.NeighbourAdvertisement,
            _ => true,
        };
    }
}
