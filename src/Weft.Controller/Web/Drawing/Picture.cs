using System.Numerics;
using Weft.Controller.Switches;
using Weft.Controller.View;

namespace Weft.Controller.Web.Drawing;

/// <summary>A few letters at a node's edge.</summary>
/// <param name="Colour">As a strand's; null for that of the strand through the node, or else for plain ink.</param>
internal sealed record Badge(string Text, int? Colour = null);

/// <summary>The network with the load on its links, for any view to draw its own things over.</summary>
internal sealed class Picture(PageRequest visit)
{
    /// <summary>A smaller network gets a margin, and is not blown up.</summary>
    private static readonly Vector2 Smallest = new(800, 400);

    private static readonly Wire Sample = new(new(7, 7), new(23, 7));

    private readonly Chart chart = visit.Chart;
    private readonly NetworkView network = visit.Network;
    private readonly Wires wires = new(visit.Chart);

    public List<Strand> Strands { get; init; } = [];

    /// <summary>By the name of a switch or a host.</summary>
    public Dictionary<string, Badge> Badges { get; init; } = [];

    /// <summary>The name of a switch or a host, or either end of a link as <c>s1:2</c>.</summary>
    public string? Selected { get; init; }

    /// <summary>The address to which a click leads.</summary>
    public Func<ManagedSwitch, string> OnSwitch { get; init; } =
        each => PageRequest.Address("/switches", ("name", each.Name));

    /// <inheritdoc cref="OnSwitch"/>
    public Func<Host, string> OnHost { get; init; } = host => PageRequest.Address("/", ("host", host.Name));

    /// <inheritdoc cref="OnSwitch"/>
    public Func<PortId, string> OnLink { get; init; } = port => PageRequest.Address("/", ("link", port));

    /// <summary>A request that a click on a host makes before it leads anywhere.</summary>
    public Func<Host, Call?> CallOnHost { get; init; } = _ => null;

    public Html Draw()
    {
        if (chart.Switches.Count == 0)
        {
            Html why = network.Switches.Count == 0
                ? Html.Of($"""<h2>No switches yet</h2><a class="button" href="/switches">Add a switch</a>""")
                : $"<h2>A network of more than {Chart.MaxSwitches:N0} switches is not drawn.</h2>";
            return $"""<div class="picture blank">{why}</div>""";
        }

        Dictionary<string, int> colours = [];
        foreach (Strand strand in Strands.Where(strand => !strand.IsFaint))
        {
            strand.Nodes.ToList().ForEach(node => colours.TryAdd(node, strand.Colour));
        }

        Box view = chart.Bounds with { Size = Vector2.Max(chart.Bounds.Size, Smallest) };
        int hidden = network.Hosts.All.Count - chart.Hosts.Count;
        return $"""
            <figure class="picture"><div class="canvas" tabindex="0" role="group"
            aria-label="Picture of the network. The arrow keys move between nodes."><svg
            viewBox="{view.Min.X:0} {view.Min.Y:0} {view.Size.X:0} {view.Size.Y:0}">
            <g>{Html.Each(chart.Links, DrawLink)}</g>
            <g>{Html.Each(chart.Hosts.Values.GroupBy(host => host.Switch), DrawHostLinks)}</g>
            <g>{new Strands(network, chart, wires).Draw(Strands)}</g>
            <g>{Html.Each(chart.Links.Where(link => !IsUp(link)), DrawBreak)}</g>
            <g>{Html.Each(chart.Switches.Values, spot => DrawSwitch(spot, colours))}</g>
            <g>{Html.Each(chart.Hosts.Values, spot => DrawHost(spot, colours))}</g>
            <g>{Html.Each(Badges, badge => DrawBadge(badge.Key, badge.Value, colours))}</g>
            </svg></div><figcaption>{Key("", "Idle")}{Key("load2", "Busy")}{Key("load4", "Full")}{Key("down", "Down")}
            <span>{Html.If(hidden > 0, $"{Figures.Count(hidden, "host")} not drawn")}</span>
            <span class="hint">Arrows move · Enter selects · + and − zoom</span><span class="zoom">
            <button class="icon" data-zoom="out" aria-label="Zoom out" title="Zoom out">−</button>
            <button class="icon" data-zoom="in" aria-label="Zoom in" title="Zoom in">+</button></span>
            </figcaption></figure>
            """;
    }

    private static Html Key(string style, string meaning) =>
        $"""<span class="key"><svg aria-hidden="true">{Line(Sample, style)}</svg>{meaning}</span>""";

    /// <summary>The load is a glow round the line, so that it shows beside a strand too.</summary>
    private static Html Line(Wire wire, string style) =>
        $"""<g class="wire {style}"><path class="glow" d="{wire.Path}"/><path d="{wire.Path}"/></g>""";

    private static Html Rectangle(Box box, int radius, string style = "") => $"""
        <rect class="{style}" x="{box.Min.X:0.#}" y="{box.Min.Y:0.#}" width="{box.Size.X:0.#}" height="{box.Size.Y:0.#}"
        rx="{radius}"/>
        """;

    private static Html Caption(Box box, string text) =>
        $"""<text x="{box.Centre.X:0.#}" y="{box.Centre.Y:0.#}">{text}</text>""";

