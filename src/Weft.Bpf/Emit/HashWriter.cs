using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Bpf.Offloads;
using Weft.Bpf.Values;
using Weft.Model;
using Weft.Runtime.Hashing;

namespace Weft.Bpf.Emit;

/// <summary>Writes one use of a hash algorithm, which takes its data a header at a time.</summary>
/// <param name="user">A calculation, or a table with a selector.</param>
internal sealed class HashWriter(PacketWriter packet, Resource user, HashUnit unit)
{
    /// <summary>Each byte has code of its own.</summary>
    private const int MaxBytes = 512;

    private const int ChunkBytes = 128;

    private readonly CodeWriter code = packet.Code;
    private readonly string algorithm = (user as Calculation)?.Algorithm ?? ((Table)user).Profile!.Algorithm!;
    private readonly Cell state = packet.Code.NewVariable(), length = packet.Code.NewVariable();

    /// <summary>Skips each item that is simply a field of an invalid header.</summary>
    public Word Of(IEnumerable<Expression> items, bool withPayload = false)
    {
        if (unit.Function is not (Crc or Csum16) && algorithm is not ("identity" or "xor16" or "xor32"))
        {
            throw new UnsupportedException($"the hash algorithm {algorithm}");
        }

        code.Set(state, Word.Of((unit.Function as Crc)?.Start ?? 0));
        code.Set(length, 0);
        foreach ((HeaderRef? header, Expression[] run) in Runs(items))
        {
            int variables = code.Variables;
            code.If(header is null ? 1 : packet.Values.Number(new IsValid(header)), () => Add(run));
            code.Variables = variables;
        }

        if (withPayload)
        {
            AddPayload();
        }

        return code.Let(unit.Function switch
        {
            Crc crc => Finish(crc),
            Csum16 => Bytes.Fold(code, state) ^ ushort.MaxValue,
            _ => state,
        });
    }

    private static HeaderRef? HeaderOf(Expression item) =>
        item is FieldRef { Field.Header: { IsMetadata: false } header } field
            ? new HeaderRef(header, field.Index)
            : null;

    private static bool IsVarbit(Expression item) => item is FieldRef { Field.IsVarbit: true };

    /// <summary>Items that are there or missing together. Each run but the last is whole bytes.</summary>
    private List<(HeaderRef? Header, Expression[] Items)> Runs(IEnumerable<Expression> items)
    {
        List<(HeaderRef? Header, Expression[] Items)> runs = [];
        foreach (Expression item in items)
        {
            if (runs is [.., var last] && last.Header == HeaderOf(item) && !IsVarbit(item) && !IsVarbit(last.Items[0]))
            {
                runs[^1] = (last.Header, [.. last.Items, item]);
            }
            else
            {
                runs.Add((HeaderOf(item), [item]));
            }
        }

        if (runs.SkipLast(1).All(run => run.Items.Sum(item => item.Width) % 8 == 0))
        {
            return runs;
        }

        // Without one run, the bytes of all later ones would shift.
        const string Shifted = "a hash over fields that are not whole bytes";
        Word isComplete = Word.All(
            runs.Select(run => run.Header).OfType<HeaderRef>()
                .Select(header => packet.Values.Number(new IsValid(header))));
        code.If(!isComplete, () => packet.HandUp($"{Shifted}, when one's header is invalid"));
        return items.Any(IsVarbit) ? throw new UnsupportedException($"{Shifted}, and a varbit") : [(null, [.. items])];
    }

    private void Add(Expression[] run)
    {
        if (unit.Function is Csum16 && packet.Values.SumOfWords(run) is { } sum)
        {
            AddSum(sum, run.Sum(item => item.Width) / 8);
            return;
        }

        Wide bits = packet.Values.Join(run);
        Word? bytes = null;
        if (IsVarbit(run[0]))
        {
            // A varbit is its length in one word, and then its content, filled up with zeros.
            (bytes, bits) = (code.Let(bits[bits.Count - 1] >> 3), bits.Resize(bits.Width - 64));
        }

        int size = (bits.Width + 7) / 8;
        bits = size <= MaxBytes
            ? bits.Append(Wide.Zero(-bits.Width & 63)).Select(code.Share)
            : throw new UnsupportedException($"a hash over more than {MaxBytes} bytes");
        if (unit.Function is Csum16)
        {
            AddSum(Word.Sum(bits.Limbs.Select(limb => limb.Low(32) + (limb >> 32))), bytes ?? size);
            return;
        }

        Target done = code.NewTarget();
        for (int index = 0; index < size; index++)
        {
            code.GotoIf((bytes ?? size) <= index, done);
            AddByte(bits.Read(bits.Width - (8 * index) - 8, 8));
        }

        code.Mark(done);
    }

    /// <summary>
    /// After an odd number of bytes the halves of each word change places, as a factor of 256 makes them.
    /// </summary>
    private void AddSum(Word sum, Word bytes)
    {
        code.Add(state, sum << ((length & 1) * 8));
        code.Add(length, bytes);
    }

    private void AddByte(Word next)
    {
        if (unit.Function is Crc crc)
        {
            bool reflects = crc.Parameters.ReflectsInput;
            Word entry =
                Cell.InHeap((((reflects ? state.Low(8) : state >> 56) ^ next) * 8) + packet.Layout.CrcTableOf(user));
            code.Set(state, entry ^ (reflects ? state >> 8 : state << 8));
            return;
        }

        int last = algorithm == "xor16" ? 1 : 3;
        code.Set(state, algorithm == "identity"
            ? Word.If(length < 8, (state << 8) | next, state)
            : state ^ (next << ((last - (length & last)) * 8)));
        code.Add(length, 1);
    }

    private Word Finish(Crc crc)
    {
        Word register = code.Let(crc.Parameters.ReflectsInput ? state : state >> (64 - crc.Width));
        Word result = crc.Parameters.ReflectsInput == crc.Parameters.ReflectsOutput
            ? register
            : Word.Any(Enumerable.Range(0, crc.Width).Select(bit => ((register >> bit) & 1) << (crc.Width - 1 - bit)));
        return (result ^ Word.Of(crc.Parameters.FinalXor)).Low(crc.Width);
    }

    /// <summary>Reads it from the socket buffer, where its end is the frame's.</summary>
    private void AddPayload()
    {
        if (unit.Function is not Csum16)
        {
            throw new UnsupportedException($"{algorithm} over the payload");
        }

        packet.Reads.ReadPayload();
        code.If(
            SkBuff.gso_size.IsNot(0) | (packet.Cursor < Scratch.DirtyEnd),
            () => packet.HandUp("a checksum over the payload of a GSO packet, or over an earlier switch's headers"));
        Cell left = code.NewVariable(Scratch.Start + packet.Length - packet.Cursor);
        Bytes chunk = new(code.Reserve(ChunkBytes), null, 0);
        code.Repeat((left + (ChunkBytes - 1)) / ChunkBytes, _ =>
        {
            Word size = code.Let(Word.Min(left, ChunkBytes));
            Enumerable.Range(0, ChunkBytes / 8).ToList().ForEach(word => code.Set(chunk.Raw(8 * word), 0));
            code.Call(
                Helper.SkbLoadBytes, Pointer.Context, SkBuff.len - Entry.PaddingOf(packet.IsOffline) - left,
                new Pointer(chunk.Raw(0)), Entry.Bounded(size, ChunkBytes));
            AddSum(chunk.Sum(0, ChunkBytes / 4), 0);
            code.Set(left, left - size);
        });
    }
}
