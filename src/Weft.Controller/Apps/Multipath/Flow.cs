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
internal sealed record Flow(
    long Id, int Slot, Terminal Source, Terminal Destination, Policy Policy, long Rate, long? RateBack = null,
    Route? Route = null, Route? RouteBack = null)
{
    /// <summary>The way there, and the way back unless the flow has none.</summary>
    public Leg[] Legs() => RateBack == 0 ? [There()] : [There(), Back()];

    public Leg There() => new(2 * Slot, Source, Destination, Policy, Rate, Route);

    public Leg Back() => new((2 * Slot) + 1, Destination, Source, Policy, RateBack ?? Rate, RouteBack);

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
internal sealed record Leg(int Number, Terminal From, Terminal To, Policy Policy, long Rate, Route? Route)
{
    public long Placed => Route?.Rate ?? 0;

    public IEnumerable<(Lane Lane, long Load)> Loads() => Route?.Loads() ?? [];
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
