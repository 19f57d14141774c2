using Weft.Bpf;
using Weft.Jit;
using Weft.Model;
using Weft.Switch.Forwarding;
using Weft.Switch.Tracing;

namespace Weft.Switch.Portable;

/// <summary>The Portable Switch Architecture. <see cref="Psa"/> names the parts of its pipelines.</summary>
internal sealed class PsaArchitecture : Architecture
{
    public override string Name => Psa.Name;

    public override TraceTerms Terms { get; } = new("egress_port", "multicast_group", "instance", "drop is true")
    {
        Deciding = ["drop", Psa.KeyOf(Psa.EgressOutput, "drop")],
    };

    public override Type PacketType => typeof(PsaPacket);

    public override int? DefaultCpuPort => ReservedPorts.Cpu;

    public override ProgramStages StagesOf(Pipeline pipeline, DeviceOptions options, bool isTraced) =>
        new PsaStages(pipeline, isTraced).Stages;

    public override BpfTarget BpfTargetOf(Pipeline pipeline, DeviceOptions options) =>
        new PsaBpfTarget(pipeline, options).Build(StagesOf(pipeline, options, isTraced: false));

    public override DevicePacket CreatePacket(P4Device device, Pipeline pipeline, CompiledPipeline code) =>
        new PsaPacket(device, pipeline, code);

    public override PacketPath CreatePath(P4Device device, Pipeline pipeline, CompiledPipeline code, Tracer? tracer) =>
        new PsaPacketPath(device, pipeline, code, tracer, new PsaPacket(device, pipeline, code));
}
