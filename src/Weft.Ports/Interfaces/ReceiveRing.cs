using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Weft.Ports.Linux;
using Weft.Ports.Offloads;
using Weft.Switch;
using static Weft.Ports.Linux.PacketSocket;

namespace Weft.Ports.Interfaces;

/// <summary>
/// A frame from the kernel: <c>Buffer[Start..]</c>, with <see cref="Device.Headroom"/> free bytes before it. If its
/// bytes could not be had, <see cref="Loss"/> says why.
/// </summary>
internal ref struct ReceivedFrame
{
    public int InterfaceIndex;
    public Span<byte> Buffer;
    public int Start;
    public OffloadHeader Offload;
    public DropReason? Loss;
}

/// <summary>
/// One ring, shared with the kernel, into which the frames of all ports come. The kernel fills it under one lock, so
/// its order is the order of arrival. A frame too large for a slot keeps its place there and is read from the socket.
/// </summary>
internal sealed unsafe class ReceiveRing : IDisposable
{
    /// <summary>8 MiB in all: a few milliseconds of small frames at full speed, or a full TCP window.</summary>
    public const int Slots = 4096;

    private const int SlotBytes = 2048;
    private const int BlockBytes = 64 << 10;

    /// <summary>Room for the large frames of several TCP windows. It costs memory only while it is used.</summary>
    private const int LargeFrameBufferBytes = 32 << 20;

    /// <summary>Where the kernel's description of a frame ends, and the device's part of the slot begins.</summary>
    private const int DescriptionBytes = 64;

    private const int LargeFrameStart = 2 * Device.Headroom;
    private const uint OwnedByKernel = 0, OwnedByUs = 1, IsInSocket = 2, HasVlanTag = 0x10, HasVlanType = 0x40;

    private readonly PacketSocket socket = new();
    private readonly byte[] largeFrame = new byte[LargeFrameStart + Ethernet.MaxFrameBytes];
    private byte* ring;
    private int next;
    private bool isTaken;

