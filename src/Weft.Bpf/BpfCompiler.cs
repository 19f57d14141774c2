using Weft.Bpf.Code;
using Weft.Bpf.Emit;
using Weft.Bpf.Memory;
using Weft.Bpf.Offloads;
using Weft.Model;
using Weft.Packets;
using Weft.Runtime.Externs;

namespace Weft.Bpf;

/// <param name="Handovers">By the number under which the code counts them.</param>
internal sealed record BpfProgram(BpfCode Code, SwitchLayout Layout, ImmutableArray<Handover> Handovers);

/// <summary>
/// Turns a pipeline into the eBPF program of one switch. <see cref="Entry"/> or the switch before calls it with a frame
/// in scratch memory. It passes the frame to the next switch, or ends its way: it commits, or takes everything back.
/// </summary>
internal sealed class BpfCompiler
{
    /// <summary>Well below what the verifier takes, and quickly known.</summary>
    private const int MaxWeight = 100_000;

    private readonly PacketWriter packet;
    private readonly CodeWriter code;

    private BpfCompiler(PacketWriter packet) => (this.packet, code) = (packet, packet.Code);

    /// <summary>A record lies beyond the heap's header, so smaller numbers can say how a packet was dropped.</summary>
    private static Word IsDropped => Scratch.Egress < HeapHeader.Bytes;

    /// <exception cref="UnsupportedException">No packet of this program can stay in the kernel.</exception>
    public static BpfProgram Compile(
        Pipeline pipeline, BpfTarget target, Func<Resource, object> objectOf, bool isOffline)
    {
        try
        {
            return DeepStack.Run(() => new StageContent(target.Stage.Body).Weight <= MaxWeight
                ? new BpfCompiler(new PacketWriter(pipeline, target, objectOf, isOffline)).Write()
                : throw new UnsupportedException("a program that is too large for the verifier"));
        }
        catch (Exception error) when (error is not UnsupportedException)
        {
            // The program runs without this back end, so no fault here may keep it from starting.
            throw new UnsupportedException($"a fault in Weft's compiler for eBPF ({error.Message})");
        }
    }

    private static Word Fits(Word port, Word length, Bytes frame) =>
        (length >= Cell.InHeap(port, PortRecord.Shortest))
        & ((length <= Cell.InHeap(port, PortRecord.Longest))
            | (frame[Ethernet.TypeOffset, 2].Is(EtherType.Vlan)
                & (length <= Cell.InHeap(port, PortRecord.Longest) + Ethernet.VlanTagBytes)));

    private BpfProgram Write()
    {
        code.OpenHeap();
        code.OpenSwitch(Scratch.Switch);
        packet.Input.Take();
        foreach (ulong address in packet.Pipeline.Resources.OfType<ExternInstance>()
            .Select(instance => ((ExternObject)packet.ObjectOf(instance)).ClaimedAddress).OfType<ulong>())
        {
            packet.HandUpIf((Bytes.Input()[0, 8] >> 16).Is(Word.Of(address)), Cause.Claimed);
        }

        WriteRuns();
        code.If(!IsDropped, WriteDeparture);
        packet.HandUpIf(Scratch.Follows, Cause.Follows);
        packet.Journal.Commit();
        WriteCounts(AddNow);
        Gate.WriteLeave(code);
        code.If(IsDropped, () => code.Return(Entry.Done));
        Rewriter.WriteHandOver(code, packet.IsOffline);

        code.Mark(packet.Up);
        packet.Journal.RollBack();
        Entry.WriteUp(code, packet.IsOffline);
        return new BpfProgram(code.Link(), packet.Layout, [.. packet.Handovers]);
    }

    /// <summary>Runs the stage once for a frame, and several times for a GSO packet.</summary>
    private void WriteRuns()
    {
        Segments segments = new(packet);
        Target done = code.NewTarget();
        segments.Begin();
        packet.Journal.BeginSwitch();
        code.Set(Scratch.Frames, 0);
        code.Set(Scratch.InBytes, 0);
        code.Set(Scratch.OutBytes, 0);
        code.Repeat(Segments.MaxRuns, _ =>
        {
            segments.Cut();
            packet.HandUpIf(!Fits(Scratch.Port, packet.Length, Bytes.Input()), Cause.Length);
            packet.BeginRun();
            code.Add(Scratch.Frames, packet.Weight);
            code.Add(Scratch.InBytes, packet.Weight * packet.Length);
            (packet.RunEnd, Target finished) = (code.NewTarget(), code.NewTarget());
            new StatementWriter(packet, finished).WriteBody(packet.Target.Stage.Body);
            code.Mark(finished);
            WriteSend();

            code.Mark(packet.RunEnd);
            code.If(!segments.Size, () =>
            {
                new ChecksumGuard(packet).Write(IsDropped);
                code.Goto(done);
            });
            segments.Join(IsDropped, done);
        });
        packet.HandUp(Cause.TooManySteps);
        code.Mark(done);
        code.Set(Scratch.DirtyEnd, Word.Max(
            Scratch.DirtyEnd, Word.If(segments.Size, Scratch.Start + packet.Input.Transport, packet.Cursor)));
    }

    private void WriteSend()
    {
        packet.HandUpIf(!packet.FindFreePort(), Cause.PortNotFree);
        Word length = code.Let(packet.Length + Scratch.Start - packet.Output);
        packet.HandUpIf(!Fits(Scratch.Egress, length, Bytes.Frame(packet.Output)), Cause.Length);
        code.Add(Scratch.OutBytes, packet.Weight * length);
    }

    /// <summary>Counts the frame at the port where it came in, and where it left or as dropped.</summary>
    private void WriteCounts(Action<Word, Word, Word> count)
    {
        Word line = code.Let(Scratch.Port + Scratch.Line + PortRecord.Counts);
        count(line + PortRecord.In, Scratch.Frames, Scratch.InBytes);
        count(
            Word.If(
                IsDropped, line + Scratch.Egress, Scratch.Egress + Scratch.Line + (PortRecord.Counts + PortRecord.Out)),
            Scratch.Frames, Scratch.OutBytes);
    }

    private void AddNow(Word address, Word frames, Word bytes)
    {
        address = code.Let(address);
        void AddBy(Action<Cell, Word> add)
        {
            add(Cell.InHeap(address), frames);
            add(Cell.InHeap(address, 8), bytes);
        }

        Word isOwnLine = Scratch.Line < (PortRecord.CountLines - 1) * HeapHeader.LineBytes;
        code.If(isOwnLine, () => AddBy(code.Add), () => AddBy(code.AtomicAdd));
    }

    private void WriteDeparture()
    {
        code.Set(Scratch.Length, Scratch.Length + Scratch.Start - packet.Output);
        code.Set(Scratch.Start, packet.Output);
        Word peer = code.Let(Cell.InHeap(Scratch.Egress, PortRecord.Peer));
        code.If(peer, () =>
        {
            packet.HandUpIf(!Cell.InHeap(peer, PortRecord.Switch), Cause.NextSwitch);
            WriteCounts(packet.Journal.Count);
            Entry.WriteCall(code, peer);
            packet.HandUp(Cause.NextSwitch);
        });
        packet.HandUpIf(!Rewriter.WritePreparation(code, packet.IsOffline), Cause.Resize);
    }
}
