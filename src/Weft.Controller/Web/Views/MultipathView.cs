using Weft.Controller.Apps.Multipath;
using Weft.Controller.Switches;
using Weft.Controller.View;
using Weft.Controller.Web.Drawing;

namespace Weft.Controller.Web.Views;

/// <summary>
/// The flows with their paths in the picture, the split of the one that is chosen, and the links' room.
/// </summary>
internal sealed class MultipathView() : PageView(Home, "Multipath")
{
    private const string Home = "/multipath";

    /// <summary>With more strands than those of so many flows, none could be followed.</summary>
    private const int MaxDrawnFlows = 12;

    private static readonly (string Value, string Text)[] Policies =
        [.. Enum.GetValues<Policy>().Select(policy => (policy.Word(), policy.Word()))];

    public override bool HasTab(NetworkController controller) =>
        controller.Network.Switches.Any(each => each.Can(Capability.Multipath))
        || controller.App<MultipathApp>().Flows.Count > 0;

    public override ValueTask<Html> DrawAsync(PageRequest visit)
    {
        MultipathApp app = visit.Controller.App<MultipathApp>();

        // Newest first, so that a flow shows as soon as the form has made it.
        List<FlowReport> flows = [.. app.Flows.Reverse().Take(Table.MaxRows).Select(app.Reports.Of)];
        FlowReport? chosen = flows.Find(flow => $"{flow.Id}" == visit["flow"]) ?? flows.FirstOrDefault();
        LegReport? leg = (visit["way"] == "back" ? chosen?.Back : null) ?? chosen?.Forward;
        Picture picture = new(visit)
        {
            Strands =
            [
                .. flows.OrderByDescending(flow => flow == chosen).Take(MaxDrawnFlows)
                    .SelectMany(flow => StrandsOf(flow, flow == chosen ? leg! : flow.Forward, flow == chosen)),
            ],
            Badges = (leg?.Branches ?? []).GroupBy(branch => branch.Switch).Where(split => split.Count() > 1)
                .ToDictionary(split => split.Key, split => new Badge(Ratio([.. split]), ColourOf(chosen!))),
        };
        Html split = chosen is null ? Html.None : Split(visit, chosen, leg!);
        Html change = chosen is null ? Html.None : Change(chosen);
        return new(Parts.Split(
            $"{picture.Draw()}{split}", $"{List(visit, flows, chosen)}{change}{Capacity(visit, app)}"));
    }

    private static int ColourOf(FlowReport flow) => (int)(flow.Id - 1);

    private static string PathOf(FlowReport flow) => $"{MultipathRoutes.Flows}/{flow.Id}";

    /// <summary>Link by link, so that each is as thick as what is reserved on it, even beside a parallel one.</summary>
    private static IEnumerable<Strand> StrandsOf(FlowReport flow, LegReport leg, bool isChosen)
    {
        Strand Between(string from, string to, long rate) =>
            new([from, to], ColourOf(flow)) { IsFaint = !isChosen, IsStill = leg.Delivered.Rate == 0, Rate = rate };

        return
        [
            .. leg.Paths.Take(1).Select(path => Between(leg.From, path.Switches[0], leg.Placed)),
            .. leg.Branches.Where(branch => branch.Reserved > 0).Select(branch =>
                Between(branch.Switch, branch.To, branch.Reserved) with { Ports = [new(branch.Switch, branch.Port)] }),
        ];
    }

    private static Html OwnPaths(FlowReport? flow = null) => Controls.More(
        "Paths and weights of your own",
        Controls.Text("weights", "Weights of ports 1, 2, …", "0, 30, 30, 40"),
        Controls.Text(
            "paths", "Or paths with weights", flow?.Given is { } given ? PathList.Text(given) : "s2=3; s3=7"));

    /// <summary>The weights themselves if they are small, and else as percentages.</summary>
    private static string Ratio(BranchReport[] split)
    {
        long sum = split.Sum(branch => branch.Weight);
        return string.Join(':', split.Select(branch => sum <= 100 ? branch.Weight : 100 * branch.Weight / sum));
    }

    private static string Manner(FlowReport flow) => flow.Given is null ? flow.Policy.Word() : "given paths";

    private static Html StateOf(LegReport leg) => Parts.Pill(
        leg.Summary(), leg.Placed == leg.Rate ? Tone.Good : leg.Placed > 0 ? Tone.Warn : Tone.Bad);

