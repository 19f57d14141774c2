using P4.V1;
using Weft.Protos.Gnmi;

namespace Weft.Controller.Switches;

/// <summary>
/// Carries P4Runtime's and gNMI's messages to one switch: over gRPC, or within a simulation. Every failure is an
/// <see cref="Grpc.Core.RpcException"/>, or an <see cref="OperationCanceledException"/> when told to stop.
/// </summary>
internal interface ISwitchChannel : IDisposable
{
    Task<GetForwardingPipelineConfigResponse> GetConfigAsync(
        GetForwardingPipelineConfigRequest request, CancellationToken stop);

    Task SetConfigAsync(SetForwardingPipelineConfigRequest request, CancellationToken stop);

    Task WriteAsync(WriteRequest request, CancellationToken stop);

    Task<List<Entity>> ReadAsync(ReadRequest request, CancellationToken stop);

    IAsyncEnumerable<StreamMessageResponse> StreamAsync(
        IAsyncEnumerable<StreamMessageRequest> requests, CancellationToken stop);

    Task<GetResponse> GetAsync(GetRequest request, CancellationToken stop);

    IAsyncEnumerable<SubscribeResponse> SubscribeAsync(SubscribeRequest request, CancellationToken stop);

    /// <summary>Fails when the switch falls silent without closing the connection, if that can happen.</summary>
    Task WatchAsync(CancellationToken stop) => Task.CompletedTask;
}
