using Weft.OpenFlow.Matching;
using Weft.Packets;
using static Weft.OpenFlow.Frames.HeaderParser;

namespace Weft.OpenFlow.Frames;

/// <summary>
/// Pushes and pops VLAN, MPLS and PBB headers. A new one begins with the values of the one that it covers, and
/// popping one that is not there does nothing.
/// </summary>
internal static class Tags
{
    private const int VlanPriority = 0xE000, VlanId = 0x0FFF;
    private const uint BottomOfStack = 0x100;

    public static void PushVlan(ref Frame frame, int type, FrameBuffers buffers)
    {
        int control = frame.HasVlan ? frame.Read16(Ethernet.HeaderBytes) & (VlanPriority | VlanId) : 0;
        frame.Insert(Frame.AfterAddresses, TagBytes, buffers);
        frame.Write32(Frame.AfterAddresses, (uint)((type << 16) | control));
        ParseAgain(ref frame);
    }

    public static void PopVlan(ref Frame frame)
    {
        if (frame.HasVlan)
        {
            frame.Remove(Frame.AfterAddresses, TagBytes);
            ParseAgain(ref frame);
        }
    }

    /// <summary>The label goes after any VLAN tags, where RFC 3032 has it.</summary>
    public static void PushMpls(ref Frame frame, int type, FrameBuffers buffers)
    {
        int at = frame.NetworkAt;
        uint entry = frame.HasMpls ? frame.Read32(at) & ~BottomOfStack
            : BottomOfStack | (frame.HasIP ? Ttl.Outer(frame).Read(frame) : 0u);
        frame.Insert(at, TagBytes, buffers);
        frame.Write16(at - 2, type);
        frame.Write32(at, entry);
        ParseAgain(ref frame);
    }

    public static void PopMpls(ref Frame frame, int nextType)
    {
        if (frame.HasMpls)
        {
            frame.Remove(frame.NetworkAt, TagBytes);
            frame.Write16(frame.NetworkAt - 2, nextType);
            ParseAgain(ref frame);
        }
    }

    /// <summary>Wraps the whole frame: the same two addresses, the type, and a service tag.</summary>
    public static void PushPbb(ref Frame frame, int type, FrameBuffers buffers)
    {
        const int Added = Ethernet.HeaderBytes + TagBytes;
        uint priority = frame.HasVlan ? (uint)(frame.Read16(Ethernet.HeaderBytes) & VlanPriority) << 16 : 0;
        uint service = frame.HasPbb ? (uint)frame.Key[FlowKey.Network] : 0;
        frame.Insert(0, Added, buffers);
        frame.Bytes.Slice(Added, Frame.AfterAddresses).CopyTo(frame.Bytes);
        frame.Write16(Frame.AfterAddresses, type);
        frame.Write32(Ethernet.HeaderBytes, priority | service);
        ParseAgain(ref frame);
    }

    /// <summary>Leaves the customer's frame. A backbone VLAN tag goes with the rest.</summary>
    public static void PopPbb(ref Frame frame)
    {
        if (frame.HasPbb && frame.Length >= frame.NetworkAt + TagBytes + Ethernet.HeaderBytes)
        {
            frame.Remove(0, frame.NetworkAt + TagBytes);
            ParseAgain(ref frame);
        }
    }
}
