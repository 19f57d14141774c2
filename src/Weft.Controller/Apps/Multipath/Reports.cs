using Weft.Controller.View;

namespace Weft.Controller.Apps.Multipath;

/// <summary>Whether a flow has all of its rates, a part, or in some direction nothing.</summary>
internal enum FlowState { Whole, Reduced, Down }

/// <param name="Back">Null for a flow that goes one way.</param>
/// <param name="Given">The paths that its user gave; null if the controller chooses.</param>
internal sealed record FlowReport(
    long Id, Policy Policy, FlowState State, LegReport Forward, LegReport? Back = null,
    IReadOnlyList<GivenPath>? Given = null)
{
    public LegReport[] Legs() => Back is null ? [Forward] : [Forward, Back];
}

/// <param name="Rate">As agreed. All rates are in bits a second, with the Ethernet header.</param>
/// <param name="Placed">What is reserved, and what the first switch lets through.</param>
/// <param name="Offered">What the host sends, with what is dropped for being over the rate.</param>
internal sealed record LegReport(
    string From, string To, long Rate, long Placed, Traffic Offered, Traffic Delivered,
    IReadOnlyList<PathReport> Paths, IReadOnlyList<BranchReport> Branches)
{
    public string Summary() =>
        Placed == Rate ? BitRate.Text(Rate)
        : Placed > 0 ? $"only {BitRate.Text(Placed)} of {BitRate.Text(Rate)}"
        : $"no path for {BitRate.Text(Rate)}";
}

internal sealed record PathReport(long Rate, IReadOnlyList<string> Switches)
{
    public override string ToString() => $"{BitRate.Text(Rate)} by {string.Join(' ', Switches)}";
}

/// <param name="To">The name of a switch, or of the host.</param>
/// <param name="Weight">Among the flow's branches at the same switch.</param>
internal sealed record BranchReport(string Switch, int Port, string To, long Reserved, long Weight, Traffic Carried);

/// <summary>One direction of a link, between ports or hosts.</summary>
/// <param name="Capacity">Null if there is no limit, as is <paramref name="Free"/>.</param>
internal sealed record LinkReport(
    string From, string To, long Reserved, long Measured, long? Capacity = null, long? Free = null);

/// <summary>Describes flows and links, for the API and the page.</summary>
internal sealed class Reports(NetworkView network, Settings settings, Usage usage)
{
    public static FlowState StateOf(Flow flow) =>
        Allocator.IsWhole(flow) ? FlowState.Whole
        : flow.Legs().All(leg => leg.Placed > 0) ? FlowState.Reduced
        : FlowState.Down;

    /// <summary>One line on the flows that a change of the network has moved.</summary>
    public static string Summary(List<Flow> moved)
    {
        if (moved is not [Flow flow])
        {
            return $"{moved.Count} flows are rerouted; {moved.Count(Allocator.IsWhole)} of them have their whole rate";
        }

        Leg worst = flow.Legs().MinBy(leg => (double)leg.Placed / leg.Rate)!;
        return $"flow {flow.Id} from {worst.From.Name} to {worst.To.Name} " + StateOf(flow) switch
        {
            FlowState.Whole => "is rerouted",
            FlowState.Reduced => $"is rerouted, with {BitRate.Text(worst.Placed)} of its {BitRate.Text(worst.Rate)}",
            _ => "has no path",
        };
    }

    public FlowReport Of(Flow flow) => new(
        flow.Id, flow.Policy, StateOf(flow), Of(flow.There()), flow.RateBack == 0 ? null : Of(flow.Back()),
        flow.Paths?.Select(path => PathResolver.Describe(network, path)).ToList());

    /// <summary>All links between switches, and then those of the hosts that have flows.</summary>
    public List<LinkReport> Links(IReadOnlyCollection<Flow> flows)
    {
        Reservations LedgerBy(Accounting accounting) =>
            new Allocator(network, settings with { Accounting = accounting }, usage).ReservationsOf(flows);

        (Reservations reserved, Reservations measured) = (LedgerBy(Accounting.Reserved), LedgerBy(Accounting.Measured));
        return
        [
            .. reserved.Links.Select(link => Describe(new Lane(link.From), $"{link.From}", $"{link.To}")),
            .. flows.SelectMany(flow => new[] { flow.Source, flow.Destination }).DistinctBy(host => host.Place)
                .SelectMany(host => new[]
                {
                    Describe(new Lane(host.Place, IsFromHost: true), host.Name, $"{host.Place}"),
                    Describe(new Lane(host.Place), $"{host.Place}", host.Name),
                }),
        ];

        LinkReport Describe(Lane lane, string from, string to) => new(
            from, to, reserved.ReservedOn(lane), measured.ReservedOn(lane), reserved.CapacityOf(lane),
            reserved.CapacityOf(lane) is null ? null
                : (settings.Accounting == Accounting.Reserved ? reserved : measured).FreeOn(lane));
    }

    /// <summary>
    /// Paths that add up to the route, widest first. Where they cross, a packet may change from one to another.
    /// </summary>
    private static IEnumerable<PathReport> PathsOf(Route route)
    {
        Dictionary<Branch, long> left = route.Branches.Distinct().ToDictionary(branch => branch, branch => branch.Load);
        ILookup<string, Branch> leaving = route.Branches.ToLookup(branch => branch.Link.From.Switch);

        // Rounding leaves up to a bit a second on each branch.
        for (long rest = route.Rate, rate; rest > route.Branches.Count; rest -= rate)
        {
            List<Branch> path = [];
            for (string at = route.Entry.Switch; leaving[at].MaxBy(branch => left[branch]) is { } widest
                && !path.Contains(widest); at = widest.Link.To.Switch)
            {
                path.Add(widest);
            }

            if ((rate = path.Select(branch => left[branch]).Append(rest).Min()) == 0)
            {
                break;
            }

            path.ForEach(branch => left[branch] -= rate);
            yield return new PathReport(rate, [route.Entry.Switch, .. path.Select(branch => branch.Link.To.Switch)]);
        }
    }

    private LegReport Of(Leg leg)
    {
        Dictionary<PortId, string> far = (leg.Route?.Branches ?? []).DistinctBy(branch => branch.Link.From)
            .ToDictionary(branch => branch.Link.From, branch => branch.Link.To.Switch);
        List<PathReport> paths = leg.Route is null ? [] : [.. PathsOf(leg.Route)];
        Dictionary<string, int> depths = paths.SelectMany(path => path.Switches.Index())
            .GroupBy(each => each.Item, each => each.Index).ToDictionary(each => each.Key, each => each.Max());
        return new LegReport(
            leg.From.Name, leg.To.Name, leg.Rate, leg.Placed,
            usage.Of(leg, new Lane(leg.From.Place, IsFromHost: true)), usage.Of(leg, new Lane(leg.To.Place)), paths,
            [.. FlowEntries.SharesOf(leg).SelectMany(shares => shares)
                .OrderBy(share => depths.GetValueOrDefault(share.Port.Switch))
                .Select(share => new BranchReport(
                    share.Port.Switch, share.Port.Port, far.GetValueOrDefault(share.Port, leg.To.Name), share.Load,
                    share.Weight, usage.Of(leg, new Lane(share.Port))))]);
    }
}
