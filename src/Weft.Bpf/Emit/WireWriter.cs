using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Bpf.Offloads;
using Weft.Bpf.Values;
using Weft.Jit.Layout;
using Weft.Model;

namespace Weft.Bpf.Emit;

/// <summary>Moves headers between the frame and the packet's state.</summary>
internal sealed class WireWriter(PacketWriter packet)
{
    /// <summary>No frame has more bytes in scratch memory.</summary>
    public const int MaxBytes = Scratch.WindowEnd;

    private readonly CodeWriter code = packet.Code;

    /// <summary>Bits of the frame, from an offset in bits.</summary>
    public static Wide Peek(Bytes frame, int offset, int width)
    {
        int skipped = offset % 8, words = (skipped + width + 63) / 64;
        return Wide.Of(64 * words, limb => frame[(offset / 8) + (8 * (words - 1 - limb)), 8])
            .Slice((64 * words) - skipped - width, width);
    }

    /// <summary>
    /// Reads a header at the cursor, and moves that. The caller has checked that the bytes are there.
    /// </summary>
    public void Extract(Header header, Element element, Word varbitBytes)
    {
        HeaderLayout layout = packet.Places.Layout[header];
        Read(layout.Head, element, [.. header.Fields.TakeWhile(field => !field.IsVarbit)]);
        if (layout.Varbit is not { } varbit)
        {
            return;
        }

        packet.Reads.ExtractedVarbit(packet.Cursor, header.Varbit!, varbitBytes);
        packet.Places.Clear(element, varbit);
        code.If(element.IsInRange ?? 1, () =>
        {
            code.Set(Places.WordAt(element, varbit.First), varbitBytes * 8);
            ForEachWord(varbit, varbitBytes, (word, mask) =>
                code.Set(
                    Places.WordAt(element, varbit.First + 1 + word), Bytes.Frame(packet.Cursor)[8 * word, 8] & mask));
        });
        code.Add(packet.Cursor, varbitBytes);
        Read(layout.Tail, element, [.. header.Fields.SkipWhile(field => !field.IsVarbit).Skip(1)]);
    }

    /// <summary>Puts the valid headers before the cursor, from the last to the first.</summary>
    public void Emit(ImmutableArray<Header> headers)
    {
        Cell position = packet.Output;
        code.Set(position, packet.Cursor);
        foreach (Header header in headers.Reverse())
        {
            HeaderLayout layout = packet.Places.Layout[header];
            code.If(Places.Read(packet.Places.ValidityOf(header))[0], () =>
            {
                Write(layout.Tail);
                if (layout.Varbit is { } varbit)
                {
                    Word size = Places.WordAt(default, varbit.First) >> 3;
                    MakeRoom(size);
                    Bytes frame = Bytes.Frame(position);
                    ForEachWord(varbit, size, (word, mask) => frame.Put(
                        code, 8 * word, 8,
                        Places.WordAt(default, varbit.First + 1 + word) | (frame[8 * word, 8] & (mask ^ -1))));
                }

                Write(layout.Head);
            });
        }
    }

    /// <summary>For each word that holds some of a varbit's bytes, with the mask of those.</summary>
    private void ForEachWord(WordRange varbit, Word bytes, Action<int, Word> write)
    {
        Target done = code.NewTarget();
        for (int word = 0; word < Math.Min(varbit.Count - 1, MaxBytes / 8); word++)
        {
            code.GotoIf(bytes <= 8 * word, done);
            write(word, Word.If(bytes < 8 * (word + 1), ((Word)(-1L) >> (bytes * 8)) ^ -1, -1));
        }

        code.Mark(done);
    }

    private void Read(WireRun run, Element element, Field[] fields)
    {
        packet.Reads.Extracted(packet.Cursor, fields);
        code.If(element.IsInRange ?? 1, () =>
        {
            for (int word = 0; 64 * word < run.Bits; word++)
            {
                long mask = -1L << Math.Max(0, (64 * (word + 1)) - run.Bits);
                code.Set(Places.WordAt(element, run.Word + word), Bytes.Frame(packet.Cursor)[8 * word, 8] & mask);
            }
        });
        code.Add(packet.Cursor, run.Bits / 8);
    }

    private void Write(WireRun run)
    {
        int size = run.Bits / 8;
        if (size == 0)
        {
            return;
        }

        MakeRoom(size);
        for (int at = 0, step = 8; at < size && size <= MaxBytes; at += step)
        {
            while (step > size - at)
            {
                step /= 2;
            }

            Word word = Places.WordAt(default, run.Word + (at / 8));
            Bytes.Frame(packet.Output).Put(code, at, step, word >> (8 * (8 - (at % 8) - step)));
        }
    }

    private void MakeRoom(Word bytes)
    {
        packet.HandUpIf(packet.Output < bytes, Cause.LongHeaders);
        code.Set(packet.Output, packet.Output - bytes);
    }
}
