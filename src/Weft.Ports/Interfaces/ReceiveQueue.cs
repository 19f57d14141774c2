using System.Runtime.InteropServices;
using Weft.Packets;
using Weft.Ports.Linux;
using Weft.Ports.Offloads;
using Weft.Switch;
using static Weft.Ports.Linux.PacketSocket;

namespace Weft.Ports.Interfaces;

/// <summary>
/// Reads a socket's own queue, with recvmmsg. That is slower than a ring, but a frame whose offload does not fit
/// virtio_net_hdr is dropped without blocking the others.
/// </summary>
internal sealed unsafe class ReceiveQueue : FrameSource
{
    private const int Capacity = 32;
    private const int BufferBytes = CopiedFrameStart + Ethernet.MaxFrameBytes;
    private const int MSG_TRUNC = 0x20;

    private Libc.Mmsghdr* messages = (Libc.Mmsghdr*)NativeMemory.AllocZeroed(Capacity, (nuint)sizeof(Libc.Mmsghdr));
    private Slot* slots = (Slot*)NativeMemory.AllocZeroed(Capacity, (nuint)sizeof(Slot));
    private int next;
    private int count;
    private bool hasBadOffload;

    /// <summary>It gets frames once its socket has a filter and listens.</summary>
    public ReceiveQueue(bool takesOutgoing)
    {
        for (int i = 0; i < Capacity; i++)
        {
            const int Start = CopiedFrameStart - OffloadHeader.Size;
            slots[i].Iovec = new Libc.Iovec { iov_base = slots[i].Buffer + Start, iov_len = BufferBytes - Start };
            messages[i] = new Libc.Mmsghdr
            {
                msg_name = &slots[i].Sender,
                msg_iov = &slots[i].Iovec,
                msg_iovlen = 1,
                msg_control = (byte*)&slots[i].Control,
            };
        }

        Socket.Set(PacketOption.IgnoreOutgoing, takesOutgoing ? 0 : 1);
        Socket.Set(PacketOption.AuxData, 1);
        Socket.RequestTimestamps();
        Socket.SetReceiveBuffer(SocketBufferBytes);
    }

    public override long Timestamp =>
        (slots[next].Control.Time.tv_sec * 1_000_000_000) + slots[next].Control.Time.tv_nsec;

    public override int PercentFull => Socket.ReceiveBufferPercent();

    public override bool Holds(int frames)
    {
        if (next == count)
        {
            Fill();
        }

        return count - next >= frames;
    }

    public override Span<byte> Peek(int behind, out int interfaceIndex)
    {
        interfaceIndex = slots[next + behind].Sender.sll_ifindex;
        return BufferAt(next + behind)[CopiedFrameStart..];
    }

    public override void Take(out ReceivedFrame frame)
    {
        frame = default;
        if (hasBadOffload)
        {
            frame.Loss = DropReason.BadOffload;
            return;
        }

        frame.InterfaceIndex = slots[next].Sender.sll_ifindex;
        if ((messages[next].msg_flags & MSG_TRUNC) != 0)
        {
            frame.Loss = DropReason.TooLong;
            return;
        }

        frame.Buffer = BufferAt(next);
        frame.Start = CopiedFrameStart;
        ControlMessages* control = &slots[next].Control;
        Complete(ref frame, control->tp_status, control->tp_vlan_tci, control->tp_vlan_tpid);
    }

    public override void Release() => next++;

    public override void Dispose()
    {
        NativeMemory.Free(messages);
        NativeMemory.Free(slots);
        messages = null;
        slots = null;
        base.Dispose();
    }

    private Span<byte> BufferAt(int index) =>
        new(slots[index].Buffer, CopiedFrameStart - OffloadHeader.Size + messages[index].msg_len);

    private void Fill()
    {
        for (int i = 0; i < Capacity; i++)
        {
            (messages[i].msg_namelen, messages[i].msg_controllen) = (sizeof(SockaddrLl), sizeof(ControlMessages));
        }

        // Linux answers EINVAL once for each frame that it has discarded for want of an offload header.
        int read = Libc.RecvMmsg(Socket.Handle, messages, Capacity, 0, null);
        hasBadOffload = read < 0 && Libc.LastError == Errno.EINVAL;
        (next, count) = (0, hasBadOffload ? 1 : Math.Max(read, 0));
    }

    private struct Slot
    {
        public Libc.Iovec Iovec;
        public ControlMessages Control;
        public SockaddrLl Sender;
        public fixed byte Buffer[BufferBytes];
    }

    /// <summary>SCM_TIMESTAMPNS and then struct tpacket_auxdata, each after its struct cmsghdr.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 72)]
    private struct ControlMessages
    {
        [FieldOffset(16)] public Libc.Timespec Time;
        [FieldOffset(48)] public uint tp_status;
        [FieldOffset(64)] public ushort tp_vlan_tci;
        [FieldOffset(66)] public ushort tp_vlan_tpid;
    }
}
