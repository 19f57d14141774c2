using Weft.Controller.View;

namespace Weft.Controller.Apps.Multipath;

/// <summary>
/// Decides which flow gets what capacity: when one asks, and when the network has changed. It stores nothing.
/// </summary>
internal sealed class Allocator(NetworkView network, Settings settings, Usage usage)
{
    /// <summary>Below this a full frame would take more than ten seconds.</summary>
    public const long MinRate = 1000;

    /// <summary>The network's capacity, less the reservations of these flows.</summary>
    public Reservations ReservationsOf(IEnumerable<Flow> flows)
    {
        Reservations reservations = new(network, settings);
        reservations.Reserve(flows.SelectMany(flow => flow.Legs()).SelectMany(ClaimsOf));
        return reservations;
    }

    /// <summary>The flow with routes for all of its rates.</summary>
    /// <param name="before">The same flow as it is now, if this is a change.</param>
    /// <exception cref="NoRoomException">It does not fit beside the others.</exception>
    public Flow Admit(Flow wanted, Flow? before, FlowTable all)
    {
        Reservations reservations = new(network, settings, all.Claims(settings.Accounting));
        reservations.Reserve(before?.Legs().SelectMany(ClaimsOf) ?? [], -1);
        Flow placed = Place(reservations, wanted);
        return IsWhole(placed) ? placed : Lowered(before, wanted) ?? throw Shortfall(reservations, placed, before);
    }

    /// <summary>
    /// The flows after a change of the network. A route that still works stays; then those that have none, or too
    /// little, get what is left, oldest first. A flow for which nothing changes is the same object.
    /// </summary>
    /// <param name="hasJudged">Whether discovery has finished with a switch.</param>
    public List<Flow> Repair(IEnumerable<Flow> oldestFirst, Func<string, bool> hasJudged)
    {
        Reservations reservations = new(network, settings);
        List<Flow> flows = [.. oldestFirst];
        List<(int Index, Leg Leg)> wanting = [];
        foreach ((int index, Leg leg) in flows.SelectMany((flow, index) => flow.Legs().Select(leg => (index, leg))))
        {
            bool stays = reservations.Works(leg, hasJudged)
                && (settings.Accounting == Accounting.Measured || reservations.HasRoomFor(leg.Route!));
            Leg kept = stays ? leg : leg with { Route = null };
            reservations.Reserve(ClaimsOf(kept));
            if (kept.IsWanting())
            {
                wanting.Add((index, kept));
            }
        }

        foreach ((int index, Leg leg) in wanting)
        {
            reservations.Reserve(ClaimsOf(leg), -1);
            Leg best = reservations.Place(leg) is var found && IsBetter(found, leg) ? found : leg;

            // A new route has not been measured yet. It counts in full, or all that are moved would take the same one.
            reservations.Reserve(best == leg ? ClaimsOf(leg) : best.Loads());
            flows[index] = flows[index].Legs().Contains(best) ? flows[index] : flows[index].With(best);
        }

        return flows;
    }

    public static bool IsWhole(Flow flow) => flow.Legs().All(leg => leg.Placed == leg.Rate);

    /// <summary>At the same rate, a flow goes back to a path that its user gave.</summary>
    private static bool IsBetter(Leg found, Leg present) => found.Placed > present.Placed
        || (found.Placed == present.Placed && found.FlowPaths is not null
            && found.Route?.Branches.Count > present.Route?.Branches.Count);

    /// <summary>
    /// The two ways can want the same direction of a link, so the way back gets what the first leaves.
    /// </summary>
    private static Flow Place(Reservations reservations, Flow flow)
    {
        Leg there = reservations.Place(flow.There());
        reservations.Reserve(there.Loads());
        Leg back = reservations.Place(flow.Back());
        reservations.Reserve(there.Loads(), -1);
        return flow.With(there).With(back);
    }

    /// <summary>
    /// A flow can always do with less of the routes that it has, even where no search would find them again.
    /// </summary>
    private static Flow? Lowered(Flow? before, Flow wanted)
    {
        (long rate, long rateBack) = (wanted.Rate, wanted.Back().Rate);
        return before is not null && rate <= before.There().Placed && rateBack <= before.Back().Placed
            && (wanted.Policy != Policy.RoundRobin || before.Policy == Policy.RoundRobin)
            && (wanted.Paths is null || (wanted.Paths == before.Paths && wanted.Policy == before.Policy))
            ? wanted with
            {
                Route = before.Route!.Lowered(rate),
                RouteBack = rateBack == 0 ? null : before.RouteBack!.Lowered(rateBack),
            }
            : null;
    }

    private static NoRoomException Shortfall(Reservations reservations, Flow asked, Flow? before)
    {
        Flow fits = asked;
        while (asked.RateBack is null && !IsWhole(fits))
        {
            // Both ways are to have the same rate. Each round lowers it, and the first as a rule finds it.
            fits = Place(reservations, fits with { Rate = fits.Legs().Min(leg => leg.Placed) });
        }

        if (before?.There().Placed > fits.There().Placed
            && Lowered(before, asked with { Rate = Math.Min(asked.Rate, before.There().Placed) }) is { } kept)
        {
            fits = kept;
        }

        Offer offer = new(Usable(fits.There().Placed), Usable(fits.Back().Placed));
        Leg tooMuch = asked.Legs().First(leg => leg.Placed < leg.Rate);
        string would = offer.Rate == 0 ? "nothing would"
            : asked.RateBack is null or 0 ? $"{BitRate.Text(offer.Rate)} would"
            : $"{BitRate.Text(offer.Rate)} with {BitRate.Text(offer.RateBack)} back would";
        return new NoRoomException(
            tooMuch == asked.There() || asked.RateBack is null ? "rate" : "rateBack",
            $"{BitRate.Text(tooMuch.Rate)} from {tooMuch.From.Name} to {tooMuch.To.Name} does not fit; {would}", offer);

        static long Usable(long rate) => rate < MinRate ? 0 : rate;
    }

    private IEnumerable<(Lane Lane, long Load)> ClaimsOf(Leg leg) =>
        settings.Accounting == Accounting.Measured ? usage.LoadsOf(leg) : leg.Loads();
}
