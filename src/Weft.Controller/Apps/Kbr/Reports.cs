using Weft.Controller.View;
using Weft.Packets;

namespace Weft.Controller.Apps.Kbr;

/// <summary>A switch on the ring.</summary>
/// <param name="Translated">Whether it matches prefixes of translated keys, and not ranges.</param>
/// <param name="Share">Of all keys, the part that it is responsible for.</param>
/// <param name="KeyEntries">In <c>key_routing</c>, without those of end-points.</param>
/// <param name="TunnelEntries">In <c>mpls_forward</c>.</param>
internal sealed record RingMember(
    string Name, string Label, string Key, bool Translated, string Predecessor, string[] Fingers, double Share,
    int KeyEntries, int TunnelEntries)
{
    /// <summary>In order of their keys.</summary>
    public static List<RingMember> All(KeyedNetwork network) =>
    [
        .. Enumerable.Range(0, network.Graph.Count).OrderBy(node => network.Overlay.SwitchKeys[node])
            .Select(node => Of(network, node)),
    ];

    private static RingMember Of(KeyedNetwork network, int node)
    {
        Overlay overlay = network.Overlay;
        (uint key, ImmutableArray<KeyRange> ranges) = (overlay.SwitchKeys[node], overlay.RangesOf(node));
        bool translates = network.Translates(node);
        return new RingMember(
            network.NameOf(node), network.Switches[node].Known.Label, Keys.Text(key), translates,
            network.NameOf(overlay.SwitchWith(overlay.RingOf(node).Predecessor(key))),
            [.. overlay.FingersOf(node).Select(network.NameOf)], ranges[^1].Size / Math.Pow(2, Keys.Bits),
            translates ? Prefixes.Translate(ranges, key).Count : ranges.Length, overlay.TunnelsThrough(node).Count);
    }
}

/// <summary>What a switch does with the keys from one to another.</summary>
/// <param name="Path">The switches that they pass up to the finger; none for the switch's own keys.</param>
internal sealed record RangeReport(string First, string Last, string[] Path)
{
    public static List<RangeReport> All(KeyedNetwork network, int node) =>
    [
        .. network.Overlay.RangesOf(node).Select(range => new RangeReport(
            Keys.Text(range.First), Keys.Text(range.Last),
            [.. network.Graph.Path(node, network.Overlay.SwitchWith(range.Target)).Select(network.NameOf)])),
    ];
}

/// <param name="NameKey">The hash of its name.</param>
/// <param name="Key">Absent, as is the resolver, while its switch does not route by key.</param>
/// <param name="Resolver">The switch that is responsible for the name.</param>
internal sealed record EndPointReport(
    string Name, string NameKey, MacAddress Mac, PortId Place, string? Key = null, string? Resolver = null)
{
    public static EndPointReport Of(KeyedNetwork network, Registration endPoint)
    {
        EndPointReport report =
            new(endPoint.Name, Keys.Text(Keys.OfName(endPoint.Name)), endPoint.Mac, endPoint.Place());
        return network.Place(endPoint) is { } placed
            ? report with { Key = Keys.Text(placed.Key), Resolver = network.NameOf(placed.Resolver) }
            : report;
    }
}

/// <summary>One step on the ring.</summary>
/// <param name="Path">The switches that the packet passes up to the finger; more than one is a tunnel.</param>
internal sealed record RouteStep(string From, string Key, string[] Path);

/// <summary>The way that the tables send a packet.</summary>
/// <param name="Last">The switch that delivers or drops it.</param>
/// <param name="Shortest">The fewest links from the first switch to that one.</param>
/// <param name="Resolver">The switch that turns a name into a key; absent for a key, or a name that is unknown.</param>
/// <param name="EndPoint">Absent if the packet is dropped.</param>
internal sealed record RouteReport(
    RouteStep[] Steps, string Last, int Links, int Shortest, string? Resolver = null, string? EndPoint = null)
{
    public static RouteReport ToName(KeyedNetwork network, Registry registry, int from, string name)
    {
        uint nameKey = Keys.OfName(name);
        int resolver = network.Overlay.Responsible(from, nameKey);
        return registry[name] is { } endPoint && network.Place(endPoint) is { } placed && placed.Resolver == resolver
            ? Follow(network, from, nameKey, placed.Key) with { Resolver = network.NameOf(resolver), EndPoint = name }
            : Follow(network, from, nameKey);
    }

    public static RouteReport ToKey(KeyedNetwork network, Registry registry, int from, uint key)
    {
        RouteReport route = Follow(network, from, key);
        return route with
        {
            EndPoint = registry.All.FirstOrDefault(each => each.Switch == route.Last && network.Place(each)?.Key == key)
                ?.Name,
        };
    }

    public string Outcome() =>
        (Resolver is null ? "" : $"{Resolver} resolves the name. ")
        + (EndPoint is null ? $"{Last} is responsible, has no such end-point, and drops it." : $"{Last} delivers it.")
        + $" Links crossed: {Links}; on a shortest path: {Shortest}.";

    private static RouteReport Follow(KeyedNetwork network, int from, params uint[] keys)
    {
        List<RouteStep> steps = [];
        int at = from;
        foreach (uint key in keys)
        {
            foreach (int next in network.Overlay.Lookups(at, key))
            {
                string[] path = [.. network.Graph.Path(at, next).Select(network.NameOf)];
                steps.Add(new RouteStep(network.NameOf(at), Keys.Text(key), path));
                at = next;
            }
        }

        return new RouteReport(
            [.. steps], network.NameOf(at), steps.Sum(step => step.Path.Length), network.Graph.Distance(from, at));
    }
}
