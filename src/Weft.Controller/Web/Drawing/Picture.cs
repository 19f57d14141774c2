using System.Numerics;
using Weft.Controller.Apps.Firewall;
using Weft.Controller.Switches;
using Weft.Controller.View;
using Weft.Controller.Web.Views;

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
    private readonly Tips tips = new(visit.Network, visit.Chart);
    private readonly HashSet<string> firewalls =
        [.. visit.Network.Switches.Where(visit.Controller.App<FirewallApp>().Enforces).Select(each => each.Name)];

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
        Html keys = $"""
            {Key("", "Idle")}{Key("load2", "Busy")}{Key("load4", "Full")}{Key("down", "Down")}{Html.If(
                !chart.Links.All(network.IsDiscovered), Key("assumed", "Not discovered"))}{Html.If(
                firewalls.Count > 0, Key(Shield(new(20, 7), 0.75f), "Firewall"))}
            """;
        Html reset = Html.If(chart.IsMoved, $"<button data-reset>Reset the layout</button>");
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
            <g class="ports" aria-hidden="true" data-own></g></svg></div><figcaption>{keys}
            <span>{Html.If(hidden > 0, $"{Figures.Count(hidden, "host")} not drawn")}</span>
            <span class="hint">Arrows go · Enter selects · Shift and arrows move</span><span class="zoom">{reset}
            <button class="icon" data-zoom="out" aria-label="Zoom out" title="Zoom out">−</button>
            <button class="icon" data-zoom="in" aria-label="Zoom in" title="Zoom in">+</button></span>
            </figcaption></figure>
            """;
    }

    private static Html Key(string style, string meaning) => Key(Line(Sample, style), meaning);

    private static Html Key(Html sign, string meaning) =>
        $"""<span class="key"><svg aria-hidden="true">{sign}</svg>{meaning}</span>""";

    private static Html Shield(Vector2 at, float scale = 1) => $"""
        <g class="shield" transform="translate({at.X:0.#} {at.Y:0.#}) scale({scale})"><path
        d="M0-10 8.5-7V0Q8.5 7 0 10.5Q-8.5 7-8.5 0V-7Z"/><path d="M-3.5 0-1 2.8 3.8-3"/></g>
        """;

    /// <summary>The load is a glow round the line, so that it shows beside a strand too.</summary>
    private static Html Line(Wire wire, string style) =>
        $"""<g class="wire {style}"><path class="glow" d="{wire.Path}"/><path d="{wire.Path}"/></g>""";

    private static Html Rectangle(Box box, int radius, string style = "", Html more = default) => $"""
        <rect class="{style}" x="{box.Min.X:0.#}" y="{box.Min.Y:0.#}" width="{box.Size.X:0.#}" height="{box.Size.Y:0.#}"
        rx="{radius}" {more}/>
        """;

    private static Html Caption(Box box, string text) =>
        $"""<text x="{box.Centre.X:0.#}" y="{box.Centre.Y:0.#}">{text}</text>""";

    /// <summary>Tables and commands know a switch by its name, so that stands below a label if it fits.</summary>
    private static Html Captions(Spot spot) =>
        spot.Name != spot.Switch || spot.Caption == spot.Name || spot.Name.Length > Math.Max(6, spot.Caption.Length)
            ? Caption(spot.Box, spot.Caption)
            : $"""<g class="labelled">{Caption(spot.Box, spot.Caption)}{Caption(spot.Box, spot.Name)}</g>""";

    private bool IsUp(Link link) => network.LinkAt(link.From) == link;

    private Html DrawLink(Link link) => DrawWire(wires.Of(link), Cable.Of(network, link));

    private Html DrawWire(Wire wire, Cable cable)
    {
        bool isSelected = Selected == $"{cable.Near}" || (cable.Far is { } far && Selected == $"{far}");
        string style = !cable.IsUp ? "down"
            : $"load{Load.Of(network.PortAt(cable.Near)).Level}{(cable.IsDiscovered ? "" : " assumed")}";
        return $"""
            <a data-key="{cable.Near}" class="link{(isSelected ? " selected" : "")}" href="{OnLink(cable.Near)}"
            tabindex="-1" {tips.Of(cable, wire)}><path class="grip" d="{wire.Path}"/>{Line(wire, style)}</a>
            """;
    }

    private Html DrawHostLinks(IGrouping<string, Spot> spots)
    {
        if (chart.Trays.TryGetValue(spots.Key, out Box tray))
        {
            int level = spots.Max(spot => Load.Of(PortOf(spot)).Level);
            Html stem = Line(wires.To(spots.First()), $"load{level}");
            return $"{stem}{Rectangle(tray, 11, "tray", TrayHandle(spots.Key))}";
        }

        return Html.Each(spots, spot => network.Hosts.Find(spot.Name)?.Place is { } place
            ? DrawWire(wires.To(spot), new Cable(place, spot.Name, null, PortOf(spot)?.IsUp != false))
            : Html.None);
    }

    private SwitchPort? PortOf(Spot host) =>
        network.Hosts.Find(host.Name)?.Place is { } place ? network.PortAt(place) : null;

    /// <summary>Off the middle, where links between tiers cross.</summary>
    private Html DrawBreak(Link link)
    {
        Vector2 at = wires.Of(link).At(0.42f);
        return $"""
            <a class="break" href="{OnLink(link.From)}" tabindex="-1" transform="translate({at.X:0.#} {at.Y:0.#})"
            {tips.Of(Cable.Of(network, link), wires.Of(link))}><circle
            r="9"/><path d="M-3-3 3 3M3-3-3 3"/></a>
            """;
    }

    private Html DrawSwitch(Spot spot, Dictionary<string, int> colours) => network.Switch(spot.Name) is { } each
        ? DrawNode(
            spot, each.IsConnected ? "switch" : "switch down", 9, colours,
            $"href=\"{OnSwitch(each)}\" {Tips.Of(each, firewalls.Contains(each.Name))}",
            Html.If(firewalls.Contains(each.Name), Shield(spot.Box.Min + new Vector2(2))))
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
            $"href=\"{OnHost(host)}\" {CallOnHost(host)?.Attributes} {Tips.Of(host, isDown)}");
    }

    private Html DrawNode(
        Spot spot, string style, int radius, Dictionary<string, int> colours, Html attributes, Html mark = default)
    {
        string threaded = colours.TryGetValue(spot.Name, out int colour) ? $" threaded {Parts.Colour(colour)}" : "";
        Html handle = spot.Name != spot.Switch && chart.Trays.ContainsKey(spot.Switch)
            ? TrayHandle(spot.Switch)
            : chart.Moves.Handle(spot.Name, spot.Box);
        return $"""
            <a data-key="{spot.Name}" class="node {style}{threaded}{(Selected == spot.Name ? " selected" : "")}"
            {attributes} {handle} tabindex="-1">{Rectangle(spot.Box, radius)}{Captions(spot)}{mark}</a>
            """;
    }

    private Html TrayHandle(string name) => chart.Moves.Handle(Moves.TrayOf(name), chart.Trays[name]);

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
