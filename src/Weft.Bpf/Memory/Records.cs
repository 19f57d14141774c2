namespace Weft.Bpf.Memory;

// Offsets in the heap's records, which both the process and generated code use. Each field is a 64-bit word, and a
// record is known by its offset in the heap, with 0 for none.

/// <summary>The start of the heap. What different processors write is in different cache lines.</summary>
internal static class HeapHeader
{
    public const int LineBytes = 64, Lines = 64;

    /// <summary>0 while the gate is open, and otherwise the processor that closed it, plus one.</summary>
    public const int Gate = 0;

    /// <summary>A bit for each of <see cref="Inside"/> that was ever used.</summary>
    public const int LinesUsed = 8;

    /// <summary>CLOCK_MONOTONIC when the switches' clock was 0; offline, that clock itself.</summary>
    public const int Clock = 16;

    /// <summary>1 while a packet uses registers or meters.</summary>
    public const int Lock = 2 * LineBytes;

    /// <summary>By the processor's line, the packets that have passed the gate and not yet left.</summary>
    public const int Inside = 4 * LineBytes;

    /// <summary>By a flow's hash, until when its packets follow one that went up.</summary>
    public const int Flows = Inside + (Lines * LineBytes), FlowCount = 1024;

    /// <summary>
    /// By the lowest bits of an index: 0 for no interface, the record of the only one, or <see cref="Several"/>, for
    /// which the map of interfaces must be asked.
    /// </summary>
    public const int Interfaces = Flows + (8 * FlowCount), InterfaceCount = 1024, Several = 1;

    public const int Bytes = Interfaces + (8 * InterfaceCount);
}

/// <summary>A Linux interface.</summary>
internal static class InterfaceRecord
{
    /// <summary>The port at which its frames enter; 0 if they all go up.</summary>
    public const int Port = 0;

    /// <summary>Set by the kernel when a frame did not reach the tcx program. All frames then go up.</summary>
    public const int IsBlocked = 8;

    /// <summary>Whether its GSO packets may be frames that arrived apart.</summary>
    public const int Merges = 16;

    public const int Index = 24, Bytes = 32;
}

/// <summary>A switch's port.</summary>
internal static class PortRecord
{
    public const int Number = 0;

    /// <summary>The block of its switch; 0 if frames that come here go up.</summary>
    public const int Switch = 8;

    /// <summary>Where a frame goes: to an interface by its index, or to another switch's port.</summary>
    public const int Interface = 16, Peer = 24;

    /// <summary>The lengths that its link carries, without a VLAN tag.</summary>
    public const int Shortest = 32, Longest = 40;

    /// <summary>The frames and bytes that were counted as sent, and did not reach the tcx program.</summary>
    public const int Lost = 48;

    /// <summary>
    /// Cache lines with pairs of frames and bytes: one for each processor, and a last for any others.
    /// </summary>
    public const int Counts = 64;

    /// <summary>In such a line. Drops count for the port where the frame came in.</summary>
    public const int In = 0, Out = 16, DroppedInIngress = 32, DroppedInEgress = 48;

    public static readonly int CountLines = Math.Min(Environment.ProcessorCount, HeapHeader.Lines - 1) + 1;

    public static int Bytes => Counts + (CountLines * HeapHeader.LineBytes);
}

/// <summary>The start of a switch's block. Its program's descriptors follow.</summary>
internal static class SwitchRecord
{
    /// <summary>The program's index in the map of programs.</summary>
    public const int Program = 0;

    /// <summary>By number, in 32 bits, the record of each port on which frames can leave in the kernel.</summary>
    public const int Ports = 8, PortCount = 512;

    /// <summary>An array with the frames that went up, by cause.</summary>
    public const int Causes = 16;

    /// <summary>The state of a SplitMix64 generator.</summary>
    public const int Random = HeapHeader.LineBytes;

    public const int Bytes = 2 * HeapHeader.LineBytes;
}

/// <summary>Says where an array is now, and how many cells it has.</summary>
internal static class ArrayRecord
{
    public const int Start = 0, Count = 8, Bytes = 16;
}

/// <summary>A table or value set. See <see cref="Tables.RuleTable"/>.</summary>
internal static class TableRecord
{
    public const int Count = 0, Rows = 8, Buckets = 16, BucketMask = 24, Seed = 32;

    /// <summary>Which of a row's two links its chain uses, as an offset.</summary>
    public const int Link = 40;

    public const int Groups = 48, GroupsEnd = 56, Bytes = 64;
}

/// <summary>Rules that fix the same bits. The mask's words follow.</summary>
internal static class GroupRecord
{
    /// <summary>No rule of the group has a higher rank.</summary>
    public const int TopRank = 0;

    public const int Seed = 8, Mask = 16;
}
