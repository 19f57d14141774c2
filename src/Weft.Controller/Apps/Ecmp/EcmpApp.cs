using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Weft.Controller.State;
using Weft.Controller.View;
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
    private readonly SortedSet<string> problems = new(StringComparer.Ordinal);

    public EcmpReport Report => new([.. routes.Select(each => new StoredRoute(each.Key, each.Value))], [.. problems]);

    public override string? InPlaceOfHybrid => routes.Count > 0 ? Program : null;

    public override void Start() =>
        Intents.All<StoredRoute>(Prefix).ForEach(stored => routes[stored.Id] = stored.Route);

    /// <summary>Replaces a route between the same hosts.</summary>
    public async Task<StoredRoute> AddAsync(EcmpRoute route)
    {
        route = Checked(route);
        long id = routes.Where(each => (each.Value.From, each.Value.To) is var ends
            && (ends == (route.From, route.To) || ends == (route.To, route.From)))
            .Select(each => each.Key).FirstOrDefault(routes.Keys.LastOrDefault() + 1);
        if (routes.Count >= MaxRoutes && !routes.ContainsKey(id))
        {
            throw Refusal.Conflict($"there are {MaxRoutes} routes already; one with '*' covers many hosts");
        }

        StoredRoute stored = new(id, route);
        await Intents.CommitAsync(IntentChange.Put($"{Prefix}{id}", stored));
        Change(() => routes[id] = route);
        return stored;
    }

    public async Task RemoveAsync(long id)
    {
        if (!routes.ContainsKey(id))
        {
            throw Refusal.NotFound($"there is no ECMP route {id}");
        }

        await Intents.CommitAsync(IntentChange.Delete($"{Prefix}{id}"));
        Change(() => routes.Remove(id));
    }

    public override void MapRoutes(IEndpointRouteBuilder routes)
    {
        routes.MapGet("/api/ecmp", () => Report).WithSummary("The ECMP routes, and what stands in their way.");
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
        problems.Clear();
        Dictionary<string, EcmpEntries> entries = [];

        // The first declaration of an entry stands, so routes that name a host come before the one for all.
        foreach (EcmpRoute route in routes.Values.OrderBy(
            route => route is { From: EcmpRoute.AnyHost, To: EcmpRoute.AnyHost }))
        {
            Dictionary<string, ShortestPaths> pathsTo = [];
            foreach ((Host? source, Host destination) in PairsOf(route))
            {
                if (destination.Place is not (string last, int port) || !Forwards(last))
                {
                    continue;
                }

                ShortestPaths paths = pathsTo.GetValueOrDefault(last)
                    ?? (pathsTo[last] = new(Network, last, route, Forwards));
                foreach (string name in source is null ? paths.Switches : paths.From(source.Place?.Switch ?? ""))
                {
                    (entries.GetValueOrDefault(name) ?? (entries[name] = new(plan, Network.Switch(name)!))).Add(
                        source?.Mac, destination.Mac, name == last ? [new(port, 1)] : paths.NextHops(name),
                        paths.DistanceOf(name));
                }
            }
        }

        problems.UnionWith(entries.Where(each => each.Value.LacksSelector)
            .Select(each => $"{each.Key} takes only one of its paths, as its program has no table 'ecmp'"));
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

    private bool Forwards(string name) => Network.Switch(name)?.Schema.HasTable("l2_fwd") == true;

    /// <summary>Each direction that the route covers; a null source is any host.</summary>
    private IEnumerable<(Host? Source, Host Destination)> PairsOf(EcmpRoute route)
    {
        List<Host?> named = [.. new[] { route.From, route.To }.Where(end => end != EcmpRoute.AnyHost).Select(Find)];
        return named switch
        {
            [] => Network.Hosts.All.Select(host => ((Host?)null, host)),
            [{ } one] => Network.Hosts.All.Select(host => (host == one ? null : one, host)),
            [{ } one, { } other] => [(one, other), (other, one)],
            _ => [],
        };

        Host? Find(string name)
        {
            Host? host = Network.Hosts.Find(name);
            if (host is null)
            {
                problems.Add($"the host {name} has not been seen");
            }

            return host;
        }
    }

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

        return route;

        string NameOf(string text, string field) =>
            text == EcmpRoute.AnyHost ? text
            : Network.Hosts.Find(text)?.Name ?? MacAddress.Parse(text)?.ToString()
                ?? Network.Hosts.Require(text, field).Name;
    }
}
