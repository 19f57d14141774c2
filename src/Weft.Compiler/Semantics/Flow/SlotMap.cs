using System.Numerics;

namespace Weft.Compiler.Semantics;

/// <summary>A run of slots.</summary>
/// <param name="IsExact">False if only an unknown part of the run is meant, as with a run-time index.</param>
/// <param name="IsField">True for a field within the header that the one slot stands for.</param>
internal readonly record struct SlotRange(int Start, int Count, bool IsExact = true, bool IsField = false)
{
    public BigInteger Mask => ((BigInteger.One << Count) - 1) << Start;
}

/// <summary>
/// Numbers the scalars and headers in variables and parameters, so that a set of them is a set of bits.
/// </summary>
internal sealed class SlotMap
{
    /// <summary>Keeps each set small. Variables past this are not tracked, so they get no warnings.</summary>
    private const int MaxSlots = 4096;

    private readonly Dictionary<Symbol, SlotRange> roots = [];
    private readonly Dictionary<P4Type, int[]> offsets = [];
    private int count;

    /// <summary>The slots that stand for headers.</summary>
    public BigInteger Headers { get; private set; }

    /// <summary>The slots of a variable or parameter; none if that would exceed the limit.</summary>
    public SlotRange Add(ValueSymbol symbol)
    {
        if (!roots.TryGetValue(symbol, out SlotRange range) && SizeOf(symbol.Type) is int size
            && size <= MaxSlots - count)
        {
            roots[symbol] = range = new SlotRange(count, size);
            MarkHeaders(symbol.Type, count);
            count += size;
        }

        return range;
    }

    /// <summary>Null for an expression that is not a part of a tracked variable.</summary>
    public SlotRange? Locate(BoundExpression expression)
    {
        if (expression is BoundName name)
        {
            return roots.TryGetValue(name.Symbol, out SlotRange root) ? root : null;
        }

        if (ContainerOf(expression) is not { } container || Locate(container) is not { } whole)
        {
            return null;
        }

        int? index = expression switch
        {
            BoundField field => field.Field.Index,
            BoundIndex { Index.Value: IntegerValue at } => (int)at.Value,
            _ => null,
        };
        return (container.Type, index) switch
        {
            _ when whole.IsField || !whole.IsExact || expression is BoundSlice => whole,
            (StructType { Kind: StructKind.Header }, _) => whole with { IsField = true },
            (_, null) => whole with { IsExact = false },
            (ArrayType array, { } at) =>
                new SlotRange(whole.Start + (at * SizeOf(array.Element)), SizeOf(array.Element)),
            (_, { } at) => new SlotRange(whole.Start + OffsetsOf(container.Type)[at], SizeOf(expression.Type)),
        };
    }

    /// <summary>What an expression is a part of, or null.</summary>
    public static BoundExpression? ContainerOf(BoundExpression expression) => expression switch
    {
        BoundField field => field.Target,
        BoundIndex element => element.Target,
        BoundSlice slice => slice.Operand,
        BoundStackMember member => member.Stack,
        _ => null,
    };

    private int SizeOf(P4Type type) => type switch
    {
        ArrayType array => Math.Min(MaxSlots + 1, array.Size * SizeOf(array.Element)),
        TupleType or StructType { Kind: not StructKind.Header } => OffsetsOf(type)[^1],
        _ => 1,
    };

    /// <summary>Where each field starts, and last where they end.</summary>
    private int[] OffsetsOf(P4Type type)
    {
        if (!this.offsets.TryGetValue(type, out int[]? offsets))
        {
            int end = 0;
            this.offsets[type] = offsets =
                [0, .. TypeRules.Parts(type).Select(part => end = Math.Min(MaxSlots + 1, end + SizeOf(part)))];
        }

        return offsets;
    }

    private void MarkHeaders(P4Type type, int start)
    {
        if (type is StructType { Kind: StructKind.Header })
        {
            Headers |= BigInteger.One << start;
        }
        else if (SizeOf(type) > 0)
        {
            foreach (P4Type part in
                type is ArrayType array ? Enumerable.Repeat(array.Element, array.Size) : TypeRules.Parts(type))
            {
                MarkHeaders(part, start);
                start += SizeOf(part);
            }
        }
    }
}
