using System.Runtime.CompilerServices;
using P4.V1;
using Weft.Agent.P4Runtime.Streams;
using Weft.Switch;
using P4Info = P4.Config.V1.P4Info;
using ResponseType = P4.V1.GetForwardingPipelineConfigRequest.Types.ResponseType;

#pragma warning disable CS0612 // 'role_id' is deprecated, but clients still send it.

namespace Weft.Agent.P4Runtime;

/// <summary>
/// Answers P4Runtime's messages for one switch. It knows no transport, and any thread may call it. A refusal is the
/// <see cref="Grpc.Core.RpcException"/> that a client is to get.
/// </summary>
internal sealed class P4RuntimeAgent : IDisposable
{
    private const string ApiVersion = "1.5.0";

    private readonly P4Device device;
    private readonly Arbiter arbiter;
    private readonly ConfigStore configs;
    private readonly DataPlaneLink link;
    private readonly ReadSpool reads;
    private readonly TimeProvider time;
    private readonly RequestLock requestLock = new();

    /// <summary>Call on the device's thread, or before that runs.</summary>
    /// <param name="info">Describes the program that the switch has now, if it has one and that is known.</param>
    /// <param name="time">The clock of timestamps and of digests' timeouts.</param>
    public P4RuntimeAgent(P4Device device, ulong deviceId, P4Info? info, TimeProvider time)
    {
        (this.device, this.time, arbiter) = (device, time, new Arbiter(deviceId, device.Options.Habits));
        configs = new ConfigStore(device, info, arbiter, time);
        link = new DataPlaneLink(device, arbiter, configs, time);
        reads = new ReadSpool(device.Control, configs, requestLock);
    }

    public Bmv2Habits Habits => device.Options.Habits;

    /// <summary>Called for errors that are not sent to any client.</summary>
    public Action<string>? Notice { get; init; }

    public WriteLog? WriteLog { get; init; }

    public CapabilitiesResponse Capabilities(CapabilitiesRequest request)
    {
        if (request.DeviceId != 0)
        {
            arbiter.CheckDevice(request.DeviceId);
        }

        return new CapabilitiesResponse { P4RuntimeApiVersion = ApiVersion };
    }

    public async Task<SetForwardingPipelineConfigResponse> SetConfigAsync(
        SetForwardingPipelineConfigRequest request, CancellationToken stop)
    {
        using (await requestLock.AcquireAsync(stop))
        {
            RoleKey role = RoleKey.Of(request.Role, request.RoleId);
            if (!arbiter.Authorize(request.DeviceId, role, request.ElectionId).CanPushPipeline)
            {
                throw RpcError.Denied($"the config of {role} does not let it set the pipeline");
            }

            await configs.SetAsync(request.Action, request.Config);
            return new SetForwardingPipelineConfigResponse();
        }
    }

    public GetForwardingPipelineConfigResponse GetConfig(GetForwardingPipelineConfigRequest request)
    {
        arbiter.CheckDevice(request.DeviceId);
        BoundConfig? config = Habits.RefusesToGetUnsetConfig ? configs.Require() : configs.Current;
        return request.ResponseType is >= ResponseType.All and <= ResponseType.DeviceConfigAndCookie
            ? new GetForwardingPipelineConfigResponse { Config = config?.Describe(request.ResponseType) }
            : throw RpcError.Invalid($"{request.ResponseType} is not a response type");
    }

    /// <param name="stop">Honoured only until the batch begins, so that none is left half rolled back.</param>
    public async Task<WriteResponse> WriteAsync(WriteRequest request, CancellationToken stop)
    {
        WriteBatch batch;
        using (await requestLock.AcquireAsync(stop))
        {
            RoleScope scope =
                arbiter.Authorize(request.DeviceId, RoleKey.Of(request.Role, request.RoleId), request.ElectionId);
            batch = new WriteBatch(request, configs.RequireCatalog(), scope);
            await device.Control.RunInSlicesAsync(() => configs.Current?.Catalog == batch.Catalog
                ? batch.RunSlice()
                : throw RpcError.Of(Grpc.Core.StatusCode.Aborted, "the program was replaced during the write"));
            batch.AppendTo(WriteLog);
        }

        batch.ThrowIfFailed();
        return new WriteResponse();
    }

    public IAsyncEnumerable<ReadResponse> ReadAsync(ReadRequest request, CancellationToken stop)
    {
        arbiter.CheckDevice(request.DeviceId);
        return reads.RunAsync(
            () => new ReadBatch(request, configs.RequireCatalog(), arbiter.ScopeOf(request.Role)), stop);
    }

    /// <summary>
    /// The stream is open, and its client a candidate for primary, for as long as the result is enumerated.
    /// </summary>
    public async IAsyncEnumerable<StreamMessageResponse> StreamAsync(
        IAsyncEnumerable<StreamMessageRequest> requests, [EnumeratorCancellation] CancellationToken stop)
    {
        SendQueue sendQueue = arbiter.Open();
        using CancellationTokenSource ended = CancellationTokenSource.CreateLinkedTokenSource(stop);
        StreamSession session =
            new(sendQueue, arbiter, link, device.Control, requestLock, Habits, time) { Notice = Notice };
        Task receiving = session.ReceiveAsync(requests, ended.Token);
        try
        {
            await foreach (StreamMessageResponse response in sendQueue.ReadAllAsync(stop))
            {
                yield return response;
            }
        }
        finally
        {
            arbiter.Close(sendQueue);
            ended.Cancel();
            await receiving;
        }
    }

    public void Dispose() => requestLock.Dispose();
}
