using Weft.Bpf;
using Weft.Jit;
using Weft.Model;
using Weft.Switch.Forwarding;
using Weft.Switch.Tracing;

namespace Weft.Switch.V1Model;

/// <summary>
/// v1model. Its pipelines have the parser <c>parser</c>, the controls <c>verify_checksum</c>, <c>ingress</c>,
/// <c>egress</c> and <c>compute_checksum</c>, and the deparser <c>deparser</c>.
/// </summary>
internal sealed class V1Architecture : Architecture
{
    public override string Name => "v1model";

    public override TraceTerms Terms { get; } =
        new("egress_spec", "mcast_grp", "egress_rid", Dropped: "egress_spec is the drop port");

    public override Type PacketType => typeof(V1Packet);

    public override ProgramStages StagesOf(Pipeline pipeline, DeviceOptions options, bool isTraced) =>
        new V1Stages(pipeline, options, isTraced).Stages;

    public override BpfTarget BpfTargetOf(Pipeline pipeline, DeviceOptions options) =>
        new V1BpfTarget(pipeline, options).Build(StagesOf(pipeline, options, isTraced: false));

    public override DevicePacket CreatePacket(P4Device device, Pipeline pipeline, CompiledPipeline code) =>
        new V1Packet(device, pipeline, code);

    public override PacketPath CreatePath(P4Device device, Pipeline pipeline, CompiledPipeline code, Tracer? tracer) =>
        new V1PacketPath(device, pipeline, code, tracer, new V1Packet(device, pipeline, code));
}
