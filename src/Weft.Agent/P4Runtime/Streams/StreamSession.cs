using Grpc.Core;
using P4.V1;
using Weft.Switch;
using Request = P4.V1.StreamMessageRequest.UpdateOneofCase;

namespace Weft.Agent.P4Runtime.Streams;

/// <summary>
/// Takes what one client sends on its stream, a message at a time, so that a flood waits in the client.
/// </summary>
internal sealed class StreamSession(
    Outbox outbox, Arbiter arbiter, DataPlaneLink link, ControlQueue control, RequestLock requestLock,
    Bmv2Habits habits, TimeProvider time)
{
    /// <summary>Well within the two seconds that clients wait for the answer to a bid.</summary>
    private static readonly TimeSpan HolderGrace = TimeSpan.FromMilliseconds(500);

    private readonly HashSet<(Request, StatusCode)> noticed = [];

    /// <summary>Told of the first refusal of each kind that the client does not hear of.</summary>
    public Action<string>? Notice { get; init; }

    /// <summary>
    /// Ends the outbox when the client has no more to say, or has said something that ends the stream.
    /// </summary>
    public async Task ReceiveAsync(IAsyncEnumerable<StreamMessageRequest> requests, CancellationToken stop)
    {
        Exception? failure = null;
        try
        {
            await foreach (StreamMessageRequest request in requests.WithCancellation(stop))
            {
                await (request.Arbitration is { } bid ? ArbitrateAsync(bid, stop) : ServeAsync(request));
            }
        }
        catch (Exception error)
        {
            failure = error;
        }

        arbiter.Close(outbox);
        outbox.Close(failure);
    }

    private async Task ArbitrateAsync(MasterArbitrationUpdate bid, CancellationToken stop)
    {
        try
        {
            await BidAsync(bid, stop);
        }
        catch (ElectionIdInUseException inUse) when (habits.FreesElectionIdsAtOnce)
        {
            await Task.WhenAny(inUse.Holder.Closed, Task.Delay(HolderGrace, time, stop));
            await BidAsync(bid, stop);
        }
    }

    // The writes of the old primary that are under way finish before a new one is told that it is primary.
    private async Task BidAsync(MasterArbitrationUpdate bid, CancellationToken stop)
    {
        using (await requestLock.AcquireAsync(stop))
        {
            arbiter.Update(outbox, bid);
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

        outbox.Offer(new StreamMessageResponse { Error = error });
    }

    private Status Deliver(StreamMessageRequest request)
    {
        try
        {
            RoleScope scope = arbiter.AuthorizeStream(outbox);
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
