using Weft.Bpf;
using Weft.Model;
using Weft.Switch.Kernel;

namespace Weft.Switch.Portable;

/// <summary>
/// What <see cref="PsaPacket"/> and <see cref="PsaPacketPath"/> do for a packet that stays in the kernel.
/// </summary>
internal sealed class PsaBpfTarget(Pipeline pipeline, DeviceOptions options) : BpfTargetBuilder(pipeline)
{
    protected override IEnumerable<(string Name, Expression Value)> Properties =>
    [
        (nameof(PsaPacket.CpuPort), Constant.Wrap(options.CpuPort ?? ReservedPorts.Cpu, 32)),
        (nameof(PsaPacket.ExactMicroseconds), Microseconds),
        .. Zero(nameof(PsaPacket.IngressDrops), nameof(PsaPacket.EgressDrops)),
    ];

    protected override IEnumerable<(string Intrinsic, string What)> Requests =>
    [
        ("clone", "a clone"), (Psa.KeyOf(Psa.EgressOutput, "clone"), "a clone"), ("resubmit", "a resubmission"),
        ("multicast_group", "multicast"),
    ];

    protected override IEnumerable<Statement>? Call(string function, Expression[] arguments, Expression? result) =>
        function == "packet_length" && result is not null
            ? [new Assign(result, new Cast(BpfTarget.Length, result.Width))]
            : base.Call(function, arguments, result);

    protected override IEnumerable<Statement> End(int result) => result == PsaStages.AfterEgress
        ? [When(IsSet(Number(nameof(PsaPacket.EgressDrops))), new DropPacket(InEgress: true))]
        :
        [
            When(IsSet(Number(nameof(PsaPacket.IngressDrops))), new DropPacket(InEgress: false)),
            When(BpfTarget.IsPortFree, new HandUp("an egress parser that reads other headers than ingress emits")),
        ];

    protected override IEnumerable<Statement> Forward(Expression port) =>
        PsaPacket.Decided.SelectMany((name, index) => Set(name, index == 0 ? port : Constant.False));
}