    private static Html List(PageRequest visit, List<FlowReport> flows, FlowReport? chosen)
    {
        Html list = flows.Count == 0
            ? Parts.Empty($"Two hosts reach each other once they have a flow.")
            : Parts.List(flows, flow => Parts.Item(
                $"{flow.Id}", PageRequest.Address(Home, ("flow", flow.Id)), flow == chosen, Parts.Dot(ColourOf(flow)),
                $"{flow.Forward.From} {(flow.Back is null ? "→" : "⇄")} {flow.Forward.To}",
                $"{flow.Legs().MinBy(leg => leg.Placed == leg.Rate)!.Summary()} · {Manner(flow)}",
                Controls.Remove($"Release flow {flow.Id}", new Call("DELETE", PathOf(flow)))));
        List<(string Name, string Text)> hosts =
        [
            .. from host in visit.Chart.Hosts.Values
               where visit.Network.Switch(host.Switch)?.Can(Capability.Multipath) == true
               select (host.Name, host.Name),
        ];
        Html form = Controls.Form(
            "reserve", new Call("POST", MultipathRoutes.Flows) { Then = Home }, "Reserve",
            Pick("source", "From", 0), Pick("destination", "To", ^1),
            Controls.Text("rate", "Rate", "15 Mb/s"), Controls.Text("rateBack", "Rate back", "the same"),
            Controls.Choice("policy", "Policy", Policies), OwnPaths());
        return Parts.Section("Flows", $"{list}{form}");

        // Hosts that no topology names are silent until they are asked for by address.
        Html Pick(string field, string label, Index first) =>
            visit.Controller.Inventory.Hosts.Length < 2 || hosts.Count < 2
                ? Controls.Text(field, label, "IP address")
                : Controls.Choice(field, label, hosts, hosts[first].Name);
    }

    private static Html Change(FlowReport flow) => Parts.Section(
        key: $"change{flow.Id}{flow.Policy}", title: $"Change flow {flow.Id}", body: Controls.Form(
            "change", new Call("PATCH", PathOf(flow)), "Change",
            Controls.Text("rate", "Rate", BitRate.Text(flow.Forward.Rate)),
            Controls.Text("rateBack", "Rate back", BitRate.Text(flow.Back?.Rate ?? 0)),
            Controls.Choice("policy", "Policy", Policies, flow.Policy.Word()), OwnPaths(flow)),
        tools: Html.If(
            flow.Given is not null,
            Controls.Button("Use automatic paths", new Call("PATCH", PathOf(flow), new { Paths = "auto" }))));

    private static Html Split(PageRequest visit, FlowReport flow, LegReport leg)
    {
        ILookup<string, BranchReport> splits = leg.Branches.ToLookup(branch => branch.Switch);
        Html table = Table.Of(
                $"Links from {leg.From} to {leg.To}", leg.Branches, branch => $"{branch.Switch}:{branch.Port}")
            .Text("Link", branch => $"{branch.Switch}:{branch.Port} → {branch.To}")
            .Number("Weight", branch => Html.If(splits[branch.Switch].Count() > 1, $"{branch.Weight}"))
            .Number("Reserved", branch => $"{Figures.Rate(branch.Reserved)}")
            .Number("Measured", branch => Filled(branch.Carried.Rate, branch.Reserved, ColourOf(flow)))
            .Number("Packets", branch => $"{branch.Carried.Packets:N0}")
            .Buttons(branch => LabLinks.Button(visit, branch.Switch, branch.To, isUp: true))
            .Draw($"It gets a path as soon as the network has one with room.");
        Html sent = Html.If(leg.Offered.Rate > 0, $"<small>{leg.From} sends {Figures.Rate(leg.Offered.Rate)}</small>");
        Html way = Html.If(
            flow.Back is not null, Controls.Pick("way", "Direction", [("", "There"), ("back", "Back")], visit["way"]));
        return Parts.Section(
            "split", $"{Parts.Dot(ColourOf(flow))} {leg.From} → {leg.To} {StateOf(leg)} {sent}", table, way);
    }

    private static Html Capacity(PageRequest visit, MultipathApp app)
    {
        bool isReserved = app.Settings.Accounting == Accounting.Reserved;
        Html table = Table.Of(
                "Links with reservations",
                app.Reports.Links(app.Flows).Where(link => link is { Reserved: > 0, Capacity: not null })
                    .OrderByDescending(link => (double)link.Reserved / link.Capacity!.Value),
                link => link.From)
            .Text("Link", link => $"{link.From} → {link.To}")
            .Number("Reserved", link => Filled(link.Reserved, link.Capacity!.Value))
            .Draw();
        Html other = Controls.Button(
            isReserved ? "Use measurements" : "Use reservations",
            new Call("PATCH", MultipathRoutes.Settings,
                new SettingsChange(isReserved ? Accounting.Measured : Accounting.Reserved)));
        Html broken = Html.Each(
            visit.Network.BrokenLinks.Where(link => link.IsForward()).Take(MaxDrawnFlows),
            link => LabLinks.Button(
                visit, link.From.Switch, link.To.Switch, isUp: false,
                $"Restore {link.From.Switch} – {link.To.Switch}"));
        Html rule = Parts.Empty($"A link's room is its capacity less what is {app.Settings.Accounting.Word()}.");
        return Parts.Section("Capacity", $"{rule}{broken}{table}", other);
    }

    private static Html Filled(long rate, long whole, int? colour = null) =>
        $"{Figures.Rate(rate)}{Parts.Bar((double)rate / Math.Max(1, whole), colour)}";
}
