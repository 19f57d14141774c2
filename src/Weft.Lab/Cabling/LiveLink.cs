using Weft.Network.Topologies;

namespace Weft.Lab.Cabling;

/// <summary>A link of a running lab. It belongs to the packet loop's thread.</summary>
internal sealed class LiveLink(LinkSpec spec, Tunnel? tunnel = null)
{
    public LinkSpec Spec { get; } = spec;

    /// <summary>Null if both ends are on this machine.</summary>
    public Tunnel? Tunnel { get; } = tunnel;

    public ImmutableArray<Jack> Ends { get; set; } = [];

    /// <summary>Whether the lab has taken it down. A host can take it down too, with its interface.</summary>
    public bool IsCut { get; set; } = tunnel is not null;

    public bool IsUp { get; private set; } = true;

    /// <summary>How often it has gone down, which a frame under way must not live to see change.</summary>
    public int Cuts { get; private set; }

    /// <summary>Frames that it carried or tried to, in both directions.</summary>
    public long Frames { get; set; }

    /// <summary>Of those, the ones lost by chance, to a cut, or to a host's full queue.</summary>
    public long Lost { get; set; }

    /// <summary>What an end does to the frames that it sends. Those of a far end were shaped on its machine.</summary>
    public LinkShape ShapeAt(LinkEnd end) => end == Tunnel?.Far ? LinkShape.Ideal : Spec.Shape;

    public void Refresh()
    {
        bool wasUp = IsUp;
        IsUp = !IsCut && Ends.All(end => !end.HasInterface || end.Port.HasCarrier);
        if (IsUp != wasUp)
        {
            Cuts += wasUp ? 1 : 0;
            foreach (Jack end in Ends)
            {
                end.FollowLink();
            }
        }
    }
}
