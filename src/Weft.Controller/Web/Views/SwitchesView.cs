using P4.V1;
using Weft.Controller.Api;
using Weft.Controller.Discovery;
using Weft.Controller.Entries;
using Weft.Controller.Switches;
using Weft.Controller.View;
using Weft.Controller.Web.Drawing;
using P4Info = P4.Config.V1.P4Info;
using P4Table = P4.Config.V1.Table;

namespace Weft.Controller.Web.Views;

/// <summary>One switch's ports, tables and ARP-Path entries, beside the list of all switches.</summary>
internal sealed class SwitchesView() : PageView("/switches", "Switches")
{
    private const string Route = "/api/switches";

    public static string AddressOf(string name) => PageRequest.Address("/switches", ("name", name));

    public static Html StateOf(ManagedSwitch of) =>
        of.IsConnected ? Parts.Pill("connected", Tone.Good) : Parts.Pill("not connected", Tone.Bad);

    public override async ValueTask<Html> DrawAsync(PageRequest visit)
    {
        IReadOnlyList<ManagedSwitch> all = visit.Network.Switches;
        ManagedSwitch? chosen = visit.Network.Switch(visit["name"] ?? "") ?? (all.Count > 0 ? all[0] : null);
        Html list = Parts.List(all, each => Parts.Item(
            each.Name, visit.With(("name", each.Name)), each == chosen,
            Parts.Dot(each.IsConnected ? Tone.Good : Tone.Bad), Parts.Name(each)));
        Html form = Controls.Form(
            "add-switch", new Call("POST", Route) { Then = "/switches?name={name}" }, "Add",
            Controls.Text("name", "Name", "s1"),
            Controls.Text("address", "P4Runtime address", "127.0.0.1:9559"),
            Controls.Number("deviceId", "Device id", "0"));
        return chosen is null ? Parts.Sheet(Parts.Section("Add a switch", form)) : $"""
            <div class="split listed"><nav class="panel" aria-label="Switches"><section>{list}
            <details><summary>Add a switch</summary>{form}</details></section></nav>
            <div class="stage">{await SheetAsync(visit, chosen)}</div></div>
            """;
    }

    private static async Task<Html> SheetAsync(PageRequest visit, ManagedSwitch chosen)
    {
        SortedDictionary<int, Cable> cables = Cable.From(visit.Network, chosen.Name);
        Html remove = Html.If(
            !visit.Controller.Inventory.Switches.Contains(chosen.Known),
            Controls.Button("Remove", new Call("DELETE", $"{Route}/{ApiClient.Segment(chosen.Name)}"), "danger"));
        string[] facts = [chosen.Program ?? "", chosen.Known.Address, $"device {chosen.Known.DeviceId}"];
        Html heading = $"""
            <header class="row"><h2 class="title">{Parts.Name(chosen)}</h2>{StateOf(chosen)}<span
            class="soft wide">{string.Join(" · ", facts.Where(fact => fact.Length > 0))}</span>{remove}</header>
            """;
        Html problems = Html.Each(
            chosen.Refused.Values.Distinct().Select(reason => $"The switch refused an entry: {reason}")
                .Prepend(chosen.Problem)
                .OfType<string>().Take(Parts.MaxWarnings),
            problem => Parts.Warning(problem));

        P4Info info = chosen.Schema.Info;
        P4Table? table = info.Tables.FirstOrDefault(each => NameOf(each) == visit["table"]);
        bool hasPaths = info.Externs.Any(type => type.ExternTypeName == "ArpPath");
        bool showsPaths = hasPaths && table is null && visit["show"] == "arp-path";
        Html Tab(string text, bool isShown, string? show = null, string? table = null) =>
            $"""<a href="{visit.With(("show", show), ("table", table))}" aria-current="{isShown}">{text}</a>""";
        Html tables = Html.Each(info.Tables, each => Tab(NameOf(each), each == table, table: NameOf(each)));
        Html tabs = $"""
            <nav class="chips" aria-label="Parts of the switch">{Tab("Ports", table is null && !showsPaths)}{Html.If(
                hasPaths, Tab("ARP-Path", showsPaths, "arp-path"))}{Html.If(
                !tables.IsEmpty, $"<small>Tables</small>{tables}")}</nav>
            """;
        Html part;
        try
        {
            part = table is not null ? await TableAsync(visit, chosen, table)
                : showsPaths ? await ArpPathAsync(visit, chosen, cables)
                : Ports(chosen, cables);
        }
        catch (Refusal refusal)
        {
            part = Html.If(chosen.Problem is null, Parts.Warning(refusal.Message));
        }

        return Parts.Sheet(heading, problems, tabs, part);
    }

    private static string NameOf(P4Table table) =>
        table.Preamble.Alias.Length > 0 ? table.Preamble.Alias : table.Preamble.Name;

