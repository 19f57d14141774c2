using Weft.Controller.Apps.Ecmp;
using Weft.Controller.View;

namespace Weft.Controller.Apps.Multipath;

/// <summary>Turns the paths or weights of a request into links, between the switches of two hosts.</summary>
internal sealed class PathResolver(NetworkView network, string first, string last)
{
    /// <summary>At the least rate, each part still gets a bit a second.</summary>
    public const int MaxWeightSum = (int)Allocator.MinRate;

    private string field = "paths";

    /// <summary>As a request would name it. A port is named only where two switches have several links.</summary>
    public static GivenPath Describe(NetworkView network, FixedPath path) => new(
        [
            .. path.Links.Select(link =>
                network.LinksFrom(link.From.Switch).Any(other => other != link && other.To.Switch == link.To.Switch)
                    ? $"{link.From}"
                    : link.From.Switch),
            path.Links[^1].To.Switch,
        ],
        path.Weight);

    /// <summary>Null if the controller is to choose.</summary>
    /// <exception cref="Refusal">They are not paths between those switches, or form a loop together.</exception>
    public List<FixedPath>? Resolve(PathList? paths, WeightList? weights)
    {
        field = weights is null ? "paths" : "weights";
        RefuseIf(paths is not null && weights is not null, "give paths or weights, not both");
        if (weights is null && paths is not { Items.Count: > 0 })
        {
            return null;
        }

        RefuseIf(first == last, $"both hosts are on {first}, so there is no path to choose");
        RefuseIf(paths?.Items.Any(path => path?.Via.All(name => name is not null) != true) == true, "a path is null");
        IReadOnlyList<int> all = weights?.Items ?? [.. paths!.Items.Select(path => path.Weight)];
        RefuseIf(
            all.Any(weight => weight < 0) || all.Sum(weight => (long)weight) is < 1 or > MaxWeightSum,
            $"no weight may be negative, and they must add up to between 1 and {MaxWeightSum}");
        List<FixedPath> found =
        [
            .. all.Index().Where(each => each.Item > 0).Select(each => new FixedPath(
                weights is null ? Follow(paths!.Items[each.Index].Via) : FromPort(each.Index + 1), each.Item)),
        ];
        RefuseLoops([.. found.SelectMany(path => path.Links)]);
        return found;
    }

    private static string SwitchOf(string hop) => hop.Split(':')[0];

    private List<Link> Follow(IReadOnlyList<string> via)
    {
        List<string> hops = via.Count > 0 && SwitchOf(via[0]) == first ? [.. via] : [first, .. via];
        hops.AddRange(SwitchOf(hops[^1]) == last ? [] : [last]);
        foreach (string name in hops.Select(SwitchOf))
        {
            RefuseIf(
                !FlowEntries.IsSupportedBy(network.RequireSwitch(name, field)),
                $"{name} does not run the program {FlowEntries.Program}");
        }

        return [.. hops.Zip(hops.Skip(1).Select(SwitchOf), (from, to) => network.LinksFrom(SwitchOf(from))
            .FirstOrDefault(link => link.To.Switch == to && (from == link.From.Switch || from == $"{link.From}"))
            ?? throw Refusal.Invalid(field, $"no working link leads from {from} to {to}"))];
    }

    /// <summary>Out by a port of the first switch, and then by the fewest hops.</summary>
    private List<Link> FromPort(int port)
    {
        List<Link> links =
        [
            network.LinkAt(new PortId(first, port)) ?? throw Refusal.Invalid(
                field, $"port {port} of {first} has no working link to a switch, so its weight must be 0"),
        ];
        ShortestPaths onward = new(
            network, last, new EcmpRoute(), name => name != first && FlowEntries.IsSupportedBy(network.Switch(name)!));
        RefuseIf(!onward.Switches.Contains(links[0].To.Switch), $"no path leads from port {port} of {first} to {last}");
        while (links[^1].To.Switch is var at && at != last)
        {
            links.Add(network.LinkAt(new PortId(at, onward.NextHops(at)[0].Port))!);
        }

        return links;
    }

    /// <summary>A switch divides all of a flow's packets alike, so one could change paths and go round.</summary>
    private void RefuseLoops(HashSet<Link> links)
    {
        while (links.Count > 0)
        {
            HashSet<string> entered = [.. links.Select(link => link.To.Switch)];
            HashSet<string> left = [.. links.Select(link => link.From.Switch)];
            RefuseIf(
                links.RemoveWhere(link => !entered.Contains(link.From.Switch) || !left.Contains(link.To.Switch)) == 0,
                $"the paths form a loop through {string.Join(", ", left.Order(StringComparer.Ordinal))}");
        }
    }

    private void RefuseIf(bool isWrong, string reason) => _ = isWrong ? throw Refusal.Invalid(field, reason) : false;
}
