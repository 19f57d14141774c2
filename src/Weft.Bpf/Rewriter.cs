using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Bpf.Offloads;
using Weft.Packets;

namespace Weft.Bpf;

/// <summary>
/// The tcx program, which is the same for all P4 programs. It gives the frame that the socket filter has just finished
/// its new headers, and redirects it. All other frames it leaves to the next program.
/// </summary>
internal static class Rewriter
{
    private const int TCX_NEXT = -1, TCX_DROP = 2;
    private const int BPF_ADJ_ROOM_MAC = 1, BPF_F_RECOMPUTE_CSUM = 1, BPF_CSUM_LEVEL_RESET = 3;

    /// <summary>bpf_skb_adjust_room leaves no less than an IPv4 header, and makes no more than four pages.</summary>
    private const int ShortestShrunk = Ethernet.HeaderBytes + InputFrame.IPv4Bytes, LongestGrown = 15_000;

    private static readonly Bytes Frame = Bytes.Frame(Scratch.Start);

    /// <param name="ownMark">For the frames that it sends, if the switch must tell them from others.</param>
    public static BpfCode Compile(int? ownMark)
    {
        CodeWriter code = new(TCX_NEXT);
        code.If(Scratch.PendingIndex.IsNot(SkBuff.ifindex) | Scratch.PendingLength.IsNot(SkBuff.len), () =>
            code.Return(TCX_NEXT));

        // A frame that fails stays pending, and so counts as lost.
        WriteChange(code, padding: 0, failure: TCX_DROP);
        code.Set(Scratch.PendingIndex, 0);
        if (ownMark is { } mark)
        {
            code.Set(SkBuff.mark, mark);
        }

        code.Return(code.Ask(Helper.Redirect, Scratch.OutIndex, 0));
        return code.Link();
    }

    /// <summary>Takes the VLAN tag out of the frame, as Linux wants it. Says whether Linux can make the rest.</summary>
    public static Word WritePreparation(CodeWriter code, bool isOffline)
    {
        code.Set(Scratch.OutIndex, Cell.InHeap(Scratch.Egress, PortRecord.Interface));
        code.Set(Scratch.OutTag, 0);
        Word type = Frame[Ethernet.TypeOffset, 2];
        code.If(InputFrame.IsTag(type) & (Scratch.Length >= Ethernet.HeaderBytes + Ethernet.VlanTagBytes), () =>
        {
            code.Set(Scratch.OutTag, Frame[Ethernet.TypeOffset, 4]);
            code.Set(Frame.Raw(12, 4), Frame.Raw(8, 4));
            code.Set(Frame.Raw(4), Frame.Raw(0));
            code.Add(Scratch.Start, Ethernet.VlanTagBytes);
            code.Add(Scratch.Length, -Ethernet.VlanTagBytes);
        });
        Word length = code.Let(Scratch.Length + Entry.PaddingOf(isOffline));
        return length.Is(SkBuff.len) | Word.If(length < SkBuff.len, length >= ShortestShrunk, length <= LongestGrown);
    }

    /// <summary>Ends the socket filter. Offline it makes the change itself, and gives the interface's index.</summary>
    public static void WriteHandOver(CodeWriter code, bool isOffline)
    {
        if (!isOffline)
        {
            code.Set(Scratch.PendingIndex, SkBuff.ifindex);
            code.Set(Scratch.PendingLength, SkBuff.len);
            code.Return(Entry.Done);
            return;
        }

        WriteChange(code, Entry.OfflinePadding, failure: -1);

        // A test does not get the tag that is beside the frame, and a second one moves it in.
        code.If(Scratch.OutTag, () => code.Call(Helper.SkbVlanPush, Pointer.Context, 0, 0));
        code.Return(Scratch.OutIndex);
    }

    private static void WriteChange(CodeWriter code, int padding, int failure)
    {
        Word growth = code.Let(Scratch.Length + padding - SkBuff.len);
        code.If(growth, () =>
        {
            SetProtocol(EtherType.IPv4);
            Require(Helper.SkbAdjustRoom, growth, BPF_ADJ_ROOM_MAC, 0);
        });
        Word type = code.Let(Frame[Ethernet.TypeOffset, 2]);
        SetProtocol(code.Let(Word.If(InputFrame.IsTag(type), EtherType.IPv4, type)));

        // A sum that the network card made covers all but the Ethernet header.
        Require(Helper.SkbStoreBytes, 0, new Pointer(Frame.Raw(0)), Ethernet.HeaderBytes, 0);
        code.If(Scratch.DirtyEnd > Scratch.Start + Ethernet.HeaderBytes, () => Require(
            Helper.SkbStoreBytes, Ethernet.HeaderBytes, new Pointer(Frame.Raw(Ethernet.HeaderBytes)),
            Entry.Bounded(code.Let(Scratch.DirtyEnd - Scratch.Start - Ethernet.HeaderBytes), 512),
                BPF_F_RECOMPUTE_CSUM));

        // That the card found a checksum right says nothing of the changed frame.
        code.Call(Helper.CsumLevel, Pointer.Context, BPF_CSUM_LEVEL_RESET);
        code.If(
            Scratch.OutTag, () => Require(Helper.SkbVlanPush, (Scratch.OutTag >> 16).Swap(2), Scratch.OutTag.Low(16)));

        void Require(Helper helper, params Word[] arguments) =>
            code.If(code.Ask(helper, [Pointer.Context, .. arguments]).Low(32), () => code.Return(failure));

        // No helper sets skb->protocol, but popping a tag takes it from the ether type behind. This leaves no tag.
        void SetProtocol(Word etherType) => code.If(SkBuff.vlan_present | (SkBuff.protocol ^ etherType.Swap(2)), () =>
        {
            Word tag = ((Word)EtherType.Vlan).Swap(2);
            code.If(!SkBuff.vlan_present, () => Require(Helper.SkbVlanPush, tag, 0));
            Require(Helper.SkbVlanPush, tag, 0);
            Require(
                Helper.SkbStoreBytes, Ethernet.TypeOffset + Ethernet.VlanTagBytes,
                new Pointer(code.NewVariable(etherType.Swap(2))), 2, 0);
            Require(Helper.SkbVlanPop);
            Require(Helper.SkbVlanPop);
        });
    }
}
