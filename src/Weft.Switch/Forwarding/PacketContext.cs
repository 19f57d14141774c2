namespace Weft.Switch.Forwarding;

/// <summary>How a packet came to be where it is.</summary>
internal enum PacketOrigin : byte
{
    Port, IngressClone, EgressClone, Recirculated, Multicast, Resubmitted,
}

/// <summary>What travels with a packet besides its state and bytes. All zero for one that has just arrived.</summary>
internal struct PacketContext
{
    public PacketOrigin Origin;
    public bool IsTruncated;

    /// <summary>How often it went round: by resubmission, recirculation or cloning in egress.</summary>
    public ushort Generation;

    public int Instance;

    /// <summary>As PSA's ingress or a clone session chose it, however few queues there are.</summary>
    public int ClassOfService;
    public int TruncatedLength;

    /// <summary>Set if ingress asked for a recirculation after egress: the field list to keep.</summary>
    public int? RecirculationList;

    /// <summary>The length without the headers that the deparser emits.</summary>
    public int BareLength;

    /// <summary>The packet and the copy of it, as traces number them.</summary>
    public (int Packet, int Copy) Label;
}
