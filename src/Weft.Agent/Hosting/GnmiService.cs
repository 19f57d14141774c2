using Grpc.Core;
using Weft.Agent.Gnmi;
using Weft.Protos.Gnmi;

namespace Weft.Agent.Hosting;

/// <summary>Hands gNMI calls to the switch whose address they came to.</summary>
internal sealed class GnmiService : gNMI.gNMIBase
{
    public override Task<CapabilityResponse> Capabilities(CapabilityRequest request, ServerCallContext context) =>
        Task.FromResult(GnmiAgent.Capabilities());

    public override Task<GetResponse> Get(GetRequest request, ServerCallContext context) =>
        AgentOf(context).GetAsync(request);

    public override Task<SetResponse> Set(SetRequest request, ServerCallContext context) =>
        AgentOf(context).SetAsync(request);

    public override Task Subscribe(
        IAsyncStreamReader<SubscribeRequest> requestStream,
        IServerStreamWriter<SubscribeResponse> responseStream,
        ServerCallContext context) =>
        responseStream.SendAsync(
            AgentOf(context).SubscribeAsync(requestStream.ReadAllAsync(), context.CancellationToken));

    private static GnmiAgent AgentOf(ServerCallContext call) => call.Listener().Gnmi;
}
