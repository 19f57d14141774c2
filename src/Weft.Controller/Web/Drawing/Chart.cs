using System.Numerics;
using Weft.Controller.Switches;
using Weft.Controller.View;

namespace Weft.Controller.Web.Drawing;

/// <summary>A switch or a host, and where it is drawn.</summary>
/// <param name="Switch">Of a host, the switch beside which it stands; of a switch, its own name.</param>
internal sealed record Spot(string Name, string Caption, Box Box, string Switch);

/// <summary>
/// The places of a network's nodes. Broken links count as much as working ones, so nothing moves when a link is cut.
/// </summary>
internal sealed class Chart
{
    /// <summary>Above the largest network of the Topology Zoo. The layout's time grows with the square of it.</summary>
    public const int MaxSwitches = 1000;

    /// <summary>A browser redraws about this many nodes twice a second without strain.</summary>
    private const int MaxHosts = 2000, MaxHostsOfSwitch = 120;

    private readonly Outline outline;

    private Chart(Outline outline)
    {
        this.outline = outline;
        if (outline.Switches.Length is 0 or > MaxSwitches)
        {
            return;
        }

        Dictionary<string, int> indexes =
            outline.Switches.Index().ToDictionary(each => each.Item.Name, each => each.Index);
        ILookup<string, Node> hosts = outline.Hosts.ToLookup(host => host.Switch);
        Layout layout = new(
            [
                .. outline.Switches.Select(node => new Site(
                    node.Caption, [.. hosts[node.Name].Select(host => host.Caption)],
                    node.IsEdge || hosts.Contains(node.Name), node.Location)),
            ],
            [.. outline.Links.Select(link => (indexes[link.From.Switch], indexes[link.To.Switch]))]);
        Bounds = layout.Bounds;
        foreach ((int site, Node node) in outline.Switches.Index())
        {
            Switches[node.Name] = node.At(layout.Switch(site));
            foreach ((int index, Node host) in hosts[node.Name].Index())
            {
                Hosts[host.Name] = host.At(layout.Host(site, index));
            }

            if (layout.Tray(site) is { } tray)
            {
                Trays[node.Name] = tray;
            }
        }
    }

    /// <summary>A switch takes its hosts along, but for those that were dragged themselves.</summary>
    private Chart(Chart laid, Moves moves)
    {
        (outline, Moves) = (laid.outline, moves);
        Dictionary<string, Vector2> shifts = [];
        List<Box> moved = [];
        foreach (Spot spot in laid.Switches.Values)
        {
            Vector2 shift = moves.ShiftOf(spot.Name, spot.Box) ?? default;
            Switches[spot.Name] = spot with { Box = Move(spot.Box, shift) };
            if (laid.Trays.TryGetValue(spot.Name, out Box tray))
            {
                shift = moves.ShiftOf(Moves.TrayOf(spot.Name), tray) ?? shift;
                Trays[spot.Name] = Move(tray, shift);
            }

            shifts[spot.Name] = shift;
        }

        foreach (Spot spot in laid.Hosts.Values)
        {
            Vector2? own = Trays.ContainsKey(spot.Switch) ? null : moves.ShiftOf(spot.Name, spot.Box);
            Hosts[spot.Name] = spot with { Box = Move(spot.Box, own ?? shifts[spot.Switch]) };
        }

        (Bounds, IsMoved) = (Box.Around([laid.Bounds, .. moved]), moved.Count > 0);

        Box Move(Box box, Vector2 by)
        {
            if (by != default)
            {
                moved.Add(box.Shifted(by).Grown(new Vector2(Layout.Gutter)));
            }

            return box.Shifted(by);
        }
    }

    public Box Bounds { get; }

    public Moves Moves { get; } = new("", "");

    /// <summary>Whether a user has dragged any node.</summary>
    public bool IsMoved { get; }

    public OrderedDictionary<string, Spot> Switches { get; } = [];

    public OrderedDictionary<string, Spot> Hosts { get; } = [];

    /// <summary>By switch.</summary>
    public OrderedDictionary<string, Box> Trays { get; } = [];

    /// <summary>Each cable between switches once, whether it works or not.</summary>
    public ImmutableArray<Link> Links => outline.Links;

    /// <summary>Gives <paramref name="last"/> while it still fits, and else works off the loop.</summary>
    public static Task<Chart> OfAsync(NetworkController controller, Chart? last)
    {
        Outline outline = Outline.Of(controller.Network);
        return last is not null && outline.Is(last.outline)
            ? Task.FromResult(last)
            : new TaskFactory(controller.Options.Background).StartNew(() => new Chart(outline));
    }

    /// <summary>As one user has arranged it.</summary>
    public Chart With(Moves moves) => new(this, moves);

    private sealed record Node(
        string Name, string Caption, string Switch, bool IsEdge = false, (double, double)? Location = null)
    {
        public Spot At(Box box) => new(Name, Layout.Shorten(Caption), box, Switch);
    }

    /// <summary>All that the places depend on.</summary>
    private sealed record Outline(ImmutableArray<Node> Switches, ImmutableArray<Node> Hosts, ImmutableArray<Link> Links)
    {
        public static Outline Of(NetworkView network)
        {
            ILookup<string?, Host> hosts = network.Hosts.All.ToLookup(host => host.Place?.Switch);
            int share = Math.Clamp(MaxHosts / Math.Max(1, hosts.Count), 1, MaxHostsOfSwitch);
            return new(
                [
                    .. from each in network.Switches
                       select new Node(
                           each.Name, each.Known.Label, each.Name, each.Known.Role is "leaf" or "edge",
                           each.Known.Location),
                ],
                [
                    .. from each in network.Switches
                       from host in hosts[each.Name].Take(share).OrderBy(host => host.Place!.Value.Port)
                       select new Node(host.Name, CaptionOf(host, each), each.Name),
                ],
                [
                    .. network.Links.Concat(network.BrokenLinks).Where(link => link.IsForward())
                        .OrderBy(link => link.From.Switch, StringComparer.Ordinal).ThenBy(link => link.From.Port),
                ]);
        }

        public bool Is(Outline other) =>
            Switches.SequenceEqual(other.Switches) && Hosts.SequenceEqual(other.Hosts)
            && Links.SequenceEqual(other.Links);

        /// <summary>In the Zoo a host has its switch's label, which need not be said twice.</summary>
        private static string CaptionOf(Host host, ManagedSwitch beside) =>
            host.Name == $"{host.Mac}" ? host.Address?.ToString() ?? $"…{host.Name[^8..]}"
            : host.Label == beside.Known.Label ? host.Name
            : host.Label;
    }
}
