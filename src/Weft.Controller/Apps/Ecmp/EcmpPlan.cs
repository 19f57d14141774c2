using P4.V1;
using Weft.Controller.Switches;
using Weft.Controller.View;
using Weft.Packets;

namespace Weft.Controller.Apps.Ecmp;

/// <summary>The entries of routes in the network as it is at one moment. Routes are added one by one.</summary>
internal sealed class EcmpPlan(NetworkView network)
{
    private readonly Dictionary<string, EcmpEntries> entries = [];
    private readonly HashSet<(MacAddress? Source, MacAddress Destination)> claimed = [];
    private readonly SortedSet<string> problems = new(StringComparer.Ordinal);

    /// <summary>Why some traffic is not spread as asked.</summary>
    public IEnumerable<string> Problems => problems;

    public static string? LackOf(ManagedSwitch? at) =>
        at?.Lacks(Capability.Ecmp, "ECMP, as hybrid and acl_hybrid have");

    public bool Uses(ManagedSwitch at) => entries.ContainsKey(at.Name);

    /// <summary>
    /// The entries of one more route. Of two for the same traffic the earlier stands, unless that is the one for all.
    /// </summary>
    public List<(ManagedSwitch At, Entity Entity)> Add(EcmpRoute route)
    {
        List<(ManagedSwitch, Entity)> added = [];
        Dictionary<string, ShortestPaths> pathsTo = [];
        foreach ((Host? source, Host destination) in PairsOf(route))
        {
            if (destination.Place is not (string last, int port) || !Forwards(last))
            {
                Note(LackOf(network.Switch(destination.Place?.Switch ?? "")));
            }
            else if (route.IsForAll()
                ? !claimed.Contains((null, destination.Mac))
                : claimed.Add((source?.Mac, destination.Mac)))
            {
                ShortestPaths paths =
                    pathsTo.GetValueOrDefault(last) ?? (pathsTo[last] = new(network, last, route, Forwards));
                List<string> passed = [.. source is null ? paths.Switches : paths.From(source.Place?.Switch ?? "")];
                Note(passed is [] ? $"no path of switches with ECMP leads from {source!.Name} to {last}" : null);
                foreach (ManagedSwitch at in passed.Select(name => network.Switch(name)!))
                {
                    ImmutableArray<NextHop> hops = at.Name == last ? [new(port, 1)] : paths.NextHops(at.Name);
                    EcmpEntries own = entries.GetValueOrDefault(at.Name) ?? (entries[at.Name] = new(at));
                    own.Add(source?.Mac, destination.Mac, hops, paths.DistanceOf(at.Name))
                        .ForEach(entity => added.Add((at, entity)));
                    Note(own.LacksSelector
                        ? $"{at.Name} takes only one of its paths, as its program has no table 'ecmp'"
                        : null);
                }
            }
        }

        return added;
    }

    private void Note(string? problem) => _ = problem is not null && problems.Add(problem);

    private bool Forwards(string name) => network.Switch(name)?.Can(Capability.Ecmp) == true;

    /// <summary>Each direction that the route covers; a null source is any host.</summary>
    private IEnumerable<(Host? Source, Host Destination)> PairsOf(EcmpRoute route) =>
        route.NamedHosts().Select(Find).ToList() switch
        {
            [] => network.Hosts.All.Select(host => ((Host?)null, host)),
            [{ } one] => network.Hosts.All.Select(host => (host == one ? null : one, host)),
            [{ } one, { } other] => [(one, other), (other, one)],
            _ => [],
        };

    private Host? Find(string name)
    {
        Host? host = network.Hosts.Find(name);
        Note(host is null ? $"the host {name} has not been seen" : null);
        return host;
    }
}
