namespace Weft.Controller.View;

internal readonly record struct PortId(string Switch, int Port)
{
    public override string ToString() => $"{Switch}:{Port}";
}

/// <summary>One direction of a working link between two switches. The other direction is a link too.</summary>
internal sealed record Link(PortId From, PortId To)
{
    public Link Reverse() => new(To, From);

    /// <summary>True of exactly one of the two directions, for listing each cable once.</summary>
    public bool IsForward() =>
        From.Switch == To.Switch ? From.Port < To.Port : string.CompareOrdinal(From.Switch, To.Switch) < 0;
}
