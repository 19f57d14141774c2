using System.Numerics;
using System.Text.Json;
using Weft.Controller.Switches;
using Weft.Controller.View;
using Weft.Controller.Web.Views;

namespace Weft.Controller.Web.Drawing;

/// <summary>What the picture says of the node or link under the pointer, for the script and screen readers.</summary>
internal sealed class Tips(NetworkView network, Chart chart)
{
    /// <summary>From a switch's rim to the middle of a port's number.</summary>
    private const float TagDistance = 15;

    public static Html Of(ManagedSwitch each, bool isFirewall) => Tip(
        Title($"Switch {each.Name}", each.Name, each.Known.Label), each.IsConnected ? null : "Not connected",
        isFirewall ? "Enforces the firewall" : null, each.Program is { } program ? $"Runs {program}" : null,
        $"P4Runtime at {each.Known.Address}, device {each.Known.DeviceId}", Figures.Count(each.Ports.Count, "port"));

    public static Html Of(Host host, bool isDown) => Tip(
        Title($"Host {host.Name}", host.Name, host.Label), host.Address?.ToString(), $"{host.Mac}",
        host.Place is { } place ? $"On port {place.Port} of {place.Switch}" : null, isDown ? "Its link is down" : null);

    /// <param name="wire">From <paramref name="cable"/>'s near end.</param>
    public Html Of(Cable cable, Wire wire)
    {
        SwitchPort? port = network.PortAt(cable.Near);
        Html tip = Tip(
            $"{cable.Near} – {cable}",
            cable.IsUp ? $"To {cable.Other}: {Load.Out(port)}" : "Down",
            cable.IsUp ? $"To {cable.Near.Switch}: {Load.In(port)}" : null,
            port?.Capacity is { } capacity ? $"Carries up to {Figures.Rate(capacity)}" : null,
            cable.IsDiscovered ? null : "From the topology file; not discovered");
        object[] tags = cable.Far is { } far
            ? [Tag(cable.Near, wire), Tag(far, wire.Reverse())]
            : [Tag(cable.Near, wire)];
        string ports = JsonSerializer.Serialize(tags, Json.Options);
        return $"aria-label=\"{cable.Near} – {cable}\" {tip} data-ports=\"{ports}\"";
    }

    private static string Title(string title, string name, string label) =>
        label == name ? title : $"{title}, {label.ReplaceLineEndings(" ")}";

    private static Html Tip(params string?[] lines) =>
        $"aria-description=\"{string.Join('\n', lines.OfType<string>())}\"";

    /// <summary>On the wire, just outside its switch.</summary>
    private object Tag(PortId port, Wire wire)
    {
        Box box = chart.Switches[port.Switch].Box;
        Vector2 at = Enumerable.Range(1, 45).Select(step => wire.At(step / 100f))
            .FirstOrDefault(point => box.Clearance(new Box(point, default)) >= TagDistance, wire.At(0.45f));
        return new { Node = port.Switch, port.Port, X = MathF.Round(at.X), Y = MathF.Round(at.Y) };
    }
}
