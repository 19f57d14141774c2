using Weft.Controller.Apps.Telemetry;
using Weft.Controller.Switches;
using Weft.Controller.View;
using Weft.Controller.Web.Drawing;

namespace Weft.Controller.Web.Views;

/// <summary>The watched flows: their list, their strands in the picture, and the hops of the chosen one.</summary>
internal sealed class FlowPanels
{
    /// <summary>Longer than the pause between two pings of the usual kind.</summary>
    private static readonly TimeSpan Silence = TimeSpan.FromSeconds(3);

    /// <summary>How long a path that a flow has left stays in the picture.</summary>
    private static readonly TimeSpan Afterglow = TimeSpan.FromSeconds(8);

    private readonly PageRequest visit;
    private readonly TelemetryApp app;
    private readonly DateTimeOffset now;
    private readonly List<FlowReport> flows;
    private readonly FlowReport? chosen;
    private readonly PathReport? shown;

    public FlowPanels(PageRequest visit)
    {
        (this.visit, app, now) = (visit, visit.Controller.App<TelemetryApp>(), visit.Controller.Time.GetUtcNow());
        flows = [.. app.Flows];
        chosen = flows.Find(flow => flow.From == visit["from"] && flow.To == visit["to"]) ?? flows.FirstOrDefault();
        shown = chosen?.Paths.OrderByDescending(path => $"{path.Id}" == visit["path"]).FirstOrDefault();
    }

    public static string AddressOf(string from, string to) => PageRequest.Address("/", ("from", from), ("to", to));

    public static bool CanWatch(NetworkView network, Host host) =>
        network.Switch(host.Place?.Switch ?? "")?.Can(Capability.Telemetry) == true;

    /// <summary>The chosen flow comes first, and so gives its colour to the switches that flows share.</summary>
    public IEnumerable<Strand> Strands() =>
        from flow in flows.OrderByDescending(flow => flow == chosen)
        from path in flow.Paths
        let isCurrent = path.State == PathState.Current
        where isCurrent || path == shown
            || (flow == chosen && path.State == PathState.Left && now - path.LastSeen < Afterglow)
        select new Strand([flow.From, .. path.Hops.Select(hop => hop.Switch).OfType<string>(), flow.To], ColourOf(flow))
        {
            IsFaint = !isCurrent,
            IsStill = now - path.LastSeen > Silence,
            Ports = [SeenOf(flow, path).Last],
        };

    public Dictionary<string, Badge> Badges() => (shown?.Hops ?? []).Where(hop => hop.Switch is not null)
        .DistinctBy(hop => hop.Switch)
        .ToDictionary(
            hop => hop.Switch!, hop => new Badge(Figures.Nanoseconds(hop.MedianLatencyNs), ColourOf(chosen!)));

    public Html List()
    {
        if (flows.Count == 0 && !visit.Network.Switches.Any(each => each.Can(Capability.Telemetry)))
        {
            Html instead = Html.If(
                visit.Controller.Options.AskWhy is not null,
                $""" <a href="/why">Why</a> follows a probe through any program.""");
            return Html.If(
                visit.Network.Switches.Any(each => each.IsConnected),
                Parts.Section("Flows", Parts.Empty($"No switch runs a program that reports paths.{instead}")));
        }

        Html list = flows.Count == 0
            ? Parts.Empty($"Choose two hosts, here or in the picture, to see the path that their packets take.")
            : Parts.List(flows, flow => Parts.Item(
                $"{flow.Id}", AddressOf(flow.From, flow.To), flow == chosen, Parts.Dot(ColourOf(flow)),
                $"{flow.From} → {flow.To}", $"{Summary(flow)}",
                Controls.Remove(
                    $"Stop watching {flow.From} to {flow.To}", new Call("DELETE", $"{TelemetryApp.Route}/{flow.Id}"))));
        List<(string Name, string Text)> hosts =
        [
            .. from host in visit.Chart.Hosts.Keys.Select(visit.Network.Hosts.Find).OfType<Host>()
               where CanWatch(visit.Network, host)
               select (host.Name, host.Label == host.Name ? host.Name : $"{host.Name} · {host.Label}"),
        ];
        Html form = hosts.Count < 2 ? Parts.Empty($"Hosts appear once they have sent something.") : Controls.Form(
            "watch", new Call("POST", TelemetryApp.Route) { Then = "/?from={from}&to={to}" }, "Watch",
            Controls.Choice("from", "From", hosts), Controls.Choice("to", "To", hosts, hosts[^1].Name));
        return Parts.Section("Flows", $"{list}{form}");
    }

    public Html Hops()
    {
        if (chosen is not { } flow)
        {
            return Html.None;
        }

        Html paths = Html.If(flow.Paths.Count > 1, Controls.Pick(
            "path", "Path",
            flow.Paths.Select(path => ($"{path.Id}", Describe(path))).Prepend(("", $"{flow.Paths.Count} paths seen")),
            visit["path"]));
        Html ping = Html.If(visit.Controller.Options.SendPing is not null, Controls.Button(
            flow.Ping ? "Stop pings" : "Send pings",
            new Call("POST", TelemetryApp.Route, new WatchRequest(flow.From, flow.To, Ping: !flow.Ping)),
            flow.Ping || flow.Samples > 0 ? "" : "primary"));
        Html body = shown is not null ? HopTable(flow, shown)
            : flow.Problem is not null ? Parts.Empty($"Nothing is sampled: {flow.Problem}.")
            : Parts.Empty($"The path shows as soon as {flow.From} sends {flow.To} a packet, such as a ping.");
        Html title = $"{Parts.Dot(ColourOf(flow))} {flow.From} → {flow.To} {StateOf(flow)}";
        return Parts.Section("hops", title, body, $"{paths}{ping}");
    }

