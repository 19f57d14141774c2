using Weft.Controller.Apps.Firewall;
using Weft.Controller.Switches;
using Weft.Controller.View;
using Weft.Controller.Web.Drawing;

namespace Weft.Controller.Web.Views;

/// <summary>The section about the switch, host or link that has been chosen in the picture.</summary>
internal sealed class Inspector(PageRequest visit)
{
    private static readonly string[] Kinds = ["switch", "host", "link"];

    private readonly NetworkView network = visit.Network;

    public Host? Host => visit["host"] is { } name ? network.Hosts.Find(name) : null;

    public string? Selected => Kinds.Select(kind => visit[kind]).FirstOrDefault(name => name is not null);

    /// <summary>The address at which nothing is chosen.</summary>
    public string Nothing => Choose("", null);

    public string Choose(string kind, object? name) =>
        visit.With([.. Kinds.Select(each => (each, each == kind ? name : null))]);

    public Html Draw() =>
        network.Switch(visit["switch"] ?? "") is { } chosen ? Draw(chosen)
        : Host is { } host ? Draw(host)
        : visit["link"]?.Split(':') is [string name, string number] && int.TryParse(number, out int port)
            && Cable.From(network, name).TryGetValue(port, out Cable? cable) ? Draw(cable)
        : Html.None;

    private Html Section(Html title, Html state, Html body) =>
        Parts.Section(
            "chosen", $"""<span tabindex="-1" data-landing>{title}</span> {state}""", body, Controls.Close(Nothing));

    private Html Draw(ManagedSwitch chosen)
    {
        ILookup<bool, Cable> cables = Cable.From(network, chosen.Name).Values.ToLookup(cable => cable.Far is null);
        Html facts = Parts.Facts(
            ("Program", $"{chosen.Program}"),
            ("Firewall", Html.If(visit.Controller.App<FirewallApp>().Enforces(chosen), $"enforced")),
            ("Address", $"{chosen.Known.Address}"), ("Device id", $"{chosen.Known.DeviceId}"),
            ("Hosts", $"{cables[true].Sum(cable => cable.Hosts):N0}"), ("Problem", $"{chosen.Problem}"));
        Html links = Table.Of("Links to other switches", cables[false], cable => cable.Near)
            .Text("Link to", cable => $"""<a href="{Choose("link", cable.Near)}">{cable}</a>""")
            .Number("Load", cable =>
                cable.IsUp ? Load.Of(network.PortAt(cable.Near)).Draw() : Parts.Pill("down", Tone.Bad))
            .Draw();
        string more = SwitchesView.AddressOf(chosen.Name);
        string parts = chosen.Can(Capability.ArpPath) ? "Ports, tables and ARP-Path entries" : "Ports and tables";
        return Section(Parts.Name(chosen), SwitchesView.StateOf(chosen), $"""
            {facts}{links}<a class="button" href="{more}">{parts}</a>
            """);
    }

    private Html Draw(Host host)
    {
        SwitchPort? port = host.Place is { } at ? network.PortAt(at) : null;
        Html facts = Parts.Facts(
            ("IP address", $"{host.Address}"), ("MAC address", $"{host.Mac}"),
            ("Port", host.Place is { } place ? $"""<a href="{Choose("link", place)}">{place}</a>""" : Html.None),
            ("Sends", Load.In(port).Draw()), ("Receives", Load.Out(port).Draw()));
        Html prompt = $"""<p class="prompt">Choose a second host to see the path to it.</p>""";
        return Section(Parts.Name(host), Html.If(port is { IsUp: false }, Parts.Pill("down", Tone.Bad)), $"""
            {Html.If(FlowPanels.CanWatch(network, host), prompt)}{facts}
            """);
    }

    private Html Draw(Cable cable)
    {
        (SwitchPort? port, string near) = (network.PortAt(cable.Near), cable.Near.Switch);
        Html facts = Parts.Facts(
            ("Ports", $"{cable.Near} – {cable}"),
            ("Known from", $"{(cable.IsDiscovered ? null : "the topology file; not discovered")}"),
            ("Rate", $"{(port?.Capacity is { } capacity ? Figures.Rate(capacity) : "unlimited")}"),
            ($"To {cable.Other}", Load.Out(port).Draw()), ($"To {near}", Load.In(port).Draw()));
        string verb = cable.IsUp ? "Cut the link" : "Restore the link";
        return Section(
            $"{near} – {cable.Other}", cable.IsUp ? Parts.Pill("up", Tone.Good) : Parts.Pill("down", Tone.Bad),
            $"{facts}{LabLinks.Button(visit, near, cable.Other, cable.IsUp, verb)}");
    }
}