    public ReceiveRing()
    {
        const int SecondVersion = 1, ReadAndWrite = 3, Shared = 1;
        try
        {
            Admit([]);
            socket.Set(PacketOption.Version, SecondVersion);
            socket.Set(PacketOption.IgnoreOutgoing, 1);
            socket.Set(PacketOption.Reserve, Device.Headroom);
            socket.Set(PacketOption.CopyThreshold, 1);
            socket.SetReceiveBuffer(LargeFrameBufferBytes);
            socket.Set(
                PacketOption.ReceiveRing, new Shape(BlockBytes, Slots * SlotBytes / BlockBytes, SlotBytes, Slots));
            nint address = Libc.Map(0, Slots * SlotBytes, ReadAndWrite, Shared, socket.Handle, 0);
            ring = address != -1 ? (byte*)address : throw Libc.Failure("map the receive ring", Libc.LastError);
            socket.Listen();
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public PacketSocket Socket => socket;

    public bool HasFrame => Holds(1);

    private Slot* Current => SlotAt(next);

    /// <summary>Whether at least this many frames are waiting.</summary>
    public bool Holds(int frames) => (Volatile.Read(ref SlotAt(next + frames - 1)->Status) & OwnedByUs) != 0;

    /// <summary>How full the ring is, and how long ago Linux stamped the frame that was taken.</summary>
    public Wait Measure()
    {
        // A controller's packet-out has not come through the ring.
        if (!isTaken)
        {
            return default;
        }

        int percent = 0;
        while (percent < 100 && Holds((percent + 1) * Slots / 100))
        {
            percent++;
        }

        long now = (DateTime.UtcNow - DateTime.UnixEpoch).Ticks * TimeSpan.NanosecondsPerTick;
        return new Wait(percent, now - (Current->Seconds * 1_000_000_000L) - Current->Nanoseconds);
    }

    /// <summary>Lets in the frames of these interfaces. If they are very many, others may come in too.</summary>
    public void Admit(IReadOnlyCollection<int> indexes)
    {
        if (!socket.TrySetFilter(InterfaceFilter.Only(indexes)) &&
            (indexes.Count == 0 || !socket.TrySetFilter(InterfaceFilter.Between(indexes.Min(), indexes.Max()))))
        {
            throw Libc.Failure("filter frames by interface", Libc.LastError);
        }
    }

    /// <summary>A look at the start of a frame that waits behind this many others.</summary>
    public Span<byte> Peek(int behind, out int interfaceIndex)
    {
        Slot* slot = SlotAt(next + behind);
        interfaceIndex = slot->InterfaceIndex;
        return new Span<byte>((byte*)slot + slot->FrameOffset, slot->StoredLength);
    }

    /// <summary>Takes the oldest frame, which stays valid until <see cref="Release"/>.</summary>
    public void Take(out ReceivedFrame frame)
    {
        Slot* slot = Current;
        isTaken = true;
        frame = default;
        frame.InterfaceIndex = slot->InterfaceIndex;
        if (slot->StoredLength == slot->Length)
        {
            frame.Start = slot->FrameOffset - DescriptionBytes;
            frame.Buffer = new Span<byte>((byte*)slot + DescriptionBytes, frame.Start + slot->Length);
        }
        else if ((frame.Loss = ReadLargeFrame(slot)) is null)
        {
            frame.Start = LargeFrameStart;
            frame.Buffer = largeFrame.AsSpan(0, LargeFrameStart + slot->Length);
        }
        else
        {
            return;
        }

        frame.Offload = MemoryMarshal.Read<OffloadHeader>(frame.Buffer[(frame.Start - OffloadHeader.Size)..]);
        if ((slot->Status & HasVlanTag) != 0 && slot->Length >= Ethernet.HeaderBytes)
        {
            RestoreVlanTag(slot, ref frame);
        }
    }

    public void Release()
    {
        Volatile.Write(ref Current->Status, OwnedByKernel);
        (next, isTaken) = ((next + 1) & (Slots - 1), false);
    }

    public void Dispose()
    {
        if (ring is not null)
        {
            _ = Libc.Unmap(ring, Slots * SlotBytes);
            ring = null;
        }

        socket.Dispose();
    }

    /// <summary>Linux takes the outer tag out of a frame before any socket sees it.</summary>
    private static void RestoreVlanTag(Slot* slot, ref ReceivedFrame frame)
    {
        frame.Start -= Ethernet.VlanTagBytes;
        Span<byte> bytes = frame.Buffer[frame.Start..];
        bytes.Slice(Ethernet.VlanTagBytes, Ethernet.TypeOffset).CopyTo(bytes);
        ushort type = (slot->Status & HasVlanType) != 0 ? slot->VlanType : Ethernet.Vlan;
        BinaryPrimitives.WriteInt32BigEndian(bytes[Ethernet.TypeOffset..], (type << 16) | slot->VlanTag);
        frame.Offload.ChecksumStart += Ethernet.VlanTagBytes;
    }

    private Slot* SlotAt(int index) => (Slot*)(ring + ((index & (Slots - 1)) * SlotBytes));

    private DropReason? ReadLargeFrame(Slot* slot)
    {
        if ((slot->Status & IsInSocket) == 0)
        {
            return DropReason.ReceiveOverrun;
        }

        Span<byte> room = largeFrame.AsSpan(LargeFrameStart - OffloadHeader.Size);
        nint length = Libc.Receive(socket.Handle, room, room.Length, 0) - OffloadHeader.Size;
        return length == slot->Length ? null : length < 0 ? DropReason.BadOffload : DropReason.TooLong;
    }

    /// <summary>struct tpacket_req.</summary>
    private readonly record struct Shape(int BlockBytes, int Blocks, int SlotBytes, int Slots);

    /// <summary>struct tpacket2_hdr, and the struct sockaddr_ll after it.</summary>
    [StructLayout(LayoutKind.Explicit)]
    private struct Slot
    {
        [FieldOffset(0)] public uint Status;
        [FieldOffset(4)] public int Length;
        [FieldOffset(8)] public int StoredLength;
        [FieldOffset(16)] public uint Seconds;
        [FieldOffset(20)] public uint Nanoseconds;
        [FieldOffset(12)] public ushort FrameOffset;
        [FieldOffset(24)] public ushort VlanTag;
        [FieldOffset(26)] public ushort VlanType;
        [FieldOffset(36)] public int InterfaceIndex;
    }
}
