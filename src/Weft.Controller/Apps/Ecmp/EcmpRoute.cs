namespace Weft.Controller.Apps.Ecmp;

/// <summary>Asks that traffic between two hosts, both ways, be spread over all paths of the fewest hops.</summary>
/// <param name="From">
/// A host's name, MAC address or IP address, or <see cref="AnyHost"/>; so is <paramref name="To"/>.
/// </param>
/// <param name="Weighted">Whether each next hop gets flows in proportion to what it can carry from there on.</param>
/// <param name="Weights">Multiplies the share of the next hops that it names.</param>
internal sealed record EcmpRoute(
    string From = EcmpRoute.AnyHost, string To = EcmpRoute.AnyHost, bool Weighted = false,
    IReadOnlyDictionary<string, int>? Weights = null)
{
    public const string AnyHost = "*";

    public bool IsForAll() => From == AnyHost && To == AnyHost;

    public IEnumerable<string> NamedHosts() => new[] { From, To }.Where(end => end != AnyHost);

    /// <summary>The same whichever comes first.</summary>
    public (string, string) Ends() => string.CompareOrdinal(From, To) < 0 ? (From, To) : (To, From);
}

internal sealed record StoredRoute(long Id, EcmpRoute Route);

/// <param name="Problems">Why some traffic is not spread as asked.</param>
internal sealed record EcmpReport(IReadOnlyList<StoredRoute> Routes, IReadOnlyList<string> Problems);
