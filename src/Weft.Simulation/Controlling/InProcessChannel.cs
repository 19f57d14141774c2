using System.Runtime.CompilerServices;
using Grpc.Core;
using P4.V1;
using Weft.Agent.Gnmi;
using Weft.Agent.P4Runtime;
using Weft.Controller;
using Weft.Controller.Switches;
using Weft.Protos.Gnmi;

namespace Weft.Simulation.Controlling;

/// <summary>Hands a controller's messages straight to a simulated switch's agents.</summary>
/// <param name="life">Cancelled when the switch fails.</param>
internal sealed class InProcessChannel(P4RuntimeAgent runtime, GnmiAgent gnmi, CancellationToken life) : ISwitchChannel
{
    /// <summary>The agent would make calls wait for each other too, but on the thread pool.</summary>
    private readonly AsyncLock calls = new();

    public Task<GetForwardingPipelineConfigResponse> GetConfigAsync(
        GetForwardingPipelineConfigRequest request, CancellationToken stop) =>
        CallAsync(() => Task.FromResult(runtime.GetConfig(request)), stop);

    public Task SetConfigAsync(SetForwardingPipelineConfigRequest request, CancellationToken stop) =>
        CallAsync(() => runtime.SetConfigAsync(request, CancellationToken.None), stop);

    public Task WriteAsync(WriteRequest request, CancellationToken stop) =>
        CallAsync(() => runtime.WriteAsync(request, CancellationToken.None), stop);

    public Task<List<Entity>> ReadAsync(ReadRequest request, CancellationToken stop) => CallAsync(
        async () =>
        {
            List<Entity> found = [];
            await foreach (ReadResponse response in runtime.ReadAsync(request, CancellationToken.None))
            {
                found.AddRange(response.Entities);
            }

            return found;
        },
        stop);

    public IAsyncEnumerable<StreamMessageResponse> StreamAsync(
        IAsyncEnumerable<StreamMessageRequest> requests, CancellationToken stop) =>
        WhileAliveAsync(ended => runtime.StreamAsync(requests, ended), stop);

    public Task<GetResponse> GetAsync(GetRequest request, CancellationToken stop) =>
        CallAsync(() => gnmi.GetAsync(request), stop);

    public IAsyncEnumerable<SubscribeResponse> SubscribeAsync(SubscribeRequest request, CancellationToken stop) =>
        WhileAliveAsync(ended => gnmi.SubscribeAsync(new[] { request }.ToAsyncEnumerable(), ended), stop);

    public void Dispose()
    {
    }

    private Task<T> CallAsync<T>(Func<Task<T>> call, CancellationToken stop) => calls.RunAsync(() =>
    {
        Check(stop);
        return call();
    });

    private async IAsyncEnumerable<T> WhileAliveAsync<T>(
        Func<CancellationToken, IAsyncEnumerable<T>> open, [EnumeratorCancellation] CancellationToken stop)
    {
        Check(stop);
        using CancellationTokenSource ended = CancellationTokenSource.CreateLinkedTokenSource(stop, life);
        await foreach (T message in open(ended.Token))
        {
            yield return message;
        }
    }

    private void Check(CancellationToken stop)
    {
        stop.ThrowIfCancellationRequested();
        if (life.IsCancellationRequested)
        {
            throw new RpcException(new Status(StatusCode.Unavailable, "it has failed"));
        }
    }
}
