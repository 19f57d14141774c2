using Weft.Controller.Switches;
using Weft.Controller.Web;
using Weft.Controller.Web.Drawing;
using Weft.Protos;

namespace Weft.Controller.Apps.Amaru;

/// <summary>The tree that control traffic follows; and for one switch, its table and all its paths.</summary>
internal sealed class AmaruView() : PageView("/labels", "In-band")
{
    public override bool HasTab(NetworkController controller) => controller.App<AmaruApp>().Tables.Any();

    public override ValueTask<Html> DrawAsync(PageRequest visit)
    {
        List<(ManagedSwitch Switch, AmaruTable Table)> all = [.. visit.Controller.App<AmaruApp>().Tables];
        if (all.Count == 0)
        {
            return new(Parts.Sheet(Parts.Empty($"No switch runs with <code>--in-band</code>.")));
        }

        ILookup<string?, string> names =
            all.ToLookup(each => each.Table.Address?.Split('/')[0], each => each.Switch.Name);
        string NameOf(string address) => names[address].FirstOrDefault() ?? address;
        string Choose(ManagedSwitch each) => visit.With(("switch", each.Name == visit["switch"] ? null : each.Name));

        List<(ManagedSwitch Switch, AmaruTable Table)> chosen =
            all.FindAll(each => each.Switch.Name == visit["switch"]);
        List<Row> rows =
        [
            .. from each in chosen.Count > 0 ? chosen : all
               from label in each.Table.Labels
               select new Row(each.Switch, label, each.Table.StateOf(label), label == each.Table.InUse),
        ];
        Picture picture = new(visit)
        {
            Strands =
            [
                .. from row in rows
                   where row.Switch.IsConnected && (chosen.Count > 0 ? row.Label.Live : row.IsInUse)
                   select new Strand([row.Switch.Name, .. row.Label.Via.Reverse().Select(NameOf)], ColourOf(row))
                   {
                       IsFaint = !row.IsInUse,
                       Ports = row.Label.Port is { } port ? [new(row.Switch.Name, port)] : [],
                   },
            ],
            Badges = all.Where(each => each.Switch.IsConnected && each.Table.InUse is not null)
                .ToDictionary(each => each.Switch.Name, each => new Badge(each.Table.InUse!.Label)),
            Selected = visit["switch"],
            OnSwitch = Choose,
        };
        Html table = Table.Of("Labels", rows, row => $"{row.Switch.Name} {row.Label.Position}")
            .Text("Switch", row => Parts.Name(row.Switch))
            .Number("Position", row => $"{row.Label.Position}")
            .Code("Label", row => $"{row.Label.Label}")
            .Code("AMAC", row => $"{row.Label.Amac ?? "–"}")
            .Number("Level", row => $"{row.Label.Level}")
            .Number("Port", row => $"{row.Label.Port}")
            .Text("State", StateOf)
            .Prose("Via", row => $"{Html.If(chosen.Count > 0 && row.Label.Live, Parts.Dot(ColourOf(row)))} {string.Join(
                " › ", row.Label.Via.Select(NameOf))}")
            .Draw();
        Html list = Parts.List(all.Take(Table.MaxRows), each => Parts.Item(
            each.Switch.Name, Choose(each.Switch), chosen.Contains(each),
            Parts.Dot(each.Switch.IsConnected ? Tone.Good : Tone.Bad), Parts.Name(each.Switch),
            $"{each.Table.Address ?? "relay"} · {each.Table.Labels.Count(label => label.Live)} live"));
        return new(Parts.Split($"{picture.Draw()}{Parts.Section("Labels", table)}", Parts.Section("Switches", list)));
    }

    private static int ColourOf(Row row) => row.IsInUse ? 0 : row.Label.Position;

    private static Html StateOf(Row row) => !row.Switch.IsConnected
        ? Parts.Pill("not known", Tone.Warn)
        : Parts.Pill(row.State, row.IsInUse ? Tone.Good : row.Label.Live ? Tone.Plain : Tone.Bad);

    private sealed record Row(ManagedSwitch Switch, AmaruLabel Label, string State, bool IsInUse);
}
