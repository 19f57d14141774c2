using Weft.Bpf;
using Weft.Model;
using Weft.Switch.Kernel;

namespace Weft.Switch.V1Model;

/// <summary>
/// What <see cref="V1Packet"/> and <see cref="V1PacketPath"/> do for a packet that stays in the kernel.
/// </summary>
internal sealed class V1BpfTarget(Pipeline pipeline, DeviceOptions options) : BpfTargetBuilder(pipeline)
{
    private readonly Constant dropPort = new(options.DropPort, 64);

    protected override IEnumerable<(string Name, Expression Value)> Properties =>
    [
        (nameof(V1Packet.EgressMicroseconds), Microseconds),
        (nameof(V1Packet.EnqueueMicroseconds), Microseconds),
        .. Zero(
            nameof(V1Packet.InstanceType), nameof(V1Packet.StopsAfterParser), nameof(V1Packet.StopsBeforeDeparser),
            nameof(V1Packet.EnqueueDepth), nameof(V1Packet.DequeueDepth), nameof(V1Packet.WaitMicroseconds)),
    ];

    protected override IEnumerable<(string Intrinsic, string What)> Requests =>
        [("mcast_grp", "multicast"), ("priority", "a priority other than 0")];

    protected override IEnumerable<Statement>? Call(string function, Expression[] arguments, Expression? result) =>
        (function, arguments) switch
        {
            ("mark_to_drop", [var spec, var group]) =>
            [
                new Assign(spec, new Cast(dropPort, spec.Width)), new Assign(group, new Constant(0, group.Width)),
            ],
            ("clone_ingress" or "clone_egress" or "clone_to_controller", _) => [new HandUp("a clone")],
            _ => base.Call(function, arguments, result),
        };

    protected override IEnumerable<Statement> End(int result) =>
    [
        When(
            new Comparison(Relation.Equal, Number(nameof(V1Packet.EgressSpec)), dropPort),
            new DropPacket(InEgress: result == V1Stages.AfterEgress)),
    ];

    protected override IEnumerable<Statement> Forward(Expression port) =>
        [.. Set("egress_spec", port), .. Set("mcast_grp", Constant.False)];
}
