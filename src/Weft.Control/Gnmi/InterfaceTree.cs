using Weft.Switch;

namespace Weft.Control.Gnmi;

/// <summary>A port as it was at one moment.</summary>
internal sealed record InterfaceState(
    string Name, int Number, bool IsEnabled, bool IsUp, long FramesIn, long BytesIn, long FramesOut, long BytesOut);

/// <summary>A leaf that every interface has.</summary>
/// <param name="Path">From <c>/interfaces/interface[name=...]</c> down.</param>
/// <param name="ValueOf">Gives a string, a bool, a uint or a ulong.</param>
internal sealed record Leaf(ImmutableArray<string> Path, Func<InterfaceState, object> ValueOf)
{
    public bool IsState => Path[0] == "state";

    public bool IsCounter => Path is [_, "counters", _];

    /// <summary>State that is not just the configuration in force.</summary>
    public bool IsOperational => IsState && Path[1] is not ("name" or "type" or "enabled");
}

/// <summary>The part of the OpenConfig interfaces model that a switch has.</summary>
internal static class InterfaceTree
{
    public const string Module = "openconfig-interfaces";

    private const string Ethernet = "iana-if-type:ethernetCsmacd";

    public static ImmutableArray<Leaf> Leaves { get; } =
    [
        new(["name"], port => port.Name),
        new(["config", "name"], port => port.Name),
        new(["config", "type"], _ => Ethernet),
        new(["config", "enabled"], port => port.IsEnabled),
        new(["state", "name"], port => port.Name),
        new(["state", "type"], _ => Ethernet),
        new(["state", "enabled"], port => port.IsEnabled),
        new(["state", "ifindex"], port => (uint)port.Number),
        new(["state", "admin-status"], port => port.IsEnabled ? "UP" : "DOWN"),
        new(["state", "oper-status"], port => port.IsUp ? "UP" : "DOWN"),
        new(["state", "counters", "in-octets"], port => (ulong)port.BytesIn),
        new(["state", "counters", "in-pkts"], port => (ulong)port.FramesIn),
        new(["state", "counters", "out-octets"], port => (ulong)port.BytesOut),
        new(["state", "counters", "out-pkts"], port => (ulong)port.FramesOut),

        // BMv2 reports every frame under these two, so that is where its controllers look.
        new(["state", "counters", "in-unicast-pkts"], port => (ulong)port.FramesIn),
        new(["state", "counters", "out-unicast-pkts"], port => (ulong)port.FramesOut),
    ];

    /// <summary>Call on the device's thread.</summary>
    public static ImmutableArray<InterfaceState> Capture(PortSet ports) =>
    [
        .. ports.All.Select(port => new InterfaceState(
            port.Name, port.Number, port.IsEnabled, port.IsUp, port.FramesIn, port.BytesIn, port.FramesOut,
            port.BytesOut)),
    ];
}
