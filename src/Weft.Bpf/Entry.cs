using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Bpf.Offloads;
using Weft.Packets;

namespace Weft.Bpf;

/// <summary>
/// The program that each frame meets first. It is the filter of the switch's own packet socket, which Linux runs just
/// before tcx and on the same processor. So to hand a frame up is only to let it pass: it has not been changed, and
/// arrives once and in order. A frame that the kernel finishes is kept from the socket, and left to
/// <see cref="Rewriter"/>.
/// </summary>
/// <remarks>
/// Offline it is a tc program, the port is in the frame's mark, and the result tells where the frame went.
/// </remarks>
internal static class Entry
{
    /// <summary>A socket filter's results: how many bytes the socket gets.</summary>
    public const int Up = int.MaxValue, Done = 0;

    /// <summary>Offline, each frame ends in these spare bytes, since Linux has no use for very short ones.</summary>
    public const int OfflinePadding = 64;

    /// <summary>Longer than a frame waits for user space, unless that is overloaded.</summary>
    private const int FollowNanoseconds = 50_000_000;

    private static readonly Cell FollowsUntil = Cell.InHeap(Scratch.Flow, HeapHeader.Flows);

    public static int PaddingOf(bool isOffline) => isOffline ? OfflinePadding : 0;

    /// <summary>A size from 1 to a power of two, in a form that the verifier can tell is so.</summary>
    public static Word Bounded(Word size, int most) => ((size - 1) & (most - 1)) + 1;

    /// <param name="ownMark">
    /// If outgoing frames reach the socket, the mark of those that the switch sent itself.
    /// </param>
    public static BpfCode Compile(bool isOffline, int? ownMark)
    {
        const int PACKET_OUTGOING = 4;
        CodeWriter code = new(Up);
        code.OpenHeap();
        Target up = code.NewTarget();
        Word isOutgoing = ownMark is null ? 0 : SkBuff.pkt_type.Is(PACKET_OUTGOING);
        code.If(isOutgoing & SkBuff.mark.Is(ownMark ?? 0), () => code.Return(Done));
        Word record = WriteLookup(code, isOffline ? SkBuff.mark : SkBuff.ifindex, isOffline ? Up : Done);
        code.GotoIf(isOutgoing, up);
        code.If(Scratch.PendingIndex, () => WriteLoss(code));
        Word port = Cell.InHeap(record, InterfaceRecord.Port);
        Word isTaken = port.IsNot(0) & Cell.InHeap(port, PortRecord.Switch).IsNot(0)
            & !Cell.InHeap(record, InterfaceRecord.IsBlocked);
        code.GotoIf(!isTaken, up);

        code.Set(Scratch.Interface, record);
        code.Set(Scratch.Now, 0);
        Journal.WriteBegin(code);
        WriteLoad(code, isOffline);
        WriteFlow(code, isOffline);
        Gate.WriteEnter(code, up);
        code.If(isTaken, () => WriteCall(code, code.Let(port)));
        Gate.WriteLeave(code);
        code.Mark(up);
        code.Return(Up);
        return code.Link();
    }

    /// <summary>
    /// Goes on in the program of a port's switch. It comes back only after Linux's limit of such calls.
    /// </summary>
    public static void WriteCall(CodeWriter code, Word port)
    {
        code.Set(Scratch.Port, port);
        code.Set(Scratch.Switch, Cell.InHeap(port, PortRecord.Switch));
        code.Call(
            Helper.TailCall, Pointer.Context, new MapName(Relocation.ProgramMap),
            Cell.InHeap(Scratch.Switch, SwitchRecord.Program));
    }

