using System.Runtime.InteropServices;
using Weft.Packets;
using Weft.Ports.Linux;
using Weft.Ports.Offloads;
using Weft.Switch;
using static Weft.Ports.Linux.PacketSocket;

namespace Weft.Ports.Interfaces;

/// <summary>
/// Reads a socket's own queue, with recvmmsg. That is slower than a ring, but a frame that Linux cannot describe costs
/// only itself.
/// </summary>
internal sealed unsafe class ReceiveQueue : FrameSource
{
    private const int Capacity = 32;
    private const int BufferBytes = CopiedFrameStart + Ethernet.MaxFrameBytes;
    private const int MsgTrunc = 0x20;

    private Libc.Mmsghdr* messages = (Libc.Mmsghdr*)NativeMemory.AllocZeroed(Capacity, (nuint)sizeof(Libc.Mmsghdr));
    private Slot* slots = (Slot*)NativeMemory.AllocZeroed(Capacity, (nuint)sizeof(Slot));
    private int next;
    private int count;
    private bool isUndescribed;

    /// <summary>It gets frames once its socket has a filter and listens.</summary>
    public ReceiveQueue(bool takesOutgoing)
    {
        for (int i = 0; i < Capacity; i++)
        {
            const int Start = CopiedFrameStart - OffloadHeader.Size;
            slots[i].Iovec = new Libc.Iovec { Start = slots[i].Buffer + Start, Length = BufferBytes - Start };
            messages[i] = new Libc.Mmsghdr
            {
                Address = &slots[i].Sender,
                Iov = &slots[i].Iovec,
                IovLength = 1,
                Control = (byte*)&slots[i].Control,
            };
        }

        Socket.Set(PacketOption.IgnoreOutgoing, takesOutgoing ? 0 : 1);
        Socket.Set(PacketOption.AuxData, 1);
        Socket.RequestTimestamps();
        Socket.SetReceiveBuffer(SocketBufferBytes);
    }

    public override long Timestamp =>
        (slots[next].Control.Time.Seconds * 1_000_000_000) + slots[next].Control.Time.Nanoseconds;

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
        interfaceIndex = slots[next + behind].Sender.InterfaceIndex;
        return BufferAt(next + behind)[CopiedFrameStart..];
    }

    public override void Take(out ReceivedFrame frame)
    {
        frame = default;
        if (isUndescribed)
        {
            frame.Loss = DropReason.BadOffload;
            return;
        }

        frame.InterfaceIndex = slots[next].Sender.InterfaceIndex;
        if ((messages[next].Flags & MsgTrunc) != 0)
        {
            frame.Loss = DropReason.TooLong;
            return;
        }

        frame.Buffer = BufferAt(next);
        frame.Start = CopiedFrameStart;
        ControlMessages* control = &slots[next].Control;
        Complete(ref frame, control->Status, control->VlanTci, control->VlanTpid);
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
        new(slots[index].Buffer, CopiedFrameStart - OffloadHeader.Size + messages[index].Length);

    private void Fill()
    {
        for (int i = 0; i < Capacity; i++)
        {
            (messages[i].AddressLength, messages[i].ControlLength) = (sizeof(Address), sizeof(ControlMessages));
        }

        // Linux answers EINVAL once for each frame that it has discarded for want of an offload header.
        int read = Libc.RecvMmsg(Socket.Handle, messages, Capacity, 0, null);
        isUndescribed = read < 0 && Libc.LastError == Errno.EINVAL;
        (next, count) = (0, isUndescribed ? 1 : Math.Max(read, 0));
    }

    private struct Slot
    {
        public Libc.Iovec Iovec;
        public ControlMessages Control;
        public Address Sender;
        public fixed byte Buffer[BufferBytes];
    }

    /// <summary>SCM_TIMESTAMPNS and then struct tpacket_auxdata, each after its struct cmsghdr.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 72)]
    private struct ControlMessages
    {
        [FieldOffset(16)] public Libc.Timespec Time;
        [FieldOffset(48)] public uint Status;
        [FieldOffset(64)] public ushort VlanTci;
        [FieldOffset(66)] public ushort VlanTpid;
    }
}
