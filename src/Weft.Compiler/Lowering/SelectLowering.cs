using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>
/// Lowers the transition of a parser state. The Model matches constants only, so a case that compares with anything
/// else gets a key of its own: the outcome of that comparison.
/// </summary>
internal sealed class SelectLowering(Lowerer lowerer)
{
    public (ImmutableArray<Expression>, ImmutableArray<Transition>) Lower(
        StateSymbol state, Frame frame, Func<StateSymbol, string?> nameOf)
    {
        lowerer.Span = state.Keys.IsEmpty ? state.Span : state.Keys[0].Span;
        List<BoundExpression> operands =
            [.. state.Keys, .. state.Cases.SelectMany(each => each.Keysets).SelectMany(Operands)];
        Queue<Value> values = new(lowerer.Expressions.InOrder(operands, frame));
        List<List<Expression>> groups = [.. state.Keys.Select(key => Bits(values.Dequeue(), frame.TypeOf(key)))];
        List<Expression> keys = [.. groups.SelectMany(group => group)];
        List<(Dictionary<int, FieldMatch> Match, Transition Transition)> cases = [];
        foreach (BoundSelectCase next in state.Cases)
        {
            lowerer.WorkLimit.Spend(keys.Count + WorkLimit.NodeCost);
            Dictionary<int, FieldMatch> match = [];
            Transition transition = new([], null);
            List<Expression> conditions = [];
            int first = 0;
            foreach ((BoundKeyset keyset, List<Expression> group, BoundExpression key)
                in next.Keysets.Zip(groups, state.Keys))
            {
                List<Expression>[] given = [.. Operands(keyset).Select(_ => Bits(values.Dequeue(), frame.TypeOf(key)))];
                for (int i = 0; i < group.Count && given.Length > 0; i++)
                {
                    if (AsMatch(keyset, given[0][i], given[^1][i]) is { } constant)
                    {
                        match[first + i] = constant;
                    }
                    else
                    {
                        conditions.Add(AsCondition(keyset, group[i], given[0][i], given[^1][i]));
                    }
                }

                transition = keyset is ValueSetKeyset set ? WithSet(transition, set, first, frame) : transition;
                first += group.Count;
            }

            if (conditions.Count > 0)
            {
                match[keys.Count] = FieldMatch.Exact(1, 1);
                keys.Add(Fold.All(conditions));
            }

            cases.Add((match, transition with { Next = nameOf(next.Next) }));
            if (match.Count == 0 && transition.Set is null)
            {
                break;
            }
        }

        bool needsKeys = cases.Exists(each => each.Match.Count > 0 || each.Transition.Set is not null);
        return (needsKeys ? [.. keys] : [], [.. cases.Select(each => each.Match.Count == 0
            ? each.Transition
            : each.Transition with { Match = [.. keys.Select((_, i) => each.Match.GetValueOrDefault(i))] })]);
    }

    private static BoundExpression[] Operands(BoundKeyset keyset) => keyset switch
    {
        ValueKeyset single => [single.Value],
        MaskKeyset masked => [masked.Value, masked.Mask],
        RangeKeyset range => [range.Low, range.High],
        _ => [],
    };

    private static FieldMatch? AsMatch(BoundKeyset set, Expression a, Expression b) => (set, a, b) switch
    {
        (ValueKeyset, Constant value, _) => FieldMatch.Exact(value.Bits, value.Width),
        (MaskKeyset, Constant value, Constant mask) => FieldMatch.Masked(value.Bits, mask.Bits),
        (RangeKeyset, Constant low, Constant high) when low.Value <= high.Value && low.Bits <= high.Bits =>
            FieldMatch.Range(low.Bits, high.Bits),
        _ => null,
    };

    private static Expression AsCondition(BoundKeyset set, Expression key, Expression a, Expression b) => set switch
    {
        ValueKeyset => Fold.Compare(Relation.Equal, key, a),
        MaskKeyset => Fold.Compare(Relation.Equal, Fold.And(key, b), Fold.And(a, b)),
        _ => Fold.And(Fold.Compare(Relation.GreaterOrEqual, key, a), Fold.Compare(Relation.LessOrEqual, key, b)),
    };

    private static Transition WithSet(Transition transition, ValueSetKeyset keyset, int firstKey, Frame frame)
    {
        ValueSetInstance set = (ValueSetInstance)frame.Find(keyset.Set)!;
        set.IsUsed = true;
        return transition.Set is null
            ? transition with { Set = set.Set, FirstSetKey = firstKey }
            : throw new LoweringException(keyset.Span, "a case can have only one value set");
    }

    /// <summary>
    /// The scalars of a key, or of what a key of that type is compared with. An <c>int</c> gets a width.
    /// </summary>
    private List<Expression> Bits(Value value, P4Type keyType)
    {
        const int IntegerWidth = 128;
        List<Expression> bits =
            lowerer.Layout.Convert(value, keyType is IntegerType ? new BitsType(IntegerWidth, true) : keyType).Leaves();
        return bits.Exists(Storage.IsVarbit) ? throw lowerer.Error("'select' cannot match a varbit") : bits;
    }
}
