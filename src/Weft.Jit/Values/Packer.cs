using Weft.Jit.Emit;
using Weft.Model;
using Weft.Runtime;
using Weft.Runtime.Matching;

namespace Weft.Jit.Values;

/// <summary>A bit string in scratch words, and its length.</summary>
internal sealed record Packed(Stored Words, Expression Length);

/// <summary>Puts values side by side: as the key of a lookup, or as the data of a hash or an extern.</summary>
internal sealed class Packer(MethodWriter il)
{
    /// <summary>Looks the keys up in the index that <paramref name="pushIndex"/> pushes, and pushes the slot.</summary>
    public void Find(MatchIndex index, KeyLayout layout, IEnumerable<Expression> keys, Action pushIndex) =>
        PassKey(index.GetType(), nameof(ExactIndex.Find), layout, keys, pushIndex);

    /// <summary>Calls a method that takes a key as one word, or else as a span of words.</summary>
    public void PassKey(Type type, string method, KeyLayout layout, IEnumerable<Expression> keys, Action pushReceiver)
    {
        List<Expression> pieces = [];
        int end = 0;
        foreach ((int position, Expression key) in keys.Index().Where(k => k.Item.Width > 0)
            .OrderBy(k => layout.OffsetOf(k.Index)))
        {
            pieces.AddRange(Joined.Zeros(layout.OffsetOf(position) - end), il.Values.Materialize(key));
            end = layout.OffsetOf(position) + key.Width;
        }

        Expression words = Joined.Of([.. pieces, Joined.Zeros((layout.Words * 64) - end)]);
        Stored? inMemory = layout.Words > 1 ? il.Values.InMemory(words) : null;
        pushReceiver();
        if (inMemory is null)
        {
            il.Numbers.Push(words);
        }
        else
        {
            il.PushSpan(inMemory);
        }

        il.Call(type.GetMethod(method, [inMemory is null ? typeof(ulong) : typeof(ReadOnlySpan<ulong>)])!);
    }

    /// <param name="skipsInvalid">Whether to leave out each item that is a field of an invalid header.</param>
    public Packed Pack(IEnumerable<Expression> items, bool skipsInvalid = false)
    {
        List<Run> runs = [];
        foreach (Expression item in items)
        {
            HeaderRef? header = skipsInvalid && item is FieldRef { Field.Header.IsMetadata: false } field
                ? new HeaderRef(field.Field.Header, field.Index)
                : null;
            bool isVarbit = item is FieldRef { Field.IsVarbit: true };
            if (isVarbit || runs is not [.., { IsVarbit: false } last] || last.Header != header)
            {
                runs.Add(new Run(header, isVarbit, []));
            }

            runs[^1].Pieces.Add(il.Values.Materialize(item));
        }

        Expression all = Joined.Of(runs.SelectMany(run => run.Pieces));
        Stored words = il.Scratch(Math.Max(64, all.Width + BitWords.PaddingOf(all.Width)));
        if (runs.All(run => run is { Header: null, IsVarbit: false }))
        {
            PackAll();
            return new Packed(words, new Constant(all.Width, 64));
        }

        // Nearly always every header is valid, and then the layout is known beforehand.
        Stored length = il.Temporary(64);
        Expression complete = runs.Select(run => run.Header).OfType<HeaderRef>().Distinct()
            .Select(header => (Expression)new IsValid(header))
            .Aggregate(runs.Any(run => run.IsVarbit) ? Constant.False : (Expression)Constant.True, Both);
        il.If(
            complete,
            () =>
            {
                PackAll();
                il.Numbers.Store(length, new Constant(all.Width, 64));
            },
            () => PackOneByOne(runs, words, length));
        return new Packed(words, length);

        void PackAll() => il.Numbers.Store(words, Joined.Of(all, Joined.Zeros(words.Width - all.Width)));
    }

    /// <summary>Pushes a <see cref="Bits"/>.</summary>
    public void Push(Packed packed)
    {
        il.PushAddress(null, packed.Words.Words.First);
        il.Numbers.PushInt(packed.Length);
        il.Call(typeof(Bits), nameof(Bits.At));
    }

    private Expression Both(Expression a, Expression b) => il.Values.Materialize(new Binary(BinaryOperator.And, a, b));

    private void PackOneByOne(List<Run> runs, Stored words, Stored length)
    {
        il.ClearWords(null, words.Words);
        il.Numbers.Store(length, Joined.Zeros(64));
        foreach (Run run in runs)
        {
            il.If(run.Header is null ? Constant.True : new IsValid(run.Header), () =>
            {
                // A varbit is its length in one word, then its content from the top of the next.
                Stored source = il.Values.InMemory(Joined.Of(run.Pieces));
                Expression count = run.IsVarbit
                    ? Joined.Cut(source, source.Width - 64, 64)
                    : new Constant(source.Width, 64);
                il.PushSpan(source);
                il.PushInt(run.IsVarbit ? 64 : source.Bit & 63);
                il.PushSpan(words, writable: true);
                il.Numbers.PushInt(length);
                il.Numbers.PushInt(count);
                il.Call(typeof(BitWords), nameof(BitWords.Copy));
                il.Numbers.Store(length, new Binary(BinaryOperator.Add, length, count));
            });
        }
    }

    /// <summary>Consecutive items that are packed or skipped together, depending on one header's validity.</summary>
    private sealed record Run(HeaderRef? Header, bool IsVarbit, List<Expression> Pieces);
}
