using System.Net;
using Weft.Network.Documents;
using Weft.OpenFlow;
using Weft.OpenFlow.Sockets;

namespace Weft.Network.Topologies;

/// <summary>The settings that make a topology's switch an OpenFlow switch.</summary>
/// <param name="Controllers">Empty for a switch that has only its own flows, and whoever connects to it.</param>
internal sealed record OpenFlowSpec(ImmutableArray<ControllerAddress> Controllers)
{
    public static ImmutableArray<string> SharedKeys { get; } = ["openflow", "fail-mode"];

    private static ImmutableArray<string> KeysForP4 { get; } =
        ["program", "p4info", "defines", "runtime-json", "cpu-port", "drop-port", "priority-queues", "grpc", "timers"];

    public FailMode FailMode { get; init; }

    /// <summary>Where a real lab lets ovs-ofctl reach the switch; null for a free port on loopback.</summary>
    public IPEndPoint? ListenAddress { get; init; }

    /// <summary>What a switch's keys make of the settings that it inherits. Null stands for a P4 switch.</summary>
    public static OpenFlowSpec? Apply(OpenFlowSpec? inherited, Fields fields)
    {
        OpenFlowSpec? spec = fields["openflow"] is { } item
            ? (inherited ?? new([])) with { Controllers = item.Scalar == "none" ? [] : [.. item.List().Select(Read)] }
            : fields["program"] is null ? inherited : null;
        if (spec is null)
        {
            return (fields["fail-mode"] ?? fields["openflow-listen"]) is { } stray
                ? throw stray.Error($"'{stray.Key}' is for a switch that has 'openflow'")
                : null;
        }

        if (KeysForP4.Select(key => fields[key]).FirstOrDefault(given => given is not null) is { } forP4)
        {
            throw forP4.Error($"'{forP4.Key}' is for a P4 switch, and this one has 'openflow'");
        }

        return spec with
        {
            FailMode = fields["fail-mode"]?.OneOf("secure", "standalone") is { } mode
                ? Enum.Parse<FailMode>(mode, ignoreCase: true)
                : spec.FailMode,
            ListenAddress = fields["openflow-listen"] is { } listen && listen.Text() is string address
                ? listen.Place.Blame(() => Agent.Hosting.ListenAddress.Parse(address, ControllerAddress.DefaultPort))
                : null,
        };
    }

    /// <summary>The address of a controller, from a file or a flag.</summary>
    public static ControllerAddress Read(Item item)
    {
        string text = item.Text();
        return item.Place.Blame(() => ControllerAddress.Parse(text)) is { UsesTls: false } address
            ? address
            : throw item.Error("the switches of a lab have no certificates; use tcp:, or 'weft switch' for TLS");
    }
}
