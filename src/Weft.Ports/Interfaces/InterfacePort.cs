using System.Runtime.InteropServices;
using Weft.Packets;
using Weft.Ports.Linux;
using Weft.Ports.Offloads;
using Weft.Ports.Pcap;
using Weft.Switch;

namespace Weft.Ports.Interfaces;

/// <summary>
/// A port on a Linux interface. Where the interface has a queue, the port sends through a socket of its own: frames
/// in the queue count against that socket's buffer, so a full buffer means that this port, and no other, is busy.
/// </summary>
internal sealed class InterfacePort(AttachedDevice owner, Port port, SendBatch batch, PacketSocket sharedSocket)
    : AttachedPort(owner, port)
{
    /// <summary>Keeps a fast network card fed between two iterations of the loop.</summary>
    public const int SendBufferBytes = 4 << 20;

    /// <summary>Linux's default, which BMv2 has: the switch's own queue starts to fill at the same load.</summary>
    private const int ShapedSendBufferBytes = 208 << 10;

    private const int MaxMtu = Ethernet.MaxFrameBytes - Ethernet.HeaderBytes - Ethernet.VlanTagBytes;
    private const int MillisecondsBetweenLinkChecks = 10;

    private readonly Backlog backlog = new();
    private PacketSocket? ownSocket;
    private long nextLinkCheck;

    /// <summary>The interface's index, or 0 while it is gone.</summary>
    public int Index { get; private set; }

    /// <summary>
    /// Whether someone gave the interface a queue with tc. It then gets single frames, one at a time.
    /// </summary>
    public bool IsShaped { get; private set; }

    /// <summary>
    /// Set when Linux refused a frame, perhaps because the link has failed. It can hold that event back for a second,
    /// which is too long for in-band control, but it answers at once when asked.
    /// </summary>
    public bool NeedsLinkCheck { get; set; }

    /// <summary>Null unless Linux may merge the frames that arrive here, by generic receive offload.</summary>
    public FixedIdFlows? GroFlows { get; private set; }

    /// <summary>How many packets the interface itself has dropped, of those that the switch gave it.</summary>
    public long PacketsRefused { get; private set; }

    public Claim Claim { get; } = owner.Device.ClaimOn(port.Number);

    public PacketSocket Socket { get; private set; } = sharedSocket;

    public Capture? Incoming { get; set; }

    public Capture? Outgoing { get; set; }

    /// <summary>Takes on the state of the interface; null if it is gone.</summary>
    public void Follow(LinkState? link, Func<PacketSocket> openSocket)
    {
        Index = link?.Index ?? 0;
        Port.Address = link?.Address ?? Port.Address;
        Port.Mtu = link is null ? Port.Mtu : Math.Min(link.Mtu, MaxMtu);

        // A TAP device has the feature on, but does not use it.
        GroFlows = link is { IsTap: false } && Socket.HasGro(link.Name) ? GroFlows ?? new FixedIdFlows() : null;
        bool hasQueue = link is { Qdisc: not ("noqueue" or "noop" or "") };
        IsShaped = hasQueue && link is { Qdisc: not ("pfifo_fast" or "fq_codel" or "fq" or "mq") };
        if (hasQueue)
        {
            Socket = ownSocket ??= openSocket();
            Socket.SetSendBuffer(IsShaped ? ShapedSendBufferBytes : SendBufferBytes);
        }

        if (link is not { IsUp: true })
        {
            DropBacklog();
        }

        Owner.Device.Ports.SetCarrier(Port, link is { IsUp: true });
        Owner.MakeDue();
    }

    public override void Send(ReadOnlySpan<byte> frame)
    {
        // A device checks the MTU of its own frames, but a layer beneath it does not.
        if (!Port.Fits(frame))
        {
            Drops.CountAt(Port.MisfitOf(frame.Length), Port.Number, frame.Length);
        }
        else
        {
            Outgoing?.Record(frame);
            batch.Add(this, frame);
            if (IsShaped)
            {
                batch.Flush();
            }
        }
    }

    /// <summary>Keeps a message that Linux did not take, if it may later, and counts it as dropped if not.</summary>
    public void HandleSendError(ReadOnlySpan<byte> message, int frames, Errno error)
    {
        if (error == Errno.EAGAIN && Socket == ownSocket && backlog.TryAdd(message, frames))
        {
            Port.IsBusy = true;
            return;
        }

        DropReason reason = error switch
        {
            Errno.EAGAIN => DropReason.QueueFull,
            Errno.ENOBUFS when Socket == ownSocket => DropReason.QueueFull,
            Errno.ENETDOWN or Errno.ENXIO or Errno.ENODEV => DropReason.PortDown,
            Errno.EMSGSIZE => DropReason.TooLong,
            _ => DropReason.SendFailed,
        };
        PacketsRefused += error == Errno.ENOBUFS && Socket != ownSocket ? 1 : 0;
        CountLost(message, frames, reason);
        if (Owner.Device.IsLayer && error != Errno.EAGAIN && Environment.TickCount64 >= nextLinkCheck)
        {
            (NeedsLinkCheck, nextLinkCheck) = (true, Environment.TickCount64 + MillisecondsBetweenLinkChecks);
        }
    }

    /// <summary>Sends the backlog, now that the socket has space. What is refused again comes back in order.</summary>
    public void Resume()
    {
        Port.IsBusy = false;
        for (int waiting = backlog.Count; waiting > 0; waiting--)
        {
            batch.AddAgain(this, backlog.Take(out int frames), frames);
            batch.Flush();
        }

        Owner.MakeDue();
    }

    public override void Dispose()
    {
        DropBacklog();
        ownSocket?.Dispose();
        Incoming?.Dispose();
        Outgoing?.Dispose();
    }

    private void DropBacklog()
    {
        Port.IsBusy = false;
        while (backlog.Count > 0)
        {
            CountLost(backlog.Take(out int frames), frames, DropReason.PortDown);
        }
    }

    private void CountLost(ReadOnlySpan<byte> message, int frames, DropReason reason)
    {
        ReadOnlySpan<byte> bytes = message[OffloadHeader.Size..];
        if (Claim.Covers(bytes))
        {
            // A layer's own frames are in no port's counters.
            Drops.CountAt(reason, Port.Number, bytes.Length, frames);
            return;
        }

        int repeatedHeaders = (frames - 1) * MemoryMarshal.Read<OffloadHeader>(message).HeaderLength;
        Owner.Device.CountLost(Port, bytes.Length + repeatedHeaders, reason, frames);
    }
}