    private static int ColourOf(FlowReport flow) => flow.Id - 1;

    private string Summary(FlowReport flow) => flow.Paths.Where(path => path.State == PathState.Current).ToList() switch
    {
        _ when flow.Problem is not null => flow.Problem,
        [] => flow.Paths.Count > 0 ? "Its path is broken" : "No packet yet",
        [PathReport only] => Spell(only),
        var several => $"{several.Count} paths at once",
    };

    private static Html Percent(int percent) => $"{percent}%{Parts.Bar(percent / 100.0)}";

    /// <summary>One switch's latest latencies, from 0 to the greatest of them.</summary>
    private static Html Sparkline(SeenPath path, int hop, uint greatest, int colour)
    {
        const int Width = 96, Height = 16;
        uint[] values = [.. path.Recent.Select(labels => labels[hop].Nanoseconds)];
        double X(int index) => Width - ((values.Length - 1.0 - index) * Width / SeenPath.KeptSamples);
        double Y(double value) => Height - (Height * value / Math.Max(1, greatest));
        Html points = Html.Each(values.Index(), value => $"{X(value.Index):0.#},{Y(value.Item):0.#} ");
        return $"""<svg class="spark {Parts.Colour(colour)}" aria-hidden="true"><polyline points="{points}"/></svg>""";
    }

    private SeenPath SeenOf(FlowReport flow, PathReport path) =>
        app.HistoryOf(flow.Id).Paths.First(each => each.Id == path.Id);

    /// <summary>With the switches' captions in the picture.</summary>
    private string Spell(PathReport path) =>
        path.Spell(hop => visit.Chart.Switches.GetValueOrDefault(hop.Switch ?? "")?.Caption ?? $"{hop}");

    private string Describe(PathReport path) => $"{Spell(path)} ({path.State.ToString().ToLowerInvariant()})";

    private Html StateOf(FlowReport flow) => shown switch
    {
        null => Parts.Pill(flow.Problem is null ? "waiting for a packet" : "not sampled", Tone.Warn),
        { State: PathState.Broken } => Parts.Pill("this path is broken", Tone.Bad),
        { State: PathState.Left } => Parts.Pill($"left {Figures.Ago(now - shown.LastSeen)}"),
        _ when flow.Problem is not null => Parts.Pill(flow.Problem, Tone.Warn),
        _ when now - shown.LastSeen > Silence => Parts.Pill($"last packet {Figures.Ago(now - shown.LastSeen)}"),
        _ => $"""
            {Html.If(flow.Paths.Count > 1 && now - shown.FirstSeen < Afterglow, Parts.Pill("new path", Tone.Good))}
            <small>{Figures.Count(shown.Samples, "sample")} ·
            {Figures.Nanoseconds(shown.Hops.Sum(hop => (double)hop.MedianLatencyNs))} in switches</small>
            """,
    };

    private Html HopTable(FlowReport flow, PathReport path)
    {
        SeenPath seen = SeenOf(flow, path);
        Cable?[] cables =
        [
            .. seen.Switches.Zip([.. seen.Switches.Skip(1), flow.To], (from, to) =>
                Cable.From(visit.Network, from ?? "").Values.Where(cable => cable.Other == to)
                    .MaxBy(cable => (cable.Far == seen.Last, cable.IsUp))),
        ];
        Html table = Table.Of($"Hops from {flow.From} to {flow.To}", path.Hops.Index(), hop => hop.Index)
            .Text("Switch", hop => visit.Network.Switch(hop.Item.Switch ?? "") is { } at
                ? $"""<a href="{SwitchesView.AddressOf(at.Name)}">{Parts.Name(at)}</a>"""
                : Html.Of($"{hop.Item}"))
            .Number("Median latency", hop => $"""
                {Figures.Nanoseconds(hop.Item.MedianLatencyNs)}{Sparkline(
                    seen, hop.Index, hop.Item.MaxLatencyNs, ColourOf(flow))}
                """)
            .Number("Greatest", hop => $"{Figures.Nanoseconds(hop.Item.MaxLatencyNs)}")
            .Number("Receive queue", hop => Percent(hop.Item.ReceiveQueuePercent))
            .Number("Egress queue", hop => Percent(hop.Item.EgressQueuePercent))
            .Number("ARP-Path entries", hop => $"{hop.Item.ArpPathEntries:N0}")
            .Text("Next link", hop => NextLink(cables[hop.Index]))
            .Buttons(hop => cables[hop.Index] is { } cable
                ? LabLinks.Button(visit, cable.Near.Switch, cable.Other, cable.IsUp)
                : Html.None)
            .Draw();
        Html more = Parts.Empty($"A packet has room for {LabelReport.MaxLabels} switches' labels; the path goes on.");
        return $"{table}{Html.If(!path.Complete, more)}";
    }

    private Html NextLink(Cable? cable) => cable is null ? Html.None : $"""
        <a href="{new Inspector(visit).Choose("link", cable.Near)}">to {cable.Other}</a> {(cable.IsUp
            ? $"<small>{Figures.Rate(Load.Out(visit.Network.PortAt(cable.Near)).Rate)}</small>"
            : Parts.Pill("down", Tone.Bad))}
        """;
}
