using System.Globalization;
using Weft.Controller.Diagnosis;
using Weft.Controller.Web.Drawing;

namespace Weft.Controller.Web.Views;

/// <summary>In a lab: a probe's hops on the picture, and for the chosen hop its trace beside the P4 source.</summary>
internal sealed class WhyView() : PageView("/why", "Why")
{
    /// <summary>The lines of source shown before and after the chosen one, so that it needs no scrolling to.</summary>
    private const int LinesBefore = 6, LinesAfter = 200;

    public override bool HasTab(NetworkController controller) => controller.Options.AskWhy is not null;

    public override ValueTask<Html> DrawAsync(PageRequest visit)
    {
        if (!HasTab(visit.Controller))
        {
            throw Probes.NeedsLab();
        }

        (string? from, string? to) = (visit["from"], visit["to"]);
        WhyReport? report = visit.Controller.Probes.Latest(from, to);
        WhyHop[] hops = [.. report?.Messages.SelectMany(message => message.Hops) ?? []];

        // At first, the switch at which it went wrong is open.
        int chosen = NumberOf(visit["hop"]) ?? Array.FindLastIndex(hops, hop => !hop.Trace.IsEmpty
            && (report!.Loss?.Source is not { } source || hop.Trace.Any(line => line.Source == source)));
        chosen = chosen >= 0 ? chosen : Array.FindLastIndex(hops, hop => !hop.Trace.IsEmpty);
        WhyHop? open = hops.ElementAtOrDefault(chosen);
        bool picksTarget = from is not null && to is null;
        Picture picture = new(visit)
        {
            Strands = [.. (report?.Messages ?? []).Select((message, index) =>
                new Strand([.. message.Hops.Select(hop => hop.Node)], index) { IsStill = true })],
            Badges = report?.Loss is { } loss ? new() { [loss.Node] = new Badge("lost", Colour: 2) } : [],
            Selected = open?.Node ?? from,
            OnSwitch = each => Array.FindLastIndex(hops, hop => hop.Node == each.Name) is >= 0 and int hop
                ? Open(visit, hop)
                : visit.With(),
            OnHost = host => PageRequest.Address(Path, ("from", host.Name)),
            CallOnHost = host => picksTarget && host.Name != from
                ? new Call("POST", Probes.Route, new WhyRequest(from!, host.Name))
                {
                    Then = PageRequest.Address(Path, ("from", from), ("to", host.Name)),
                }
                : null,
        };
        return new(Parts.Split(
            $"{picture.Draw()}{(open is { Trace.IsEmpty: false } ? Trace(visit, report!, open) : Html.None)}",
            $"{Form(visit, from, to, report is null)}{(report is null ? Html.None : Outcome(visit, report, chosen))}"));
    }

    private static int? NumberOf(string? text) =>
        int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number : null;

    private static string Open(PageRequest visit, int hop) => visit.With(("hop", hop), ("step", null));

    private static Html Outcome(PageRequest visit, WhyReport report, int chosen)
    {
        int count = 0;
        return Parts.Section("outcome", $"{report.From} → {report.To}", $"""
            <p class="prompt {(report.Loss is null ? "good" : "bad")}" role="status">{report.Sentence}</p>
            {Html.Each(report.Messages.Index(), message => $"""
                <h3>{message.Item.Title}</h3>{Parts.List(message.Item.Hops, hop => Item(hop, message.Index, count++))}
                """)}
            """, Parts.Pill(report.Loss?.Cause ?? "works", report.Loss is null ? Tone.Good : Tone.Bad));

        Html Item(WhyHop hop, int colour, int number) => Parts.Item(
            $"{number}", Open(visit, number), number == chosen, Parts.Dot(colour), $"{hop.Node}", $"{hop.Text}");
    }

    private static Html Trace(PageRequest visit, WhyReport report, WhyHop hop)
    {
        SourceLine? blamed = report.Loss?.Source;
        SourceLine? shown = hop.Trace.ElementAtOrDefault(NumberOf(visit["step"]) ?? -1)?.Source
            ?? (blamed is not null && (hop.Node == report.Loss!.Node || hop.Trace.Any(line => line.Source == blamed))
                ? blamed
                : hop.Source ?? hop.Trace.Select(line => line.Source).FirstOrDefault(source => source is not null));
        Html steps = Html.Each(hop.Trace.Index(), line => line.Item.Source is { } source
            ? Html.Of($"""
                <a href="{visit.With(("step", line.Index))}" aria-current="{source == shown}"><span
                >{line.Item.Text}</span><small>{source}</small></a>
                """)
            : $"<div><span>{line.Item.Text}</span></div>");
        return Parts.Section("trace", $"Trace of {hop.Node}", $"""
            <div class="beside"><div class="listing" tabindex="0" role="group" aria-label="Steps">{steps}</div><div
            class="listing" tabindex="0" role="group" aria-label="P4 source" data-key="{shown}"
            >{Source(report, hop, shown)}</div></div>
            """, $"<small>{shown}</small>");
    }

    private static Html Source(WhyReport report, WhyHop hop, SourceLine? shown)
    {
        if (shown is null || !report.Sources.TryGetValue(shown.File, out ImmutableArray<string> lines))
        {
            return Parts.Empty($"This program does not say where its source is.");
        }

        HashSet<int> ran =
            [.. hop.Trace.Where(line => line.Source?.File == shown.File).Select(line => line.Source!.Line)];
        return Html.Each(
            lines.Select((text, index) => (Text: text, Number: index + 1))
                .Skip(shown.Line - 1 - LinesBefore).Take(LinesBefore + LinesAfter),
            line => $"""
                <div class="{(ran.Contains(line.Number) ? "ran" : "")}"
                aria-current="{line.Number == shown.Line}"><small
                class="number">{line.Number}</small><span>{line.Text}</span></div>
                """);
    }

    private Html Form(PageRequest visit, string? from, string? to, bool isFirst)
    {
        (string Value, string Text)[] hosts =
            [.. visit.Controller.Inventory.Hosts.Select(host => (host.Name, host.Name))];
        from ??= hosts.FirstOrDefault().Value;
        to ??= hosts.LastOrDefault(host => host.Value != from).Value;
        Html hint = Parts.Empty($"Click two hosts, or choose them here, to follow a probe through every switch.");
        Call send = new("POST", Probes.Route) { Then = Path + "?from={from}&to={to}" };
        return Parts.Section("Ask why", $"{Html.If(isFirst, hint)}{Controls.Form(
            $"why-{from}-{to}", send, "Send a probe",
            Controls.Choice("from", "From", hosts, from), Controls.Choice("to", "To", hosts, to),
            Controls.Number("tcp", "TCP port", "a ping"), Controls.Number("udp", "UDP port", "a ping"))}");
    }
}
