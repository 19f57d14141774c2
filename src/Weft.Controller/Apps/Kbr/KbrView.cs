using Weft.Controller.Web;
using Weft.Controller.Web.Drawing;

namespace Weft.Controller.Apps.Kbr;

/// <summary>
/// The ring beside the cables. On both it shows a switch's fingers, or the way from that switch to a name.
/// </summary>
internal sealed class KbrView() : PageView("/kbr", "Keys")
{
    /// <summary>The colours of a packet before and after its name is resolved.</summary>
    private const int ByName = 2, ByKey = 1;

    public override bool HasTab(NetworkController controller) =>
        controller.Network.Switches.Any(KeyedNetwork.RoutesByKey);

    public override ValueTask<Html> DrawAsync(PageRequest visit)
    {
        KbrApp app = visit.Controller.App<KbrApp>();
        List<RingMember> ring = RingMember.All(app.Keyed);
        RingMember chosen = ring.Find(member => member.Name == visit["from"]) ?? ring.FirstOrDefault()
            ?? throw Refusal.Conflict("No switch routes by key. Try 'weft lab up abilene --controller'.");
        string? name = visit["name"];
        (Html table, List<Strand> ways) =
            name is null ? Ranges(app, chosen) : Route(visit, name, app.Route(chosen.Name, name, key: null));
        Picture picture = new(visit)
        {
            Strands = ways,
            Badges = ring.ToDictionary(member => member.Name, BadgeOf),
            Selected = chosen.Name,
            OnSwitch = each => visit.With(("from", each.Name)),
            OnHost = host => visit.With(("from", host.Place?.Switch)),
        };
        Html circle = RingDrawing.Draw(
            ring, chosen, [.. ways.Select(way => (way.Nodes[0], way.Nodes[^1], way.Colour))],
            name is null ? [] : [(Keys.OfName(name), ByName)]);
        return new(Parts.Split($"{picture.Draw()}{table}", $"{Ring(app, chosen, circle)}{EndPoints(visit, app)}"));
    }

    /// <summary>The tables go by names, which the picture does not show where there are labels.</summary>
    private static Badge BadgeOf(RingMember member) =>
        new(member.Label == member.Name ? member.Key[..4] : $"{member.Name} · {member.Key[..4]}");

    private static (Html, List<Strand>) Ranges(KbrApp app, RingMember chosen)
    {
        List<RangeReport> ranges = RangeReport.All(app.Keyed, app.NumberOf(chosen.Name, field: null));
        int ColourOf(RangeReport range) => Array.IndexOf(chosen.Fingers, range.Path[^1]);
        Html table = Table.Of("Ranges of keys", ranges, range => range.First)
            .Code("First key", range => $"{range.First}")
            .Code("Last key", range => $"{range.Last}")
            .Text("Sent to", range => range.Path is [.., string finger]
                ? Html.Of($"{Parts.Dot(ColourOf(range))} {finger}")
                : Parts.Pill("its own"))
            .Prose("Tunnel through", range => Through(range.Path))
            .Draw();
        return (
            Parts.Section("ranges", $"Ranges of {chosen.Name}", table, tools: Html.None),
            [.. ranges.Where(range => range.Path.Length > 0).DistinctBy(ColourOf)
                .Select(range => new Strand([chosen.Name, .. range.Path], ColourOf(range)) { IsStill = true })]);
    }

    private static (Html, List<Strand>) Route(PageRequest visit, string name, RouteReport route)
    {
        string nameKey = Keys.Text(Keys.OfName(name));
        int ColourOf(RouteStep step) => step.Key == nameKey ? ByName : ByKey;
        Html table = Table.Of("Steps on the ring", route.Steps)
            .Text("At", step => $"{Parts.Dot(ColourOf(step))} {step.From}")
            .Text("Looks up", step => $"{(ColourOf(step) == ByName ? "the name's hash" : "the end-point's key")}")
            .Code("Key", step => $"{step.Key}")
            .Text("Sent to", step => $"{step.Path[^1]}")
            .Prose("Tunnel through", step => Through(step.Path))
            .Draw();
        return (
            Parts.Section(
                "route", $"The way to <bdi>{name}</bdi>", $"<p>{route.Outcome()}</p>{table}",
                Controls.Close(visit.With(("name", null)))),
            [.. route.Steps.Select(step => new Strand([step.From, .. step.Path], ColourOf(step)))]);
    }

    private static Html Through(string[] path) => $"{string.Join(", ", path.SkipLast(1))}";

    private static Html Ring(KbrApp app, RingMember chosen, Html circle)
    {
        Html facts = Parts.Facts(
            ($"Key of {chosen.Name}", $"<code>{chosen.Key}</code>"),
            ("Responsible for", $"{chosen.Share:0.0%} of keys"),
            ("Matches", $"{(chosen.Translated ? "translated prefixes" : "ranges")}"),
            ("Entries", $"{chosen.KeyEntries} for keys, {chosen.TunnelEntries} for tunnels"));
        return Parts.Section("The ring", $"{circle}{facts}", Controls.Button(
            app.Settings.Merge ? "Unmerge ranges" : "Merge ranges",
            new Call("PUT", $"{KbrRoutes.Root}/settings", new KbrSettings(!app.Settings.Merge))));
    }

    private static Html EndPoints(PageRequest visit, KbrApp app)
    {
        string sought = visit["find"] ?? "";
        IEnumerable<EndPointReport> shown =
            app.EndPoints.Where(each => each.Name.Contains(sought, StringComparison.OrdinalIgnoreCase));
        Html list = app.Registry.All.Count == 0
            ? Parts.Empty($"None has joined. On a host, run <code>weft kbr receive bob</code>.")
            : Parts.List(shown.Take(Table.MaxRows), each => Parts.Item(
                each.Name, visit.With(("name", each.Name)), each.Name == visit["name"],
                Parts.Dot(each.Key is null ? Tone.Bad : Tone.Good), $"<bdi>{each.Name}</bdi>",
                $"{each.Key} on {each.Place}",
                Controls.Remove($"Remove {each.Name}", new Call("DELETE", KbrRoutes.PathOf(each.Name)))));
        Html form = Controls.Form(
            "join", new Call("POST", KbrRoutes.EndPoints), "Join", Controls.Text("name", "Name", "bob"),
            Controls.Text("host", "Host", "h1"));
        return Parts.Section(
            "End-points", $"{list}{form}",
            Html.If(app.Registry.All.Count > 10 || sought != "", Controls.Filter(visit, "find", "Filter the names")));
    }
}
