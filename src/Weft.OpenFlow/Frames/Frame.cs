using System.Buffers.Binary;
using Weft.OpenFlow.Matching;
using Weft.Packets;
using Weft.Switch;

namespace Weft.OpenFlow.Frames;

/// <summary>
/// A frame on its way through the pipeline, with its key and the places of its headers, which actions keep true.
/// Places count from the frame's first byte. It is never shorter than an Ethernet header.
/// </summary>
internal ref struct Frame
{
    /// <summary>Where the type follows the two addresses, or the first VLAN tag does.</summary>
    public const int AfterAddresses = 12;

    /// <summary>Above any frame that a port delivers. Only pushing tags without end gets there.</summary>
    public const int MaxBytes = 1 << 17;

    public FlowKey Key;

    /// <summary>What follows the Ethernet type, which in turn follows all VLAN tags.</summary>
    public int NetworkAt;

    /// <summary>Of an IP packet: the byte that names its protocol, that protocol's header, and its own end.</summary>
    public int ProtocolAt, TransportAt, End;

    /// <summary>The link-layer address in a neighbour discovery message, or 0.</summary>
    public int NeighbourAddressAt;

    public bool IsFragment;

    /// <summary>A routing header names a later destination, which is the one that transport checksums cover.</summary>
    public bool IsSourceRouted;

    public int Queue;

    /// <summary>How many copies lie between this frame and the one that arrived.</summary>
    public int Depth;

    /// <summary>What Ethernet demands of a frame, without its check sequence.</summary>
    private const int LeastBytes = 60;

    /// <summary>Frames on a veth may be shorter than Ethernet allows, and those are left so.</summary>
    private readonly bool cameWhole;

    private Span<byte> buffer;
    private int start;

    public Frame(Span<byte> buffer, int start, uint inPort)
    {
        this.buffer = buffer;
        this.start = start;
        cameWhole = Length >= LeastBytes;
        Key[FlowKey.Link] = (ulong)inPort << 32;
    }

    public readonly Span<byte> Bytes => buffer[start..];

    public readonly int Length => buffer.Length - start;

    public readonly uint InPort => (uint)(Key[FlowKey.Link] >> 32);

    public readonly int Type => (ushort)(Key[FlowKey.Link] >> 16);

    public readonly int Protocol => (byte)(Key[FlowKey.Service] >> 8);

    public readonly bool HasVlan => (Key[FlowKey.Link] & FlowKey.VlanPresent) != 0;

    public readonly bool HasIP => EtherType.IsIP(Type) && Has(Layers.Network);

    public readonly bool HasMpls => EtherType.IsMpls(Type) && Has(Layers.Network);

    public readonly bool HasPbb => Type == EtherType.Pbb && Has(Layers.Network);

    public readonly bool Has(Layers layer) => ((Layers)(Key[FlowKey.Service] >> FlowKey.LayersShift) & layer) == layer;

    public readonly ushort Read16(int at) => BinaryPrimitives.ReadUInt16BigEndian(Bytes[at..]);

    public readonly uint Read32(int at) => BinaryPrimitives.ReadUInt32BigEndian(Bytes[at..]);

    public readonly void Write16(int at, int value) =>
        BinaryPrimitives.WriteUInt16BigEndian(Bytes[at..], (ushort)value);

    public readonly void Write32(int at, uint value) => BinaryPrimitives.WriteUInt32BigEndian(Bytes[at..], value);

    /// <summary>The bytes to send: filled up with zeros, if popped tags have left too few for Ethernet.</summary>
    public readonly ReadOnlySpan<byte> Padded(FrameBuffers buffers)
    {
        if (Length >= LeastBytes || !cameWhole)
        {
            return Bytes;
        }

        Span<byte> padded = buffers.Take(Depth + 1, LeastBytes);
        Bytes.CopyTo(padded);
        padded[Length..].Clear();
        return padded;
    }

    /// <summary>A frame that can be changed without changing this one, until the next copy of this one.</summary>
    public readonly Frame Copy(FrameBuffers buffers)
    {
        Frame copy = this;
        copy.Depth++;
        copy.MoveTo(buffers);
        return copy;
    }

    /// <summary>Opens a gap by moving the bytes before it, so that the payload stays where it is.</summary>
    public void Insert(int at, int count, FrameBuffers buffers)
    {
        if (start < count)
        {
            MoveTo(buffers);
        }

        buffer.Slice(start, at).CopyTo(buffer[(start - count)..]);
        start -= count;
    }

    public void Remove(int at, int count)
    {
        buffer.Slice(start, at).CopyTo(buffer[(start + count)..]);
        start += count;
    }

    private void MoveTo(FrameBuffers buffers)
    {
        Span<byte> own = buffers.Take(Depth, Device.Headroom + Length);
        Bytes.CopyTo(own[Device.Headroom..]);
        buffer = own;
        start = Device.Headroom;
    }
}

/// <summary>One buffer for each depth of copying. They only grow, so a warm switch allocates nothing.</summary>
internal sealed class FrameBuffers
{
    private readonly List<byte[]> byDepth = [];

    public Span<byte> Take(int depth, int size)
    {
        while (byDepth.Count <= depth)
        {
            byDepth.Add([]);
        }

        if (byDepth[depth].Length < size)
        {
            byDepth[depth] = new byte[2 * size];
        }

        return byDepth[depth].AsSpan(0, size);
    }
}
