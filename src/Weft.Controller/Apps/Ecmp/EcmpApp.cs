using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Weft.Controller.State;
using Weft.Controller.Switches;
using Weft.Packets;

namespace Weft.Controller.Apps.Ecmp;

/// <summary>
/// Spreads flows between hosts over all paths of the fewest hops. What it has no path for is left to ARP-Path.
/// </summary>
internal sealed class EcmpApp(NetworkController controller) : App(controller, "ecmp")
{
    /// <summary>The shipped program that has a selector.</summary>
    public const string Program = "acl_hybrid";

    private const int MaxRoutes = 10_000, MaxWeight = 100;
    private const string Prefix = "ecmp/routes/";

    private readonly SortedDictionary<long, EcmpRoute> routes = [];
    private readonly SortedSet<long> ids = [];
    private readonly Dictionary<(string, string), long> idsByEnds = [];
    private EcmpPlan planned = new(controller.Network);

    public EcmpReport Report =>
        new([.. routes.Select(each => new StoredRoute(each.Key, each.Value))], [.. planned.Problems]);

    public override string? InPlaceOfHybrid => routes.Count > 0 ? Program : null;

    public override Capability? Needs => Capability.Ecmp;

    public override void Start() => Intents.All<StoredRoute>(Prefix).ForEach(Keep);

    public override string? InForceOn(ManagedSwitch at) =>
        routes.Count > 0 && planned.Uses(at) ? "the ECMP routes that pass it; remove them first" : null;

    /// <summary>Replaces a route between the same hosts.</summary>
    public async Task<StoredRoute> AddAsync(EcmpRoute route)
    {
        route = Checked(route);
        bool isNew = !idsByEnds.TryGetValue(route.Ends(), out long id);
        if (isNew && routes.Count >= MaxRoutes)
        {
            throw Refusal.Conflict($"there are {MaxRoutes} routes already; one with '*' covers many hosts");
        }

        StoredRoute stored = new(isNew ? ids.Max + 1 : id, route);
        await Intents.CommitAsync(IntentChange.Put($"{Prefix}{stored.Id}", stored));
        if (isNew && routes.Count > 0 && Controller.Planner.IsCurrent(this))
        {
            Keep(stored);
            planned.Add(route).ForEach(each => Declare(each.At, each.Entity));
        }
        else
        {
            Change(() => Keep(stored));
        }

        return stored;
    }

    public async Task RemoveAsync(long id)
    {
        if (!routes.TryGetValue(id, out EcmpRoute? route))
        {
            throw Refusal.NotFound($"there is no ECMP route {id}");
        }

        await Intents.CommitAsync(IntentChange.Delete($"{Prefix}{id}"));
        idsByEnds.Remove(route.Ends());
        ids.Remove(id);
        Change(() => routes.Remove(id));
    }

    public override void MapRoutes(IEndpointRouteBuilder routes)
    {
        routes.MapGet("/api/ecmp", () => Report).WithSummary("The ECMP routes, and what stands in their way.");
        routes.MapGet("/api/ecmp/problems", () => planned.Problems).WithSummary("What stands in the routes' way.");
        routes.MapPost("/api/ecmp", async (EcmpRoute route) =>
        {
            StoredRoute stored = await AddAsync(route);
            return TypedResults.Created($"/api/ecmp/{stored.Id}", stored);
        }).WithSummary("Spreads the traffic between two hosts, or '*' for any, over all shortest paths.");
        routes.MapDelete("/api/ecmp/{id:long}", async (long id) =>
        {
            await RemoveAsync(id);
            return TypedResults.NoContent();
        }).WithSummary("Leaves that traffic to ARP-Path again.");
    }

    public override void Plan(Plan plan)
    {
        planned = new EcmpPlan(Network);
        foreach (EcmpRoute route in routes.Values.OrderBy(route => route.IsForAll()))
        {
            planned.Add(route).ForEach(each => plan.Add(each.At, each.Entity));
        }
    }

    private void Keep(StoredRoute stored)
    {
        (routes[stored.Id], idsByEnds[stored.Route.Ends()]) = (stored.Route, stored.Id);
        ids.Add(stored.Id);
    }

    private void Change(Action change)
    {
        string? before = InPlaceOfHybrid;
        change();
        Replan();
        if (InPlaceOfHybrid != before)
        {
            Controller.Programs.RecheckProgram();
        }
    }

    /// <summary>Why a route could have no effect: a host's switch lacks ECMP, or all switches do.</summary>
    private string? LackOf(EcmpRoute route) => route.IsForAll()
        ? Network.Switches.All(each => EcmpPlan.LackOf(each) is not null)
            ? EcmpPlan.LackOf(Network.Switches is [{ } first, ..] ? first : null)
            : null
        : route.NamedHosts().Select(name => Network.Switch(Network.Hosts.Find(name)?.Place?.Switch ?? ""))
            .Select(EcmpPlan.LackOf).FirstOrDefault(lack => lack is not null);

    /// <summary>With each host under its name. A MAC address may be of one that is yet to be seen.</summary>
    private EcmpRoute Checked(EcmpRoute route)
    {
        route = route with { From = NameOf(route.From, "from"), To = NameOf(route.To, "to") };
        if (route.From == route.To && route.From != EcmpRoute.AnyHost)
        {
            throw Refusal.Invalid("to", "a route joins two different hosts");
        }

        foreach ((string name, int weight) in route.Weights ?? ImmutableDictionary<string, int>.Empty)
        {
            Network.RequireSwitch(name, $"weights.{name}");
            if (weight is < 1 or > MaxWeight)
            {
                throw Refusal.Invalid($"weights.{name}", $"a weight is from 1 to {MaxWeight}");
            }
        }

        return LackOf(route) is { } lack ? throw Refusal.Conflict(lack) : route;

        string NameOf(string text, string field) =>
            text == EcmpRoute.AnyHost ? text
            : Network.Hosts.Find(text)?.Name ?? MacAddress.Parse(text)?.ToString()
                ?? Network.Hosts.Require(text, field).Name;
    }
}