    /// <summary>Tables and commands know a switch by its name, so that stands below a label if it fits.</summary>
    private static Html Captions(Spot spot) =>
        spot.Name != spot.Switch || spot.Caption == spot.Name || spot.Name.Length > Math.Max(6, spot.Caption.Length)
            ? Caption(spot.Box, spot.Caption)
            : $"""<g class="labelled">{Caption(spot.Box, spot.Caption)}{Caption(spot.Box, spot.Name)}</g>""";

    private bool IsUp(Link link) => network.LinkAt(link.From) == link;

    private Html DrawLink(Link link) =>
        DrawWire(wires.Of(link), link.From, $"{link.To}", IsUp(link), Load.Of(network.PortAt(link.From)));

    private Html DrawWire(Wire wire, PortId from, string to, bool isUp, Load load) => $"""
        <a data-key="{from}"
        class="link{(Selected == $"{from}" || (Selected == to && to.Contains(':')) ? " selected" : "")}"
        href="{OnLink(from)}" tabindex="-1"><title>{from} – {to}: {(isUp ? $"{load}" : "down")}</title><path
        class="grip" d="{wire.Path}"/>{Line(wire, isUp ? $"load{load.Level}" : "down")}</a>
        """;

    private Html DrawHostLinks(IGrouping<string, Spot> spots)
    {
        if (chart.Trays.TryGetValue(spots.Key, out Box tray))
        {
            int level = spots.Max(spot => Load.Of(PortOf(spot)).Level);
            return $"{Line(wires.To(spots.First()), $"load{level}")}{Rectangle(tray, 11, "tray")}";
        }

        return Html.Each(spots, spot => network.Hosts.Find(spot.Name)?.Place is { } place
            ? DrawWire(wires.To(spot), place, spot.Name, PortOf(spot)?.IsUp != false, Load.Of(PortOf(spot)))
            : Html.None);
    }

    private SwitchPort? PortOf(Spot host) =>
        network.Hosts.Find(host.Name)?.Place is { } place ? network.PortAt(place) : null;

    /// <summary>Off the middle, where links between tiers cross.</summary>
    private Html DrawBreak(Link link)
    {
        Vector2 at = wires.Of(link).At(0.42f);
        return $"""
            <a class="break" href="{OnLink(link.From)}" tabindex="-1"
            transform="translate({at.X:0.#} {at.Y:0.#})"><title>{link.From} – {link.To}: down</title><circle
            r="9"/><path d="M-3-3 3 3M3-3-3 3"/></a>
            """;
    }

    private Html DrawSwitch(Spot spot, Dictionary<string, int> colours) => network.Switch(spot.Name) is { } each
        ? DrawNode(
            spot, each.IsConnected ? "switch" : "switch down", 9, colours, $"href=\"{OnSwitch(each)}\"",
            $"Switch {each.Name}", each.Known.Label == each.Name ? null : each.Known.Label,
            each.IsConnected ? null : "not connected")
        : Html.None;

    private Html DrawHost(Spot spot, Dictionary<string, int> colours)
    {
        if (network.Hosts.Find(spot.Name) is not { } host)
        {
            return Html.None;
        }

        SwitchPort? port = PortOf(spot);
        bool isDown = port?.IsUp == false, isBusy = Load.Of(port).Level > 0 && chart.Trays.ContainsKey(spot.Switch);
        return DrawNode(
            spot, isDown ? "host down" : isBusy ? "host busy" : "host", 12, colours,
            $"href=\"{OnHost(host)}\" {CallOnHost(host)?.Attributes}",
            $"Host {host.Name}", host.Label == host.Name ? null : host.Label, host.Address?.ToString(),
            isDown ? "link down" : null);
    }

    private Html DrawNode(
        Spot spot, string style, int radius, Dictionary<string, int> colours, Html click, params string?[] facts)
    {
        string threaded = colours.TryGetValue(spot.Name, out int colour) ? $" threaded {Parts.Colour(colour)}" : "";
        string title = string.Join(", ", facts.OfType<string>());
        return $"""
            <a data-key="{spot.Name}" class="node {style}{threaded}{(Selected == spot.Name ? " selected" : "")}" {click}
            tabindex="-1"><title>{title}</title>{Rectangle(spot.Box, radius)}{Captions(spot)}</a>
            """;
    }

    private Html DrawBadge(string node, Badge badge, Dictionary<string, int> colours)
    {
        if ((chart.Switches.GetValueOrDefault(node) ?? chart.Hosts.GetValueOrDefault(node)) is not { } spot)
        {
            return Html.None;
        }

        string text = Layout.Shorten(badge.Text);
        Vector2 size = new(Math.Max(19, 14 + (6.3f * text.Length)), 19);
        Vector2 side = wires.FreestSide(spot);
        Box box = new(spot.Box.Rim(side) + new Box(default, size).Rim(side) - (3 * side), size);
        int? colour = badge.Colour ?? (colours.TryGetValue(node, out int threaded) ? threaded : null);
        string style = colour is { } number ? Parts.Colour(number) : "";
        return $"""<g data-key="{node}" class="badge {style}">{Rectangle(box, 9)}{Caption(box, text)}</g>""";
    }
}
