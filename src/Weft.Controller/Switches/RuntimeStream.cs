using System.Runtime.CompilerServices;
using Google.Rpc;
using P4.V1;
using Weft.Controller.Apps;
using Weft.Controller.Discovery;
using Weft.IO;

namespace Weft.Controller.Switches;

/// <summary>A switch's P4Runtime stream: wins the election, and carries packets and idle notices.</summary>
internal sealed class RuntimeStream(NetworkController controller, ManagedSwitch target)
{
    /// <summary>Packets past this are lost, as they would be on a busy link.</summary>
    private const int MaxWaiting = 4096;

    private readonly Queue<StreamMessageRequest> waiting = [];
    private readonly Signal posted = new();
    private readonly PacketInLimit limit = new(controller.Time);
    private UInt128? bid = controller.Options.ElectionId;
    private bool isPrimary;

    /// <summary>Raised on becoming the primary.</summary>
    public Signal Elected { get; } = new();

    public bool IsStandingBy { get; private set; }

    /// <summary>As a switch without a CPU port does.</summary>
    public bool RefusesPackets { get; private set; }

    public Uint128? ElectionId => bid is { } id ? new() { High = (ulong)(id >> 64), Low = (ulong)id } : null;

    public void Send(StreamMessageRequest message)
    {
        if (waiting.Count < MaxWaiting)
        {
            waiting.Enqueue(message);
            posted.Raise();
        }
    }

    /// <summary>Ends only with an exception: when the stream does, or another client becomes the primary.</summary>
    public async Task RunAsync(ISwitchChannel channel, CancellationToken stop)
    {
        Arbitrate();
        await foreach (StreamMessageResponse message in channel.StreamAsync(RequestsAsync(stop), stop))
        {
            if (message.Arbitration is { } update)
            {
                await FollowArbitrationAsync(update);
            }
            else if (message.Packet is { } packet)
            {
                Deliver(packet);
            }
            else if (message.Error is { } error)
            {
                RefusesPackets = true;
                ReportProblem($"it refused a packet: {error.Message}");
            }

            foreach (TableEntry entry in message.IdleTimeoutNotification?.TableEntry ?? [])
            {
                TellOwner(target.Declarations[Entries.EntityKey.Of(new Entity { TableEntry = entry })]?.TableEntry);
            }
        }

        throw new InputException("it closed the connection");
    }

    private void TellOwner(TableEntry? idle) => Tell(app =>
    {
        if (idle is null || app.Name != Declarations.OwnerOf(idle))
        {
            return false;
        }

        app.EntryIdle(target, idle);
        return true;
    });

    private void Arbitrate() =>
        Send(new() { Arbitration = new() { DeviceId = target.Known.DeviceId, ElectionId = ElectionId } });

    private async Task FollowArbitrationAsync(MasterArbitrationUpdate update)
    {
        Code code = (Code)(update.Status?.Code ?? 0);
        UInt128 highest = new(update.ElectionId?.High ?? 0, update.ElectionId?.Low ?? 0);
        if (code == Code.Ok && bid is not null)
        {
            (isPrimary, IsStandingBy) = (true, false);
            Elected.Raise();
        }
        else if (isPrimary)
        {
            throw new InputException("another P4Runtime client has become its primary");
        }
        else if (await NextBidAsync(highest, hasPrimary: code == Code.AlreadyExists) is { } next)
        {
            bid = next;
            Arbitrate();
        }
        else
        {
            IsStandingBy = true;
            ReportProblem($"another P4Runtime client holds it, with election id {highest}");
        }
    }

    private async Task<UInt128?> NextBidAsync(UInt128 highest, bool hasPrimary) => controller.Options switch
    {
        { ElectionId: null } => !hasPrimary && highest < UInt128.MaxValue ? highest + 1 : null,
        { Outbid: { } outbid } => await outbid(highest, hasPrimary),
        _ => null,
    };

    private void ReportProblem(string problem) => controller.Fleet.Report(target, problem);

    private void Deliver(PacketIn packet)
    {
        target.PacketsIn++;
        if (target.Schema.PortOf(packet) is not { } port || !limit.Admits(port, Lldp.Is(packet.Payload.Span)))
        {
            target.PacketsDropped++;
            return;
        }

        ReceivedPacket arrival = new(target, port, packet.Payload.Memory);
        Tell(app => app.Receive(arrival));
    }

    /// <summary>Asks the apps in turn, until one says that it has dealt with the matter.</summary>
    private void Tell(Func<App, bool> tell)
    {
        foreach (App app in controller.Apps)
        {
            try
            {
                if (tell(app))
                {
                    return;
                }
            }
            catch (Exception error)
            {
                controller.ReportFault($"{app.Name}, with a message from {target.Name},", error);
            }
        }
    }

    private async IAsyncEnumerable<StreamMessageRequest> RequestsAsync([EnumeratorCancellation] CancellationToken stop)
    {
        while (true)
        {
            await posted.WaitAsync(stop);
            while (waiting.TryDequeue(out StreamMessageRequest? message))
            {
                yield return message;
            }
        }
    }
}
