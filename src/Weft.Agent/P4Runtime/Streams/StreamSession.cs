using Grpc.Core;
using P4.V1;
using Weft.Switch;
using Request = P4.V1.StreamMessageRequest.UpdateOneofCase;

namespace Weft.Agent.P4Runtime.Streams;

/// <summary>
/// Takes what one client sends on its stream, a message at a time, so that a flood waits in the client.
/// </summary>
internal sealed class StreamSession(
    SendQueue sendQueue, Arbiter arbiter, DataPlaneLink link, ControlQueue control, RequestLock requestLock,
    Bmv2Habits habits, TimeProvider time)
{
    /// <summary>Well within the two seconds that clients wait for the answer to an arbitration update.</summary>
    private static readonly TimeSpan HolderGrace = TimeSpan.FromMilliseconds(500);

    private readonly HashSet<(Request, StatusCode)> noticed = [];

    /// <summary>Called for the first error of each kind that is not sent to the client.</summary>
    public Action<string>? Notice { get; init; }

    /// <summary>
    /// Closes the send queue when the client ends its side of the stream, or sends a message that is a fatal error.
    /// </summary>
    public async Task ReceiveAsync(IAsyncEnumerable<StreamMessageRequest> requests, CancellationToken stop)
    {
        Exception? failure = null;
        try
        {
            await foreach (StreamMessageRequest request in requests.WithCancellation(stop))
            {
                await (request.Arbitration is { } update ? ArbitrateAsync(update, stop) : ServeAsync(request));
            }
        }
        catch (Exception error)
        {
            failure = error;
        }

        arbiter.Close(sendQueue);
        sendQueue.Close(failure);
    }

    private async Task ArbitrateAsync(MasterArbitrationUpdate update, CancellationToken stop)
    {
        try
        {
            await UpdateArbiterAsync(update, stop);
        }
        catch (ElectionIdInUseException inUse) when (habits.FreesElectionIdsAtOnce)
        {
            await Task.WhenAny(inUse.Holder.Closed, Task.Delay(HolderGrace, time, stop));
            await UpdateArbiterAsync(update, stop);
        }
    }

    // The writes of the old primary that are under way finish before a new one is told that it is primary.
    private async Task UpdateArbiterAsync(MasterArbitrationUpdate update, CancellationToken stop)
    {
        using (await requestLock.AcquireAsync(stop))
        {
            arbiter.Update(sendQueue, update);
        }
    }

    private async Task ServeAsync(StreamMessageRequest request)
    {
        Status outcome = request.UpdateCase switch
        {
            Request.Packet or Request.DigestAck => await control.RunAsync(() => Deliver(request)),
            Request.Other => RpcError.Unimplemented("the switch takes no 'other' messages").Status,
            _ => RpcError.Invalid("the message is empty").Status,
        };
        if (outcome.StatusCode == StatusCode.OK)
        {
            return;
        }

        if (habits.SendsNoStreamErrors && request.UpdateCase is Request.Packet or Request.DigestAck)
        {
            if (noticed.Add((request.UpdateCase, outcome.StatusCode)))
            {
                string noun = request.Packet is null ? "digest acknowledgement" : "packet-out";
                Notice?.Invoke($"a controller's {noun} was dropped: {outcome.Detail}");
            }

            return;
        }

        StreamError error = new() { CanonicalCode = (int)outcome.StatusCode, Message = outcome.Detail };
        bool echoes = request.CalculateSize() <= DataPlaneLink.MaxPacketBytes;
        switch (request.UpdateCase)
        {
            case Request.Packet: error.PacketOut = new() { PacketOut = echoes ? request.Packet : null }; break;
            case Request.DigestAck: error.DigestListAck = new() { DigestListAck = request.DigestAck }; break;
            default: error.Other = new() { Other = echoes ? request.Other : null }; break;
        }

        sendQueue.Offer(new StreamMessageResponse { Error = error });
    }

    private Status Deliver(StreamMessageRequest request)
    {
        try
        {
            RoleScope scope = arbiter.AuthorizeStream(sendQueue);
            if (request.Packet is { } packet)
            {
                link.Inject(packet);
            }
            else
            {
                link.Acknowledge(request.DigestAck, scope);
            }

            return Status.DefaultSuccess;
        }
        catch (RpcException refusal)
        {
            return refusal.Status;
        }
    }
}
