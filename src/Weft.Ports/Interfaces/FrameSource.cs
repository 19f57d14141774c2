using System.Buffers.Binary;
using System.Runtime.InteropServices;
using Weft.Packets;
using Weft.Ports.Linux;
using Weft.Ports.Offloads;
using Weft.Switch;

namespace Weft.Ports.Interfaces;

/// <summary>
/// A frame from the kernel: <c>Buffer[Start..]</c>, with <see cref="Device.Headroom"/> free bytes before it. If its
/// bytes could not be had, <see cref="Loss"/> says why.
/// </summary>
internal ref struct ReceivedFrame
{
    /// <summary>0 for a lost frame whose interface Linux does not report.</summary>
    public int InterfaceIndex;
    public Span<byte> Buffer;
    public int Start;
    public OffloadHeader Offload;
    public DropReason? Loss;
}

/// <summary>The frames of a packet socket, in order of arrival. It gets none before it has a filter.</summary>
internal abstract class FrameSource : IDisposable
{
    /// <summary>Space for the large frames of several TCP windows. It costs memory only while it is used.</summary>
    protected const int SocketBufferBytes = 32 << 20;

    /// <summary>Where a frame that is read from the socket begins in its buffer.</summary>
    protected const int CopiedFrameStart = 2 * Device.Headroom;

    private const uint TP_STATUS_VLAN_VALID = 0x10, TP_STATUS_VLAN_TPID_VALID = 0x40;

    public PacketSocket Socket { get; } = new();

    public bool HasFrame => Holds(1);

    /// <summary>When the frame that was taken arrived, in nanoseconds since 1970.</summary>
    public abstract long Timestamp { get; }

    public abstract int PercentFull { get; }

    /// <summary>Whether at least this many frames are ready.</summary>
    public abstract bool Holds(int frames);

    /// <summary>The start of the frame that waits behind this many others. It stays in the queue.</summary>
    public abstract Span<byte> Peek(int behind, out int interfaceIndex);

    /// <summary>Takes the oldest frame, which stays valid until <see cref="Release"/>.</summary>
    public abstract void Take(out ReceivedFrame frame);

    public abstract void Release();

    public virtual void Dispose() => Socket.Dispose();

    /// <summary>Reads the offload header before a frame, and puts back the outer tag, which Linux takes out.</summary>
    protected static void Complete(ref ReceivedFrame frame, uint status, ushort vlanTci, ushort vlanTpid)
    {
        frame.Offload = MemoryMarshal.Read<OffloadHeader>(frame.Buffer[(frame.Start - OffloadHeader.Size)..]);
        if ((status & TP_STATUS_VLAN_VALID) != 0 && frame.Buffer.Length - frame.Start >= Ethernet.HeaderBytes)
        {
            frame.Start -= Ethernet.VlanTagBytes;
            Span<byte> bytes = frame.Buffer[frame.Start..];
            bytes.Slice(Ethernet.VlanTagBytes, Ethernet.TypeOffset).CopyTo(bytes);
            ushort type = (status & TP_STATUS_VLAN_TPID_VALID) != 0 ? vlanTpid : EtherType.Vlan;
            BinaryPrimitives.WriteInt32BigEndian(bytes[Ethernet.TypeOffset..], (type << 16) | vlanTci);
            frame.Offload.ChecksumStart += Ethernet.VlanTagBytes;
        }
    }
}