    /// <summary>Ends the way of a frame that goes up, and has the next packets of its flow follow it.</summary>
    public static void WriteUp(CodeWriter code, bool isOffline)
    {
        code.AtomicAdd(
            Cell.InHeap((Scratch.Cause * 8) + new Cell(Space.Switch, SwitchRecord.Causes)),
            Word.Max(SkBuff.gso_segs, 1));
        if (!isOffline)
        {
            // A frame without a hash belongs to no connection that Linux knows of, unless it is a GSO packet.
            code.If(Scratch.Cause.IsNot((int)Cause.Follows) & (SkBuff.hash | SkBuff.gso_size).IsNot(0), () =>
                code.Set(FollowsUntil, code.Ask(Helper.KtimeGetCoarseNs) + FollowNanoseconds));
        }

        Gate.WriteLeave(code);
        code.Return(Up);
    }

    /// <summary>The socket sees all interfaces of its namespace, so most frames may be none of its business.</summary>
    private static Cell WriteLookup(CodeWriter code, Word index, int resultIfForeign)
    {
        Cell record =
            code.NewVariable(Cell.InHeap((index & (HeapHeader.InterfaceCount - 1)) * 8, HeapHeader.Interfaces));
        code.If(
            record.Is(HeapHeader.Several),
            () => code.Set(record, code.LookUp(Relocation.InterfaceMap, code.NewVariable(index), resultIfForeign)),
            () => code.If(
                !record | Cell.InHeap(record, InterfaceRecord.Index).IsNot(index), () => code.Return(resultIfForeign)));
        return record;
    }

    /// <summary>The last frame never reached the rewriter: another program on its hook has taken it.</summary>
    private static void WriteLoss(CodeWriter code)
    {
        code.AtomicAdd(Cell.InHeap(Scratch.Egress, PortRecord.Lost), Scratch.Frames);
        code.AtomicAdd(Cell.InHeap(Scratch.Egress, PortRecord.Lost + 8), Scratch.OutBytes);
        code.Set(Cell.InHeap(Scratch.Interface, InterfaceRecord.IsBlocked), 1);
        code.Set(Scratch.PendingIndex, 0);
    }

    /// <summary>Copies the frame's first bytes, with the VLAN tag that Linux keeps beside it in its place.</summary>
    private static void WriteLoad(CodeWriter code, bool isOffline)
    {
        Bytes frame = Bytes.Frame(Scratch.Arrival), tagged = Bytes.Frame(Scratch.Arrival - Ethernet.VlanTagBytes);
        Word size = code.Let(Word.Min(SkBuff.len, Scratch.LoadedBytes));
        code.Call(Helper.SkbLoadBytes, Pointer.Context, 0, new Pointer(frame.Raw(0)), Bounded(size, 512));
        code.Set(Scratch.Start, Scratch.Arrival);
        code.Set(Scratch.Length, SkBuff.len - PaddingOf(isOffline));
        code.Set(Scratch.DirtyEnd, Scratch.Arrival + Ethernet.HeaderBytes);
        code.If(SkBuff.vlan_present, () =>
        {
            code.Set(tagged.Raw(0), frame.Raw(0));
            code.Set(tagged.Raw(8, 4), frame.Raw(8, 4));
            code.Set(tagged.Raw(Ethernet.TypeOffset, 2), SkBuff.vlan_proto);
            tagged.Put(code, Ethernet.HeaderBytes, 2, SkBuff.vlan_tci);
            code.Add(Scratch.Start, -Ethernet.VlanTagBytes);
            code.Add(Scratch.Length, Ethernet.VlanTagBytes);
        });
    }

    private static void WriteFlow(CodeWriter code, bool isOffline)
    {
        code.Set(Scratch.Follows, 0);
        if (!isOffline)
        {
            code.Set(Scratch.Flow, ((SkBuff.hash ^ SkBuff.ifindex) & (HeapHeader.FlowCount - 1)) * 8);
            code.If(FollowsUntil, () => code.If(
                code.Ask(Helper.KtimeGetCoarseNs) < FollowsUntil,
                () => code.Set(Scratch.Follows, 1),
                () => code.Set(FollowsUntil, 0)));
        }
    }
}
