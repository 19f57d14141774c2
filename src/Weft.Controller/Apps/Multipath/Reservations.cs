using Weft.Controller.Apps.Multipath.Paths;
using Weft.Controller.View;
using Weft.IO;
using Weft.Model;

namespace Weft.Controller.Apps.Multipath;

/// <summary>
/// The capacity of the network as it is at one moment, less what is reserved. It finds routes in the rest.
/// </summary>
internal sealed class Reservations
{
    private readonly NetworkView network;
    private readonly Settings settings;
    private readonly Dictionary<string, int> nodes;
    private readonly Link[] links;
    private readonly Graph graph;
    private readonly Dictionary<Lane, long> booked = [];
    private readonly IReadOnlyDictionary<Lane, long>? earlier;

    /// <param name="earlier">What is reserved to begin with. It is not changed.</param>
    public Reservations(NetworkView network, Settings settings, IReadOnlyDictionary<Lane, long>? earlier = null)
    {
        (this.network, this.settings, this.earlier) = (network, settings, earlier);
        nodes = network.Switches.Where(FlowEntries.IsSupportedBy).Index()
            .ToDictionary(each => each.Item.Name, each => each.Index);
        links = [.. network.Links.Where(link => HasProgram(link.From) && HasProgram(link.To))];
        graph = new Graph(
            nodes.Count, [.. links.Select(link => new Arc(nodes[link.From.Switch], nodes[link.To.Switch]))]);
    }

    /// <summary>The working links between switches that run the program.</summary>
    public IReadOnlyList<Link> Links => links;

    /// <summary>Null if there is no limit.</summary>
    public long? CapacityOf(Lane lane) => network.PortAt(lane.Port)?.Capacity
        ?? (settings.LinkRate > 0 && network.LinkAt(lane.Port) is not null ? settings.LinkRate : null);

    public long ReservedOn(Lane lane) => booked.GetValueOrDefault(lane) + (earlier?.GetValueOrDefault(lane) ?? 0);

    public long FreeOn(Lane lane) =>
        CapacityOf(lane) is { } capacity ? Math.Max(0, capacity - ReservedOn(lane)) : Quantities.MaxBitsPerSecond;

    public void Reserve(IEnumerable<(Lane Lane, long Load)> loads, int sign = +1)
    {
        foreach ((Lane lane, long load) in loads)
        {
            booked[lane] = booked.GetValueOrDefault(lane) + (sign * load);
        }
    }

    public bool HasRoomFor(Route route) => route.Loads().All(each => each.Load <= FreeOn(each.Lane));

    /// <summary>Whether the leg has a route that still joins its hosts.</summary>
    /// <param name="hasJudged">Until it is true of a switch, what is not known to have failed there works.</param>
    public bool Works(Leg leg, Func<string, bool> hasJudged)
    {
        return leg.Route is { } route && (route.Entry, route.Exit) == (leg.From.Place, leg.To.Place)
            && (Serves(route.Entry) || MayWork(route.Entry)) && (Serves(route.Exit) || MayWork(route.Exit))
            && route.Branches.Select(branch => branch.Link).All(link => network.LinkAt(link.From) == link
                ? HasProgram(link.To) || MayWork(link.To)
                : !HasFailed(link.From) && !HasFailed(link.To) && (MayWork(link.From) || MayWork(link.To)));

        bool MayWork(PortId port) => !hasJudged(port.Switch) && !HasFailed(port);
    }

    /// <summary>
    /// The leg with a route for its rate, or for the most that fits; with none if nothing does. Reserves nothing.
    /// </summary>
    public Leg Place(Leg leg)
    {
        (PortId entry, PortId exit) = (leg.From.Place, leg.To.Place);
        long wanted = Math.Min(leg.Rate, Math.Min(FreeOn(new Lane(entry, IsFromHost: true)), FreeOn(new Lane(exit))));
        Placement found = !Serves(entry) || !Serves(exit) || !CanChange(entry) || !CanChange(exit) ? Placement.Nothing
            : entry.Switch == exit.Switch ? new Placement(wanted, [])
            : Between(nodes[entry.Switch], nodes[exit.Switch], wanted, leg);
        Branch[] branches =
            [.. found.Loads.OrderBy(each => each.Arc).Select(each => new Branch(links[each.Arc], each.Load))];
        return leg with { Route = found.Rate == 0 ? null : new Route(found.Rate, entry, exit, branches) };
    }

    private Placement Between(int source, int sink, long wanted, Leg leg)
    {
        long[] free = [.. links.Select(link => CanChange(link.To) ? FreeOn(new Lane(link.From)) : 0)];
        EvenSplit even = new(graph, free, source, sink);
        if (leg.FlowPaths is null)
        {
            return leg.Policy == Policy.RoundRobin
                ? even.Place(wanted)
                : Placement.Cheapest(graph, free, source, sink, wanted);
        }

        List<(int[] Arcs, int Weight)> paths = UsablePaths(leg);
        return leg.Policy == Policy.RoundRobin
            ? even.PlaceOn([.. paths.SelectMany(path => path.Arcs)], wanted)
            : Placement.Along(paths, free, wanted);
    }

    /// <summary>Those of the user's paths that work, and still join the hosts' switches.</summary>
    private List<(int[] Arcs, int Weight)> UsablePaths(Leg leg)
    {
        Dictionary<Link, int> arcs = links.Index().Where(each => CanChange(each.Item.To))
            .ToDictionary(each => each.Item, each => each.Index);
        return
        [
            .. from path in leg.GivenPaths()
               where path.Links.All(arcs.ContainsKey) && path.Links[0].From.Switch == leg.From.Place.Switch
                   && path.Links[^1].To.Switch == leg.To.Place.Switch
               select (path.Links.Select(link => arcs[link]).ToArray(), path.Weight),
        ];
    }

    private bool HasFailed(PortId port) => network.PortAt(port) is { IsUp: false }
        || (network.Switch(port.Switch) is { IsConnected: true } && !HasProgram(port));

    private bool HasProgram(PortId port) => nodes.ContainsKey(port.Switch);

    private bool Serves(PortId hostPort) => HasProgram(hostPort) && network.PortAt(hostPort) is { IsUp: true };

    /// <summary>A switch that is out of reach may well go on forwarding, but can be given nothing new.</summary>
    private bool CanChange(PortId port) => network.Switch(port.Switch)!.IsConnected;
}
