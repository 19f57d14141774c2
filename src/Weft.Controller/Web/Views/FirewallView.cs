using Weft.Controller.Api;
using Weft.Controller.Apps.Firewall;
using Weft.Controller.Switches;

namespace Weft.Controller.Web.Views;

/// <summary>The rules with their hits, a form to add one, and the switches that enforce them.</summary>
internal sealed class FirewallView() : PageView("/firewall", "Firewall")
{
    private const string Root = FirewallRoutes.Root;

    /// <summary>The fields that narrow a rule down. Without one, it matches every packet.</summary>
    private static readonly string[] ConditionFields =
    [
        "ipProto", "srcIp", "srcTpPort", "dstIp", "dstTpPort", "domain", "tcpFlags", "inPort", "srcMac", "dstMac",
        "ethType",
    ];

    public override bool HasTab(NetworkController controller) => controller.App<FirewallApp>() is var app
        && controller.Network.Switches.Any(each => app.Enforces(each) || app.WhyNotDeployable(each) is null);

    public override async ValueTask<Html> DrawAsync(PageRequest visit)
    {
        FirewallApp app = visit.Controller.App<FirewallApp>();
        FirewallReport report = await app.ReportAsync();
        string filter = visit["rule"]?.Trim() ?? "";
        ILookup<bool, RuleReport> rules = report.Rules
            .Where(each => filter.Length == 0 || $"{each.Rule.Name} {each.Rule.Action} {each.Rule.Conditions()}"
                .Contains(filter, StringComparison.OrdinalIgnoreCase))
            .ToLookup(each => each.Table == "allow-list");
        Html table = TableOf("Rules", rules[false], report).Draw(
            $"{(filter.Length > 0 ? "No rule fits the filter." : "There are no rules yet.")}");
        Html sheet = Parts.Sheet(
            Html.Each(report.Problems.Take(Parts.MaxWarnings), problem => Parts.Warning(problem, Tone.Warn)),
            Parts.Section(
                "Rules", $"{table}{Default(report)}",
                $"<small>The first that matches decides</small>{Controls.Filter(visit, "rule", "Filter the rules")}"),
            Html.If(rules[true].Any(), Parts.Section(
                "Allow-list", TableOf("Allow-list", rules[true], report).Draw(),
                $"<small>Decides on the connections that a rule inspects</small>")),
            Domains(app),
            report.Connections == 0 ? Html.None : Connections(await app.ConnectionsAsync()));
        return Parts.Split(sheet, $"{Form(report)}{Switches(visit, app, report)}", "rules");
    }

    private static Table<RuleReport> TableOf(string name, IEnumerable<RuleReport> rules, FirewallReport report)
    {
        double most = Math.Max(1, report.Rules.Select(each => each.Packets).Append(report.DefaultHits.Packets).Max());
        return Table.Of(name, rules, each => each.Id)
            .Text("Action", each =>
                $"{Verdict(each.Rule.Action)}{Remark(each.Rule.Rate is { } rate ? $"up to {rate}" : null)}")
            .Prose("Packets that match", each => Description(each.Rule))
            .Text("From", each => End(each.Rule.SrcIp ?? each.Rule.SrcMac, each.Rule.SrcTpPort))
            .Text("To", each => End(each.Rule.Domain ?? each.Rule.DstIp ?? each.Rule.DstMac, each.Rule.DstTpPort))
            .Number("Priority", each => $"{each.Rule.Prio}")
            .Number("Hits", each => $"""
                <span title="{Figures.Bytes(each.Bytes)}">{each.Packets:N0}</span>{Parts.Bar(each.Packets / most, 0)}
                """)
            .Buttons(each => Controls.Remove(
                $"Remove the rule {each.Rule.Name ?? each.Rule.Conditions()}",
                new Call("DELETE", $"{Root}/rules/{each.Id}")));
    }

    private static Html Verdict(string? action) => Parts.Pill(
        action ?? "",
        action switch { "deny" or "refuse" => Tone.Bad, "inspect" => Tone.Warn, _ => Tone.Good });

    private static Html Remark(string? text) =>
        Html.If(text is not null, $""" <small class="remark">{text}</small>""");

    private static Html Description(RuleDocument rule) =>
        $"{Html.If(rule.Name is not null, $"<bdi>{rule.Name}</bdi>")}{Remark(Conditions(rule))}";

    /// <summary>Those that have no column.</summary>
    private static string Conditions(RuleDocument rule)
    {
        string?[] parts =
        [
            rule.IpProto?.Text is [>= '0' and <= '9', ..] ? $"protocol {rule.IpProto}" : rule.IpProto?.Text,
            rule.Domain is not null && rule.DstIp is { } address ? $"to {address}" : null,
            rule.EthType is { } type ? $"ether type {type}" : null,
            rule.TcpFlags is { } flags ? $"flags {flags}" : null,
            rule.InPort is { } port ? $"in by port {port}" : null,
            rule.Switch is { } name ? $"on {name}" : null,
        ];
        return string.Join(" · ", parts.OfType<string>().DefaultIfEmpty(rule.Action switch
        {
            "trust" => "DNS answers",
            "inspect" or "open" or "refuse" => "tcp",
            _ => "any protocol",
        }));
    }

