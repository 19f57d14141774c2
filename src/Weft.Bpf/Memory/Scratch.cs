using Weft.Bpf.Code;

namespace Weft.Bpf.Memory;

/// <summary>
/// The memory that each processor has for the frame that it is forwarding. It lasts from the socket filter, through
/// the program of each switch on the way, to the tcx program.
/// </summary>
internal static class Scratch
{
    /// <summary>The most that a per-CPU map can hold.</summary>
    public const int Bytes = 32 << 10;

    /// <summary>
    /// A copy of the frame's first bytes, which deparsers change in place. Positions count from here.
    /// </summary>
    public const int Frame = 512, FrameMask = 1023;

    /// <summary>Where a frame begins when it arrives, and so how much it can grow.</summary>
    public const int Arrival = 256;

    /// <summary>A parser may read up to here.</summary>
    public const int WindowEnd = Arrival + 256;

    /// <summary>What is copied in. A frame that loses all of the window still needs an Ethernet header.</summary>
    public const int LoadedBytes = WindowEnd - Arrival + 24;

    /// <summary>The frame as it entered the present switch.</summary>
    public const int Input = 1536, InputBytes = 256;

    /// <summary>The headers and metadata of the running program. Its variables follow.</summary>
    public const int State = 2048, MaxStateBytes = 12 << 10;

    public const int VariablesEnd = RedoLog;
    public const int RedoLog = Bytes - RedoBytes - UndoBytes - 64, RedoBytes = 8 << 10;
    public const int UndoLog = RedoLog + RedoBytes + 32, UndoBytes = 4 << 10;

    /// <summary>Where the frame begins, its whole length, and up to where it differs from the socket buffer.</summary>
    public static readonly Cell Start = Slot(0), Length = Slot(1), DirtyEnd = Slot(2);

    /// <summary>
    /// The records of the interface where it arrived, of its port at this switch, and of its way out.
    /// </summary>
    public static readonly Cell Interface = Slot(3), Port = Slot(4), Egress = Slot(5);

    /// <summary>The switch's block in the heap.</summary>
    public static readonly Cell Switch = Slot(6);

    /// <summary>The processor's offset in an array of cache lines. All but the last line have one processor.</summary>
    public static readonly Cell Line = Slot(7);

    /// <summary>The switch's clock, or 0 until that is needed.</summary>
    public static readonly Cell Now = Slot(8);

    /// <summary>0 while the packet holds the lock on registers and meters.</summary>
    public static readonly Cell LacksLock = Slot(9);

    /// <summary>
    /// The bytes in each log, and where the next entry is expected if it repeats an earlier segment's.
    /// </summary>
    public static readonly Cell RedoEnd = Slot(10), RedoNext = Slot(11), UndoEnd = Slot(12), UndoNext = Slot(13);

    /// <summary>The flow's place in <see cref="HeapHeader.Flows"/>, and whether that sends the frame up.</summary>
    public static readonly Cell Flow = Slot(14), Follows = Slot(15);

    /// <summary>Why the frame goes up: an index into its program's causes.</summary>
    public static readonly Cell Cause = Slot(16);

    /// <summary>
    /// For the tcx program: the interface of a frame that it is to send, or 0; and that frame's length.
    /// </summary>
    public static readonly Cell PendingIndex = Slot(17), PendingLength = Slot(18);

    /// <summary>The interface on which it leaves, and its VLAN tag with the ether type, or 0.</summary>
    public static readonly Cell OutIndex = Slot(19), OutTag = Slot(20);

    /// <summary>How many frames it is on a wire, and their bytes as they entered and left the present switch.</summary>
    public static readonly Cell Frames = Slot(21), InBytes = Slot(22), OutBytes = Slot(23);

    private static Cell Slot(int index) => new(Space.Scratch, 8 * index);
}

/// <summary>The members of struct __sk_buff.</summary>
internal static class SkBuff
{
    public const int Bytes = 192;

    public static readonly Cell len = At(0), pkt_type = At(4), mark = At(8), protocol = At(16), vlan_present = At(20),
        vlan_tci = At(24), vlan_proto = At(28), ifindex = At(40), hash = At(68), gso_segs = At(164), gso_size = At(176);

    private static Cell At(int offset) => new(Space.Context, offset, 4);
}
