namespace Weft.Switch.Tracing;

/// <summary>An architecture's names for the fields of which a trace speaks.</summary>
/// <param name="Port">Chooses the port.</param>
/// <param name="Group">Chooses the multicast group.</param>
/// <param name="Instance">Tells a replica from the others.</param>
/// <param name="Dropped">Says how a program drops a packet, as a clause.</param>
internal sealed record TraceTerms(string Port, string Group, string Instance, string Dropped)
{
    /// <summary>The other intrinsics that choose where a packet goes.</summary>
    public ImmutableArray<string> Deciding { get; init; } = [];
}