    private static Html End(string? address, Scalar? ports)
    {
        Html where = address is null ? Html.Of($"""<span class="soft">any</span>""") : $"<code>{address}</code>";
        return $"{where}{Remark(ports is null ? null : $"port {ports}")}";
    }

    private static Html Default(FirewallReport report)
    {
        string other = report.Default == "allow" ? "deny" : "allow";
        string? hits = report.DefaultHits.Packets > 0 ? Figures.Count(report.DefaultHits.Packets, "hit") : null;
        return $"""
            <footer class="row">{Verdict(report.Default)}<span class="wide">Every other IP packet
            <small>{hits}</small></span>{Controls.Button(
                $"Change to {other}", new Call("PUT", $"{Root}/default", new DefaultChange(other)))}</footer>
            """;
    }

    private static Html Domains(FirewallApp app) => app.Domains.ToList() is [_, ..] learnt
        ? Parts.Section(
            "Addresses of domains",
            Table.Of("Addresses of domains", learnt)
                .Code("Domain", each => $"{each.Domain}")
                .Code("Address", each => $"{each.Address}")
                .Number("Expires in", each => $"{Figures.Span(TimeSpan.FromSeconds(each.ExpiresIn))}")
                .Draw(),
            $"<small>Learnt from the answers of trusted DNS servers</small>")
        : Html.None;

    private static Html Connections(List<ConnectionReport> open) => Parts.Section(
        "Open connections",
        Table.Of("Open connections", open)
            .Code("Client", each => $"{each.Client}")
            .Code("Server", each => $"{each.Server}")
            .Code("Domain", each => $"{each.Domain}")
            .Text("Came in at", each => $"{each.At}")
            .Number("Packets", each => $"{each.Packets:N0}")
            .Number("Bytes", each => $"{Figures.Bytes(each.Bytes)}")
            .Draw(),
        $"<small>{Figures.Count(open.Count, "connection")}</small>");

    private static Html Form(FirewallReport report) => Parts.Section("Add a rule", Controls.Form(
        "add-rule", new Call("POST", $"{Root}/rules"), "Add the rule",
        Controls.Choice("action", "Action", [
            ("deny", "deny"), ("allow", "allow"), ("inspect", "inspect"),
            ("open", "open (allow-list)"), ("refuse", "refuse (allow-list)"), ("trust", "trust (DNS server)")]),
        Controls.Text("ipProto", "Protocol", "tcp, udp, icmp"),
        Controls.Text("srcIp", "From address", "10.0.0.0/16"),
        Controls.Text("srcTpPort", "From port", "any"),
        Controls.Text("dstIp", "To address", "any"),
        Controls.Text("dstTpPort", "To port", "22 or 8000-8999"),
        Controls.Text("domain", "To domain (allow-list)", "*.example.com"),
        Controls.Text("name", "Name", "optional"),
        Controls.Text("prio", "Priority", $"{RuleReader.DefaultPriority}"),
        Controls.More(
            "More conditions",
            Controls.Text("tcpFlags", "TCP flags", "syn,!ack"),
            Controls.Text("rate", "Rate limit", "10 Mb/s"),
            Controls.Choice(
                "switch", "Only on switch", report.Switches.Select(name => (name, name)).Prepend(("", "any"))),
            Controls.Text("inPort", "In by port", "any"),
            Controls.Text("srcMac", "From MAC address", "any"),
            Controls.Text("dstMac", "To MAC address", "any"),
            Controls.Text("ethType", "Ether type", "arp or 0x88b5"),
            Controls.Consent(
                "Match every packet",
                "This rule has no condition. Give it one, or tick “Match every packet” if you mean that.",
                ConditionFields))));

    private static Html Switches(PageRequest visit, FirewallApp app, FirewallReport report)
    {
        Html Item(ManagedSwitch each)
        {
            bool enforces = report.Switches.Contains(each.Name);
            string path = $"{Root}/switches/{ApiClient.Segment(each.Name)}";
            string? obstacle = enforces ? app.WhyNotWithdrawable(each) : app.WhyNotDeployable(each);
            Html button = obstacle is not null ? Html.None : enforces
                ? Controls.Button(
                    "Withdraw", new Call("DELETE", path), meaning: $"Withdraw the firewall from {each.Name}")
                : Controls.Button("Deploy", new Call("PUT", path), meaning: $"Deploy the firewall on {each.Name}");
            return Parts.Item(
                each.Name, SwitchesView.AddressOf(each.Name), isChosen: false,
                Parts.Dot(enforces ? Tone.Good : Tone.Plain),
                Parts.Name(each), $"{obstacle}", button);
        }

        return Parts.Section(
            "Switches", Parts.List(visit.Network.Switches.Take(Table.MaxRows), Item),
            $"<small>Enforced on {report.Switches.Count} of {visit.Network.Switches.Count}</small>");
    }
}
