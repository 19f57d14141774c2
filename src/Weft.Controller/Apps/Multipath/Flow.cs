using Weft.Controller.View;
using Weft.Packets;

namespace Weft.Controller.Apps.Multipath;

/// <summary>
/// An agreement between two hosts, as it is stored. Its routes are stored too, so that a controller that restarts moves
/// no traffic.
/// </summary>
/// <param name="Id">Higher for a later flow.</param>
/// <param name="Slot">The lowest that was free; it numbers the flow's state in the switches.</param>
/// <param name="RateBack">Null while it follows <paramref name="Rate"/>.</param>
/// <param name="Paths">Those that its user gave, for both ways; null if the controller chooses.</param>
internal sealed record Flow(
    long Id, int Slot, Terminal Source, Terminal Destination, Policy Policy, long Rate, long? RateBack = null,
    Route? Route = null, Route? RouteBack = null, IReadOnlyList<FixedPath>? Paths = null)
{
    /// <summary>The way there, and the way back unless the flow has none.</summary>
    public Leg[] Legs() => RateBack == 0 ? [There()] : [There(), Back()];

    public Leg There() => new(2 * Slot, Source, Destination, Policy, Rate, Route, Paths);

    public Leg Back() => new((2 * Slot) + 1, Destination, Source, Policy, RateBack ?? Rate, RouteBack, Paths);

    public Flow With(Leg leg) =>
        leg.Number == 2 * Slot ? this with { Route = leg.Route } : this with { RouteBack = leg.Route };
}

/// <summary>
/// A flow's own record of a host. Once its switch answers its ARP the controller no longer hears it, and forgets it.
/// </summary>
/// <param name="Address">IPv4, with dots.</param>
internal sealed record Terminal(string Name, MacAddress Mac, string Address, PortId Place);

/// <summary>One direction of a flow.</summary>
/// <param name="Number">What <c>multipath.p4</c> calls its flow.</param>
/// <param name="Rate">As agreed. Its route has less, or is null, while the network has no room after a failure.</param>
/// <param name="FlowPaths">The flow's, which lead the other way if this is its way back.</param>
internal sealed record Leg(
    int Number, Terminal From, Terminal To, Policy Policy, long Rate, Route? Route,
    IReadOnlyList<FixedPath>? FlowPaths = null)
{
    public long Placed => Route?.Rate ?? 0;

    public IEnumerable<(Lane Lane, long Load)> Loads() => Route?.Loads() ?? [];

    /// <summary>The paths that the user gave, in this leg's direction; none if the controller chooses.</summary>
    public IEnumerable<FixedPath> GivenPaths() =>
        (FlowPaths ?? []).Select(path => Number % 2 == 0 ? path : path.Reverse());

    /// <summary>Whether it has less than its rate, or has lost one of the paths that its user gave.</summary>
    public bool IsWanting() => Placed < Rate || (FlowPaths is not null
        && GivenPaths().SelectMany(path => path.Links).Except(Route!.Branches.Select(branch => branch.Link)).Any());
}

/// <summary>A path between two hosts' switches that a user gave, and its share of the flow.</summary>
internal sealed record FixedPath(IReadOnlyList<Link> Links, int Weight)
{
    public FixedPath Reverse() => this with { Links = [.. Links.Reverse().Select(link => link.Reverse())] };
}

/// <summary>The way from one host's port to another's, over links that form no loop.</summary>
internal sealed record Route(long Rate, PortId Entry, PortId Exit, IReadOnlyList<Branch> Branches)
{
    /// <summary>With the hosts' own links, first and last.</summary>
    public IEnumerable<(Lane Lane, long Load)> Loads() =>
    [
        (new Lane(Entry, IsFromHost: true), Rate),
        .. Branches.Select(branch => (new Lane(branch.Link.From), branch.Load)),
        (new Lane(Exit), Rate),
    ];

    /// <summary>The same links, with their loads in proportion.</summary>
    public Route Lowered(long rate) => this with
    {
        Rate = rate,
        Branches = [.. Branches.Select(branch => branch with { Load = (long)((Int128)branch.Load * rate / Rate) })],
    };
}

internal sealed record Branch(Link Link, long Load);

/// <summary>One direction of a link: out of a switch's port, or from a host into it.</summary>
internal readonly record struct Lane(PortId Port, bool IsFromHost = false);