    private static Html Ports(ManagedSwitch chosen, SortedDictionary<int, Cable> cables) => Parts.Section(
        "Ports",
        Table.Of("Ports", chosen.Ports.Values, port => port.Number)
            .Text("Port", port => $"{port.Number}")
            .Text("Interface", port => $"{port.Name}")
            .Text("Leads to", port => cables.GetValueOrDefault(port.Number) is { } cable
                ? $"""<a href="{PageRequest.Address("/", ("link", cable.Near))}">{cable}</a>"""
                : Html.None)
            .Text("State", port => port.IsUp ? $"up" : Parts.Pill("down", Tone.Bad))
            .Number("In", port => Load.In(port).Draw())
            .Number("Out", port => Load.Out(port).Draw())
            .Number("Frames in", port => $"{port.Counts.FramesIn:N0}")
            .Number("Frames out", port => $"{port.Counts.FramesOut:N0}")
            .Number("Bytes in", port => $"{Figures.Bytes(port.Counts.BytesIn)}")
            .Number("Bytes out", port => $"{Figures.Bytes(port.Counts.BytesOut)}")
            .Draw($"The switch has told of no ports."),
        $"<small>{Figures.Count(chosen.Ports.Count, "port")}</small>");

    private static async Task<Html> TableAsync(PageRequest visit, ManagedSwitch chosen, P4Table table)
    {
        (Schema schema, string filter) = (chosen.Schema, visit["entry"] ?? "");
        List<Entity> entries = await chosen.ReadAsync(schema.AllEntries(table.Preamble.Name));
        Html body = await new TaskFactory(visit.Controller.Options.Background)
            .StartNew(() => Entries(schema, table, entries, filter));
        return Parts.Section(
            "table", $"{table.Preamble.Name}", body,
            Tools(visit, "entry", $"{entries.Count:N0} of {Figures.Count(table.Size, "entry", "entries")}"));
    }

    /// <summary>Off the loop, since a filter may have to look at every entry of a full table.</summary>
    private static Html Entries(Schema schema, P4Table table, List<Entity> entries, string filter)
    {
        IEnumerable<EntryText> texts = entries.Select(entity => entity.TableEntry)
            .OrderByDescending(entry => entry.Priority)
            .Select(entry => EntryText.Of(schema, entry))
            .Where(text => Passes(filter, [.. text.Match.Values, text.Action, text.Owner]));
        return table.MatchFields.Aggregate(
                Table.Of("Entries", texts),
                (columns, key) => columns.Code(
                    key.Name.Split('.')[^1], text => $"{text.Match.GetValueOrDefault(key.Name, "*")}"))
            .Code("Action", text => $"{text.Action}")
            .Number("Priority", text => Html.If(text.Priority > 0, $"{text.Priority}"))
            .Number("Packets", text => $"{text.Packets:N0}")
            .Text("Written by", text => $"{text.Owner}")
            .Draw($"{(entries.Count == 0 ? "The table is empty." : "No entry fits the filter.")}");
    }

    private static async Task<Html> ArpPathAsync(
        PageRequest visit, ManagedSwitch chosen, SortedDictionary<int, Cable> cables)
    {
        IReadOnlyList<ArpPathEntry> entries = (await ArpPathTable.ReadAsync(chosen)).Entries;
        Host? HostOf(ArpPathEntry entry) => visit.Network.Hosts[entry.Address];
        string? WayOf(ArpPathEntry entry) => cables.GetValueOrDefault(entry.Port)?.ToString();
        string filter = visit["address"] ?? "";
        Html table = Table.Of(
                "ARP-Path entries",
                entries.OrderBy(entry => entry.Address.Value).Where(entry => Passes(
                    filter, [$"{entry.Address}", HostOf(entry)?.Name, $"{HostOf(entry)?.Address}", WayOf(entry)])))
            .Code("Address", entry => $"{entry.Address}")
            .Text("Host", entry =>
                HostOf(entry) is { } host && host.Name != $"{host.Mac}" ? Parts.Name(host) : Html.None)
            .Text("IP address", entry => $"{HostOf(entry)?.Address}")
            .Text("Port", entry =>
                $"""{entry.Port} <span class="soft">{(WayOf(entry) is { } way ? $"to {way}" : "")}</span>""")
            .Text("State", entry => entry.IsLocked ? Parts.Pill("locked", Tone.Warn) : $"learnt")
            .Number("Expires in", entry => $"{Figures.Span(TimeSpan.FromMilliseconds(entry.ExpiresInMs))}")
            .Draw($"{(entries.Count == 0 ? "No host has been heard from lately." : "No entry fits the filter.")}");
        return Parts.Section(
            "ARP-Path entries", table,
            Tools(visit, "address", Figures.Count(entries.Count, "entry", "entries")));
    }

    private static Html Tools(PageRequest visit, string filter, string count) =>
        $"<small>{count}</small>{Controls.Filter(visit, filter, "Filter the entries")}";

    private static bool Passes(string filter, string?[] texts) =>
        texts.Any(text => text?.Contains(filter.Trim(), StringComparison.OrdinalIgnoreCase) == true);
}
