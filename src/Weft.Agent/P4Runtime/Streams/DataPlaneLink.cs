using System.Runtime.InteropServices;
using P4.V1;
using Weft.Agent.P4Runtime.Codecs;
using Weft.Agent.P4Runtime.Entities;
using Weft.Runtime;
using Weft.Switch;
using Weft.Switch.Tables;

namespace Weft.Agent.P4Runtime.Streams;

/// <summary>
/// Carries packets, digests and idle timeouts between a switch and its primaries. It lives on the device's thread, and
/// never waits for a client: what finds no space is dropped.
/// </summary>
internal sealed class DataPlaneLink
{
    /// <summary>The longest frame that Linux carries, with space for a header in front.</summary>
    public const int MaxPacketBytes = 1 << 16;

    private readonly P4Device device;
    private readonly Arbiter arbiter;
    private readonly ConfigStore configs;
    private readonly TimeProvider time;

    public DataPlaneLink(P4Device device, Arbiter arbiter, ConfigStore configs, TimeProvider time)
    {
        (this.device, this.arbiter, this.configs, this.time) = (device, arbiter, configs, time);
        device.PacketIn = SendPacket;
        device.DigestSent += SendDigest;
        device.EntryIdle += SendIdle;
    }

    private Catalog? Running => configs.Running?.Catalog;

    public void Inject(PacketOut packet)
    {
        int port = device.CpuPort
            ?? throw RpcError.FailedPrecondition("packet-out needs a switch that was started with --cpu-port");
        if (device.Program is null)
        {
            throw RpcError.FailedPrecondition("the switch has no program yet");
        }

        if (packet.Payload.Length > MaxPacketBytes)
        {
            throw RpcError.Invalid($"a packet has at most {MaxPacketBytes} bytes, not {packet.Payload.Length}");
        }

        if (Running is null && packet.Metadata.Count > 0)
        {
            throw RpcError.FailedPrecondition("metadata needs a P4Info, and the switch has none");
        }

        device.Inject(port, Running?.PacketOut.Join(packet) ?? packet.Payload.Span);
    }

    public void Acknowledge(DigestListAck ack, RoleScope scope) =>
        (Running ?? configs.RequireCatalog()).Digests.ToWrite(ack.DigestId, scope).Sender.Acknowledge(ack.ListId);

    private void SendPacket(int port, ReadOnlySpan<byte> frame)
    {
        StreamMessageResponse? message = null;
        bool delivered = false;
        foreach (Primary primary in arbiter.Primaries)
        {
            if (primary.Stream.HasSpace)
            {
                message ??= new()
                {
                    Packet = Running is { } catalog ? catalog.PacketIn.Split(frame) : PacketCodec.Whole(frame),
                };
                delivered |= message.Packet is { } packet
                    && primary.Scope.Receives(packet) && primary.Stream.Offer(message);
            }
        }

        if (delivered)
        {
            device.PacketIns++;
        }
        else
        {
            device.Drops.Count(DropReason.NoController);
        }
    }

    private void SendDigest(Model.Digest digest, Bits data)
    {
        if (Running?.BindingOf.GetValueOrDefault(digest) is DigestBinding { Sender: { Config: not null } sender })
        {
            sender.Add(ImmutableCollectionsMarshal.AsArray(data.Split(digest.Widths))!);
        }
    }

    private void SendIdle(TableState state, int slot)
    {
        if (Running?.BindingOf.GetValueOrDefault(state.Table) is TableBinding table)
        {
            arbiter.Offer(table.Id, () => new StreamMessageResponse
            {
                IdleTimeoutNotification =
                    new() { TableEntry = { table.Describe(slot) }, Timestamp = Nanoseconds.SinceEpoch(time) },
            });
        }
    }
}
