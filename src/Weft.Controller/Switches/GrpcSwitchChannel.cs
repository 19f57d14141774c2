using System.Net.Security;
using System.Runtime.CompilerServices;
using Grpc.Core;
using Grpc.Net.Client;
using P4.V1;
using Weft.Protos.Gnmi;

namespace Weft.Controller.Switches;

/// <summary>One HTTP/2 connection to a switch.</summary>
internal sealed class GrpcSwitchChannel : ISwitchChannel
{
    private const int MaxMessageBytes = Model.Limits.MaxMessageBytes;

    /// <summary>A heartbeat may go unanswered for this many pauses.</summary>
    private const int MaxSilentPauses = 5;

    /// <summary>For all but streams. Compiling the largest programs takes a tenth of it.</summary>
    private static readonly TimeSpan CallTimeout = TimeSpan.FromSeconds(30);

    /// <summary>Two of these lie between heartbeats.</summary>
    private static readonly TimeSpan HeartbeatPause = TimeSpan.FromSeconds(1);

    private readonly GrpcChannel channel;
    private readonly P4Runtime.P4RuntimeClient runtime;
    private readonly gNMI.gNMIClient gnmi;

    /// <param name="address">HOST:PORT.</param>
    /// <param name="tls">Null for none.</param>
    /// <param name="connect">For a connection that must be made in another network namespace.</param>
    public GrpcSwitchChannel(
        string address, SslClientAuthenticationOptions? tls = null,
        Func<SocketsHttpConnectionContext, CancellationToken, ValueTask<Stream>>? connect = null)
    {
        SocketsHttpHandler handler = new()
        {
            UseProxy = false,
            SslOptions = tls ?? new(),
            ConnectCallback = connect,
            ConnectTimeout = TimeSpan.FromSeconds(2),
        };

        // With its own HttpClient, gRPC adds no backoff between attempts to connect.
        channel = GrpcChannel.ForAddress($"{(tls is null ? "http" : "https")}://{address}", new GrpcChannelOptions
        {
            HttpClient = new HttpClient(handler) { Timeout = Timeout.InfiniteTimeSpan },
            DisposeHttpClient = true,
            MaxReceiveMessageSize = MaxMessageBytes,
        });
        (runtime, gnmi) = (new(channel), new(channel));
    }

    public Task<GetForwardingPipelineConfigResponse> GetConfigAsync(
        GetForwardingPipelineConfigRequest request, CancellationToken stop) =>
        runtime.GetForwardingPipelineConfigAsync(request, WithDeadline(stop)).ResponseAsync;

    public Task SetConfigAsync(SetForwardingPipelineConfigRequest request, CancellationToken stop) =>
        runtime.SetForwardingPipelineConfigAsync(request, WithDeadline(stop)).ResponseAsync;

    public Task WriteAsync(WriteRequest request, CancellationToken stop) =>
        runtime.WriteAsync(request, WithDeadline(stop)).ResponseAsync;

    public async Task<List<Entity>> ReadAsync(ReadRequest request, CancellationToken stop)
    {
        using AsyncServerStreamingCall<ReadResponse> call = runtime.Read(request, WithDeadline(stop));
        List<Entity> found = [];
        while (await call.ResponseStream.MoveNext(stop))
        {
            found.AddRange(call.ResponseStream.Current.Entities);
        }

        return found;
    }

    public IAsyncEnumerable<StreamMessageResponse> StreamAsync(
        IAsyncEnumerable<StreamMessageRequest> requests, CancellationToken stop) =>
        ConverseAsync(runtime.StreamChannel(cancellationToken: stop), requests, stop);

    public Task<GetResponse> GetAsync(GetRequest request, CancellationToken stop) =>
        gnmi.GetAsync(request, WithDeadline(stop)).ResponseAsync;

    public IAsyncEnumerable<SubscribeResponse> SubscribeAsync(SubscribeRequest request, CancellationToken stop) =>
        ConverseAsync(gnmi.Subscribe(cancellationToken: stop), new[] { request }.ToAsyncEnumerable(), stop);

    /// <summary>
    /// The heartbeat is a call, since gRPC's servers close a connection that sends HTTP/2 pings this often. Pauses are
    /// counted and not time, so a controller that was itself held up does not blame the switch.
    /// </summary>
    public async Task WatchAsync(CancellationToken stop)
    {
        while (true)
        {
            await Task.Delay(2 * HeartbeatPause, stop);
            using AsyncUnaryCall<CapabilitiesResponse> call = runtime.CapabilitiesAsync(new(), cancellationToken: stop);

            // Any answer will do, an error too. A connection that has broken ends the streams by itself.
            Task answer = call.ResponseAsync.ContinueWith(static ended => ended.Exception, TaskScheduler.Default);
            for (int pauses = 0; !answer.IsCompleted; pauses++)
            {
                await (pauses < MaxSilentPauses
                    ? Task.WhenAny(answer, Task.Delay(HeartbeatPause, stop))
                    : throw new RpcException(new Status(StatusCode.DeadlineExceeded, "no answer to a heartbeat")));
                stop.ThrowIfCancellationRequested();
            }
        }
    }

    public void Dispose() => channel.Dispose();

    private static CallOptions WithDeadline(CancellationToken stop) =>
        new(deadline: DateTime.UtcNow + CallTimeout, cancellationToken: stop);

    private static async IAsyncEnumerable<TResponse> ConverseAsync<TRequest, TResponse>(
        AsyncDuplexStreamingCall<TRequest, TResponse> call, IAsyncEnumerable<TRequest> requests,
        [EnumeratorCancellation] CancellationToken stop)
    {
        using (call)
        {
            Task sending = SendAsync();
            while (await MoveNextAsync(sending))
            {
                yield return call.ResponseStream.Current;
            }
        }

        // A fault in sending would otherwise leave a stream that still reads, and seems to be well.
        async Task<bool> MoveNextAsync(Task sending)
        {
            Task<bool> reading = call.ResponseStream.MoveNext(stop);
            if (!reading.IsCompleted && await Task.WhenAny(reading, sending) == sending)
            {
                await sending;
            }

            return await reading;
        }

        async Task SendAsync()
        {
            try
            {
                await foreach (TRequest request in requests.WithCancellation(stop))
                {
                    await call.RequestStream.WriteAsync(request, stop);
                }
            }
            catch (Exception error)
                when (error is RpcException or OperationCanceledException or InvalidOperationException or IOException)
            {
                // The call has ended, and the side that reads is told why.
            }
        }
    }
}
