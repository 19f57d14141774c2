using System.Runtime.CompilerServices;

namespace Weft.OpenFlow.Matching;

/// <summary>
/// The 40 match fields of a packet, or a mask for them. Fields that exclude each other share their bits: a match on
/// one must also name the Ethernet type or IP protocol that tells them apart.
/// </summary>
[InlineArray(Words)]
internal struct FlowKey
{
    public const int Words = 14;

    /// <summary>The words that hold everything but IPv6 addresses, ARP's MAC addresses and the tunnel id.</summary>
    public const int CommonWords = 6;

    /// <summary>in_port 32, eth_type 16, vlan_pcp 3, vlan_vid 13.</summary>
    public const int Link = 0;

    /// <summary>eth_dst 48, then the transport's destination port or ICMP's code 16.</summary>
    public const int Destination = 1;

    /// <summary>eth_src 48, then the transport's source port, ICMP's type or ARP's operation 16.</summary>
    public const int Source = 2;

    /// <summary>
    /// Both addresses of IPv4 or ARP; or an MPLS label entry; or PBB's service; or ipv6_exthdr and ipv6_flabel.
    /// </summary>
    public const int Network = 3;

    /// <summary>in_phy_port 32, <see cref="Layers"/> 16, ip_proto 8, ip_dscp 6, ip_ecn 2.</summary>
    public const int Service = 4;

    public const int Metadata = 5;
    public const int Tunnel = 6;

    /// <summary>Two words each of IPv6's source and destination, or one of ARP's sender and target.</summary>
    public const int LongSource = 7, LongDestination = 9;

    public const int NeighbourTarget = 11;
    public const int NeighbourAddress = 13;

    public const int LayersShift = 16;

    /// <summary>Set in vlan_vid when the frame has a tag.</summary>
    public const int VlanPresent = 0x1000;

    private ulong first;
}

/// <summary>
/// The headers that a packet really has, whatever the one before announces. They are part of the key, so that a frame
/// cut short, or a later fragment, matches no value of a field that it lacks.
/// </summary>
[Flags]
internal enum Layers
{
    None = 0,
    Network = 1,
    Transport = 2,
    Neighbour = 4,
}
