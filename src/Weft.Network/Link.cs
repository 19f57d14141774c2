using Weft.Network.Topologies;

namespace Weft.Network;

/// <summary>A link of a running network: a wire in each direction.</summary>
internal sealed class Link
{
    /// <summary>The usual one of a link to a host.</summary>
    public const int EthernetMtu = 1500;

    /// <summary>The usual one between switches, and the largest: within what VXLAN carries.</summary>
    public const int TrunkMtu = 65_000;

    /// <param name="lay">Makes the wire from one end to the other.</param>
    public Link(LinkSpec spec, bool hasHost, Func<Link, LinkEnd, LinkEnd, Wire> lay)
    {
        (Spec, FirstShape, Mtu) = (spec, spec.Shape, spec.Mtu ?? (hasHost ? EthernetMtu : TrunkMtu));
        (FromA, FromB) = (lay(this, spec.A, spec.B), lay(this, spec.B, spec.A));
    }

    /// <summary>With the shape that it has now.</summary>
    public LinkSpec Spec { get; set; }

    public LinkShape FirstShape { get; }

    public int Mtu { get; }

    public Wire FromA { get; }

    public Wire FromB { get; }

    public Wire[] Wires => [FromA, FromB];

    /// <summary>Whether the link itself was taken down, whatever the state of its ends.</summary>
    public bool IsCut { get; set; }

    public bool IsUp => FromA.IsUp;

    /// <summary>In both directions.</summary>
    public long Frames => FromA.Frames + FromB.Frames;

    /// <inheritdoc cref="Frames"/>
    public long LostFrames => FromA.LostFrames + FromB.LostFrames;
}
