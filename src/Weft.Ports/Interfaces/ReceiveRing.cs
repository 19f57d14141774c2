using System.Runtime.InteropServices;
using Weft.Packets;
using Weft.Ports.Linux;
using Weft.Ports.Offloads;
using Weft.Switch;
using static Weft.Ports.Linux.PacketSocket;

namespace Weft.Ports.Interfaces;

/// <summary>
/// One ring, shared with the kernel, into which the frames of all ports come. The kernel fills it under one lock, so
/// its order is the order of arrival. A frame too large for a slot keeps its place there and is read from the socket.
/// </summary>
internal sealed unsafe class ReceiveRing : FrameSource
{
    /// <summary>8 MiB in all: a few milliseconds of small frames at full speed, or a full TCP window.</summary>
    public const int Slots = 4096;

    private const int SlotBytes = 2048;
    private const int BlockBytes = 64 << 10;

    /// <summary>The space for tpacket2_hdr and sockaddr_ll. The device may write to the rest of the slot.</summary>
    private const int SlotHeaderBytes = 64;

    private const uint TP_STATUS_KERNEL = 0, TP_STATUS_USER = 1, TP_STATUS_COPY = 2;

    private readonly byte[] largeFrame = new byte[CopiedFrameStart + Ethernet.MaxFrameBytes];
    private byte* ring;

    // These count frames, and wrap.
    private uint released;
    private uint releasedAtLastCount;
    private uint queued;

    public ReceiveRing(bool takesOutgoing = false)
    {
        const int TPACKET_V2 = 1, PROT_READ = 1, PROT_WRITE = 2, MAP_SHARED = 1;
        try
        {
            Libc.Check(Socket.TrySetFilter(InterfaceFilter.Only([])) ? 0 : -1, "set a socket's filter");
            Socket.Set(PacketOption.Version, TPACKET_V2);
            Socket.Set(PacketOption.IgnoreOutgoing, takesOutgoing ? 0 : 1);
            Socket.Set(PacketOption.Reserve, Device.Headroom);
            Socket.Set(PacketOption.CopyThresh, 1);
            Socket.SetReceiveBuffer(SocketBufferBytes);
            Socket.Set(
                PacketOption.RxRing, new TpacketReq(BlockBytes, Slots * SlotBytes / BlockBytes, SlotBytes, Slots));
            nint address = Libc.Mmap(0, Slots * SlotBytes, PROT_READ | PROT_WRITE, MAP_SHARED, Socket.Handle, 0);
            ring = address != -1 ? (byte*)address : throw Libc.Failure("map the receive ring", Libc.LastError);
            Socket.Listen();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <summary>
    /// Whether the ring will take no more frames, as of <see cref="TakeDrops"/>. When tpacket_rcv meets a GSO type
    /// that the offload header cannot express, it drops the frame but leaves its slot marked as taken for good.
    /// </summary>
    public bool IsStalled { get; private set; }

    public override long Timestamp => (SlotAt(0)->tp_sec * 1_000_000_000L) + SlotAt(0)->tp_nsec;

    public override int PercentFull
    {
        get
        {
            int percent = 0;
            while (percent < 100 && Holds((percent + 1) * Slots / 100))
            {
                percent++;
            }

            return percent;
        }
    }

    public override bool Holds(int frames) => (Volatile.Read(ref SlotAt(frames - 1)->tp_status) & TP_STATUS_USER) != 0;

    /// <summary>How many frames the kernel has dropped since this was last asked.</summary>
    public uint TakeDrops()
    {
        (uint newlyQueued, uint dropped) = Socket.TakeStatistics();
        queued += newlyQueued;

        // A ring that works drops frames only while it is full.
        IsStalled |= dropped > 0 && (int)(queued - releasedAtLastCount) < Slots;
        releasedAtLastCount = released;
        return dropped;
    }

    public override Span<byte> Peek(int behind, out int interfaceIndex)
    {
        Tpacket2Hdr* slot = SlotAt(behind);
        interfaceIndex = slot->sll_ifindex;
        return new Span<byte>((byte*)slot + slot->tp_mac, slot->tp_snaplen);
    }

    public override void Take(out ReceivedFrame frame)
    {
        Tpacket2Hdr* slot = SlotAt(0);
        frame = default;
        frame.InterfaceIndex = slot->sll_ifindex;
        if (slot->tp_snaplen == slot->tp_len)
        {
            frame.Start = slot->tp_mac - SlotHeaderBytes;
            frame.Buffer = new Span<byte>((byte*)slot + SlotHeaderBytes, frame.Start + slot->tp_len);
        }
        else if ((frame.Loss = ReadLargeFrame(slot)) is null)
        {
            frame.Start = CopiedFrameStart;
            frame.Buffer = largeFrame.AsSpan(0, CopiedFrameStart + slot->tp_len);
        }
        else
        {
            return;
        }

        Complete(ref frame, slot->tp_status, slot->tp_vlan_tci, slot->tp_vlan_tpid);
    }

    public override void Release()
    {
        Volatile.Write(ref SlotAt(0)->tp_status, TP_STATUS_KERNEL);
        released++;
    }

    public override void Dispose()
    {
        if (ring is not null)
        {
            _ = Libc.Munmap(ring, Slots * SlotBytes);
            ring = null;
        }

        base.Dispose();
    }

    private Tpacket2Hdr* SlotAt(int behind) =>
        (Tpacket2Hdr*)(ring + (((released + (uint)behind) & (Slots - 1)) * SlotBytes));

    private DropReason? ReadLargeFrame(Tpacket2Hdr* slot)
    {
        if ((slot->tp_status & TP_STATUS_COPY) == 0)
        {
            return DropReason.ReceiveOverrun;
        }

        Span<byte> space = largeFrame.AsSpan(CopiedFrameStart - OffloadHeader.Size);
        nint length = Libc.Recv(Socket.Handle, space, space.Length, 0) - OffloadHeader.Size;
        return length == slot->tp_len ? null : length < 0 ? DropReason.BadOffload : DropReason.TooLong;
    }

    /// <summary>struct tpacket_req.</summary>
    private readonly record struct TpacketReq(int tp_block_size, int tp_block_nr, int tp_frame_size, int tp_frame_nr);

    /// <summary>struct tpacket2_hdr, and the struct sockaddr_ll after it.</summary>
    [StructLayout(LayoutKind.Explicit)]
    private struct Tpacket2Hdr
    {
        [FieldOffset(0)] public uint tp_status;
        [FieldOffset(4)] public int tp_len;
        [FieldOffset(8)] public int tp_snaplen;
        [FieldOffset(12)] public ushort tp_mac;
        [FieldOffset(16)] public uint tp_sec;
        [FieldOffset(20)] public uint tp_nsec;
        [FieldOffset(24)] public ushort tp_vlan_tci;
        [FieldOffset(26)] public ushort tp_vlan_tpid;
        [FieldOffset(36)] public int sll_ifindex;
    }
}
