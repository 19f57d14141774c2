using Grpc.Core;
using P4.V1;
using Weft.Agent.P4Runtime;

namespace Weft.Agent.Hosting;

/// <summary>Hands P4Runtime calls to the switch whose address they came to.</summary>
internal sealed class P4RuntimeService : P4.V1.P4Runtime.P4RuntimeBase
{
    public override Task<CapabilitiesResponse> Capabilities(CapabilitiesRequest request, ServerCallContext context) =>
        Task.FromResult(AgentOf(context).Capabilities(request));

    public override Task<SetForwardingPipelineConfigResponse> SetForwardingPipelineConfig(
        SetForwardingPipelineConfigRequest request, ServerCallContext context) =>
        AgentOf(context).SetConfigAsync(request, context.CancellationToken);

    public override Task<GetForwardingPipelineConfigResponse> GetForwardingPipelineConfig(
        GetForwardingPipelineConfigRequest request, ServerCallContext context) =>
        Task.FromResult(AgentOf(context).GetConfig(request));

    public override Task<WriteResponse> Write(WriteRequest request, ServerCallContext context) =>
        AgentOf(context).WriteAsync(request, context.CancellationToken);

    public override Task Read(
        ReadRequest request, IServerStreamWriter<ReadResponse> responseStream, ServerCallContext context) =>
        responseStream.SendAsync(AgentOf(context).ReadAsync(request, context.CancellationToken));

    public override Task StreamChannel(
        IAsyncStreamReader<StreamMessageRequest> requestStream,
        IServerStreamWriter<StreamMessageResponse> responseStream,
        ServerCallContext context) =>
        responseStream.SendAsync(AgentOf(context).StreamAsync(requestStream.ReadAllAsync(), context.CancellationToken));

    private static P4RuntimeAgent AgentOf(ServerCallContext call) => call.Listener().P4Runtime
        ?? throw RpcError.Unimplemented("this is an OpenFlow switch, and has only gNMI here");
}
