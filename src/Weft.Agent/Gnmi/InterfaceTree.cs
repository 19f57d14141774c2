namespace Weft.Agent.Gnmi;

/// <summary>A port as it was at one moment.</summary>
internal sealed record InterfaceState(
    string Name, int Number, bool IsEnabled, bool IsUp, long FramesIn, long BytesIn, long FramesOut, long BytesOut)
{
    /// <summary>Its MAC address, or 0.</summary>
    public ulong Address { get; init; }

    /// <summary>In bits a second, as it was declared; 0 if it was not.</summary>
    public ulong Speed { get; init; }

    /// <summary>When it last went up or down, or was first seen, in nanoseconds since 1970.</summary>
    public long LastChange { get; init; }
}

/// <summary>A leaf of an interface.</summary>
/// <param name="Path">From <c>/interfaces/interface[name=...]</c> down.</param>
/// <param name="ValueOf">Gives a string, a bool, a uint or a ulong; null for an interface without it.</param>
internal sealed record Leaf(ImmutableArray<string> Path, Func<InterfaceState, object?> ValueOf)
{
    public bool IsState => Path.Contains("state");

    public bool IsCounter => Path is [_, "counters", _];

    /// <summary>State that is not just the configuration in force.</summary>
    public bool IsOperational => IsState && Path[^1] is not ("name" or "type" or "enabled" or "id" or "port-speed");

    public bool IsOn(InterfaceState port) => ValueOf(port) is not null;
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
        new(["state", "id"], port => (uint)port.Number),
        new(["state", "last-change"], port => (ulong)port.LastChange),
        new(["state", "admin-status"], port => port.IsEnabled ? "UP" : "DOWN"),
        new(["state", "oper-status"], port => port.IsUp ? "UP" : "DOWN"),
        new(["state", "counters", "in-octets"], port => (ulong)port.BytesIn),
        new(["state", "counters", "in-pkts"], port => (ulong)port.FramesIn),
        new(["state", "counters", "out-octets"], port => (ulong)port.BytesOut),
        new(["state", "counters", "out-pkts"], port => (ulong)port.FramesOut),

        // BMv2 reports every frame under these two, so that is where its controllers look.
        new(["state", "counters", "in-unicast-pkts"], port => (ulong)port.FramesIn),
        new(["state", "counters", "out-unicast-pkts"], port => (ulong)port.FramesOut),
        new(["ethernet", "config", "port-speed"], SpeedOf),
        new(["ethernet", "state", "port-speed"], SpeedOf),
        new(["ethernet", "state", "mac-address"], AddressOf),
    ];

    /// <summary>The module that defines a node, if that is not the one of its parent.</summary>
    public static string? ModuleOf(string node) => node switch
    {
        "ethernet" => "openconfig-if-ethernet",
        "id" => "openconfig-p4rt",
        _ => null,
    };

    private static string? SpeedOf(InterfaceState port) => (port.Speed / 1e6) switch
    {
        0 => null,
        (10 or 100 or 2500) and double megabits => $"SPEED_{(int)megabits}MB",
        double megabits when megabits / 1000 is 1 or 5 or 10 or 25 or 40 or 50 or 100 or 200 or 400 =>
            $"SPEED_{(int)megabits / 1000}GB",
        _ => "SPEED_UNKNOWN",
    };

    private static string? AddressOf(InterfaceState port) =>
        port.Address == 0 ? null : string.Join(':', $"{port.Address:x12}".Chunk(2).Select(pair => new string(pair)));
}
