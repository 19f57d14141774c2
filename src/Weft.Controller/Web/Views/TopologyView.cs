using Weft.Controller.Apps.Telemetry;
using Weft.Controller.View;
using Weft.Controller.Web.Drawing;

namespace Weft.Controller.Web.Views;

/// <summary>The picture with the watched flows' paths, and beside it the flows and what has been chosen.</summary>
internal sealed class TopologyView() : PageView("/", "Network")
{
    private const int JournalLines = 4, BusiestLinks = 5;

    public override ValueTask<Html> DrawAsync(PageRequest visit)
    {
        Inspector inspector = new(visit);
        FlowPanels flows = new(visit);
        Host? chosen = inspector.Host;
        Picture picture = new(visit)
        {
            Strands = [.. flows.Strands()],
            Badges = flows.Badges(),
            Selected = inspector.Selected,
            OnSwitch = each => inspector.Choose("switch", each.Name),
            OnHost = host => host == chosen ? inspector.Nothing : inspector.Choose("host", host.Name),
            OnLink = port => inspector.Choose("link", port),
            CallOnHost = host => chosen is null || host == chosen
                || !FlowPanels.CanWatch(visit.Network, chosen) || !FlowPanels.CanWatch(visit.Network, host) ? null
                : new Call("POST", TelemetryApp.Route, new WatchRequest(chosen.Name, host.Name))
                {
                    Then = FlowPanels.AddressOf(chosen.Name, host.Name),
                },
        };
        return new(Parts.Split(
            $"{picture.Draw()}{flows.Hops()}",
            $"{inspector.Draw()}{flows.List()}{Broken(visit, inspector)}{Busiest(visit, inspector)}{Journal(visit)}"));
    }

    private static Html Broken(PageRequest visit, Inspector inspector)
    {
        NetworkView network = visit.Network;
        IEnumerable<(PortId Port, string Other)> ends = network.BrokenLinks.Where(link => link.IsForward())
            .Select(link => (link.From, link.To.Switch))
            .Concat(
                from host in network.Hosts.All
                where host.Place is { } place && network.PortAt(place) is { IsUp: false }
                select (host.Place!.Value, host.Name));
        Html list = Parts.List(ends.Take(Table.MaxRows), end => Parts.Item(
            $"{end.Port}", inspector.Choose("link", end.Port), isChosen: false, Parts.Dot(Tone.Bad),
            $"{end.Port.Switch} – {end.Other}",
            tools: LabLinks.Button(visit, end.Port.Switch, end.Other, isUp: false)));
        return Html.If(ends.Any(), Parts.Section("Links that are down", list));
    }

    private static Html Busiest(PageRequest visit, Inspector inspector)
    {
        // In steps, so that links of nearly the same load do not keep changing places.
        List<(Link Link, Load Load)> busiest =
        [
            .. visit.Network.Links.Select(link => (Link: link, Load: Load.Out(visit.Network.PortAt(link.From))))
                .Where(each => each.Load.Level > 0)
                .OrderByDescending(each => (each.Load.Level, Math.Round(20 * Math.Log10(each.Load.Rate))))
                .Take(BusiestLinks),
        ];
        return Html.If(busiest.Count > 0, Parts.Section("Busiest links", $"""
            <dl class="facts">{Html.Each(busiest, each => $"""
                <dt><a href="{inspector.Choose("link", each.Link.From)}">{each.Link.From.Switch} →
                {each.Link.To.Switch}</a></dt>
                <dd>{each.Load.Draw()}</dd>
                """)}</dl>
            """));
    }

    private static Html Journal(PageRequest visit)
    {
        DateTimeOffset now = visit.Controller.Time.GetUtcNow();
        Html lines = Html.Each(
            visit.Controller.Journal.Lines.Reverse().Take(JournalLines),
            line => $"""<li><span>{line.Text}</span><small>{Figures.Ago(now - line.Time)}</small></li>""");
        return Html.If(!lines.IsEmpty, Parts.Section("Lately", $"""<ul class="journal">{lines}</ul>"""));
    }
}
