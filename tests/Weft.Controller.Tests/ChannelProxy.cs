using P4.V1;
using Weft.Controller.Switches;
using Weft.Protos.Gnmi;

namespace Weft.Controller.Tests;

/// <summary>Passes all on to a switch. A test overrides what its switch is to do otherwise.</summary>
internal class ChannelProxy(ISwitchChannel inner) : ISwitchChannel
{
    public virtual Task<GetForwardingPipelineConfigResponse> GetConfigAsync(
        GetForwardingPipelineConfigRequest request, CancellationToken stop) => inner.GetConfigAsync(request, stop);

    public virtual Task SetConfigAsync(SetForwardingPipelineConfigRequest request, CancellationToken stop) =>
        inner.SetConfigAsync(request, stop);

    public virtual Task WriteAsync(WriteRequest request, CancellationToken stop) => inner.WriteAsync(request, stop);

    public virtual Task<List<Entity>> ReadAsync(ReadRequest request, CancellationToken stop) =>
        inner.ReadAsync(request, stop);

    public virtual IAsyncEnumerable<StreamMessageResponse> StreamAsync(
        IAsyncEnumerable<StreamMessageRequest> requests, CancellationToken stop) => inner.StreamAsync(requests, stop);

    public Task<GetResponse> GetAsync(GetRequest request, CancellationToken stop) => inner.GetAsync(request, stop);

    public virtual IAsyncEnumerable<SubscribeResponse> SubscribeAsync(
        SubscribeRequest request, CancellationToken stop) => inner.SubscribeAsync(request, stop);

    public void Dispose() => inner.Dispose();
}
