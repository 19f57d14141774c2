namespace Weft.Switch.V1Model;

/// <summary>The values of <c>instance_type</c>.</summary>
internal enum InstanceType : byte
{
    Normal = 0, IngressClone = 1, EgressClone = 2, Recirculated = 4, Replica = 5, Resubmitted = 6,
}

/// <summary>What travels with a packet besides its state and bytes. All zero for one that has just arrived.</summary>
internal struct Trail
{
    public InstanceType Type;
    public bool IsTruncated;

    /// <summary>How often it went round: by resubmission, recirculation or cloning in egress.</summary>
    public ushort Generation;

    public int Instance;
    public int TruncatedLength;

    /// <summary>The length without the headers that the deparser emits.</summary>
    public int BareLength;

    /// <summary>The packet and the copy of it, as traces number them.</summary>
    public (int Packet, int Copy) Label;
}
