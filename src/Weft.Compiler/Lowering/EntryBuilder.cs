using System.Numerics;
using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>Evaluates the entries that a program writes into one table.</summary>
internal sealed class EntryBuilder(
    Lowerer lowerer, TableInstance table, ImmutableArray<TableKey> keys, Func<BoundActionReference, ActionCall> call)
{
    public ImmutableArray<InitialEntry> Build()
    {
        if (table.Symbol.Entries is not { Items: [_, ..] items } list)
        {
            return [];
        }

        bool hasPriorities = keys.Any(key => key.Kind is not (MatchKind.Exact or MatchKind.Lpm));
        int[] priorities = !hasPriorities ? new int[items.Length]
            : items.Any(entry => entry.Priority is not null) ? WrittenPriorities(items)
            : [.. items.Select(ImpliedPriority)];
        List<InitialEntry> entries = [];
        Dictionary<string, BoundEntry> seen = [];
        foreach ((BoundEntry entry, int priority) in items.Zip(priorities))
        {
            lowerer.Span = entry.Span;
            foreach (ImmutableArray<FieldMatch> match in Matches(entry))
            {
                lowerer.WorkLimit.Spend(WorkLimit.NodeCost);
                IEnumerable<string> parts = match.Select(each => $"{each.Value:x}/{each.Mask:x}/{each.High:x}");
                string identity = $"{priority} {string.Join(' ', parts)}";
                if (seen.TryAdd(identity, entry))
                {
                    entries.Add(new InitialEntry(match, priority, call(entry.Action), list.IsConst || entry.IsConst)
                    {
                        Source = entry.Span.ToPosition(),
                    });
                }
                else
                {
                    string message = $"this entry is left out, because the table '{table.Symbol}' already has one for "
                        + KeyText.Of(keys, match) + (hasPriorities ? " at this priority" : "");
                    lowerer.Diagnostics.Warning(entry.Span, "duplicate", message)
                        .WithNote("the other entry is here", seen[identity].Span);
                }
            }
        }

        return [.. entries];
    }

    /// <summary>BMv2's priority, where the smallest wins, is the entry's position or its <c>@priority</c>.</summary>
    private static int ImpliedPriority(BoundEntry entry, int index)
    {
        if (entry.Annotations.Find("priority") is not { } written)
        {
            return int.MaxValue - (index + 1);
        }

        return written.Arguments is [{ Value: IntegerValue { Value: var number } }]
            && number >= 0 && number < int.MaxValue
            ? int.MaxValue - (int)number
            : throw new LoweringException(written.Span, $"'@priority' takes a number from 0 to {int.MaxValue - 1}");
    }

    private int[] WrittenPriorities(ImmutableArray<BoundEntry> items)
    {
        bool largestWins = Property("largest_priority_wins") is not { } order
            || lowerer.Instances.Truth(order, table.Frame, "'largest_priority_wins'");
        long delta = Property("priority_delta") is { } step ? Number(step, "'priority_delta'") : 1;
        int[] priorities = new int[items.Length];
        for (int i = 0; i < items.Length; i++)
        {
            long priority = items[i].Priority is { } written ? Number(written, "a priority")
                : i > 0 ? priorities[i - 1] + (largestWins ? -delta : delta)
                : throw new LoweringException(
                    items[0].Span, "the first entry needs a priority, because others have one");
            priorities[i] = priority is >= 0 and < int.MaxValue
                ? (int)priority
                : throw new LoweringException(
                    items[i].Span, $"this entry would get the priority {priority}, which is out of range");
        }

        // P4Runtime's priorities begin at 1.
        int raise = priorities.Contains(0) ? 1 : 0;
        return Array.ConvertAll(priorities, priority => largestWins ? priority + raise : int.MaxValue - priority);

        long Number(BoundExpression value, string what) =>
            lowerer.Instances.Number(value, table.Frame, int.MaxValue - 1, what);
    }

    private BoundExpression? Property(string name) =>
        table.Symbol.Properties.FirstOrDefault(each => each.Name == name)?.Value;

    /// <summary>Usually one, but a signed range that spans zero is two ranges of bit patterns.</summary>
    private List<ImmutableArray<FieldMatch>> Matches(BoundEntry entry)
    {
        IEnumerable<BoundKeyset> keysets = entry.Keysets.Where(
            (_, i) => !lowerer.Architecture.IsSelector(table.Symbol.Keys[i].MatchKind));
        List<ImmutableArray<FieldMatch>> matches = [[]];
        foreach ((BoundKeyset keyset, TableKey key) in keysets.Zip(keys))
        {
            FieldMatch[] choices = Matches(keyset, key);
            lowerer.WorkLimit.Spend(matches.Count * choices.Length);
            matches = [.. matches.SelectMany(earlier => choices.Select(earlier.Add))];
        }

        return matches;
    }

    private FieldMatch[] Matches(BoundKeyset keyset, TableKey key)
    {
        BigInteger all = Constant.Ones(key.Width);
        switch (keyset, key.Kind)
        {
            case (AnyKeyset, not MatchKind.Exact):
                return [key.Kind == MatchKind.Range ? FieldMatch.Range(0, all) : FieldMatch.Any];
            case (ValueKeyset single, _):
                BigInteger bits = Evaluate(single.Value).Bits;
                return [key.Kind == MatchKind.Range
                    ? FieldMatch.Range(bits, bits)
                    : FieldMatch.Exact(bits & (key.Mask ?? all), key.Width)];
            case (MaskKeyset masked, MatchKind.Ternary or MatchKind.Lpm):
                FieldMatch match = FieldMatch.Masked(Evaluate(masked.Value).Bits, Evaluate(masked.Mask).Bits);
                if (key.Kind == MatchKind.Lpm && match != FieldMatch.Prefix(match.Value, match.PrefixLength, key.Width))
                {
                    lowerer.Diagnostics.Error(keyset.Span, "the mask of an 'lpm' key must be ones followed by zeros");
                }

                return [match];
            case (RangeKeyset range, MatchKind.Range):
                (Constant low, Constant high) = (Evaluate(range.Low), Evaluate(range.High));
                return low.Value > high.Value ? []
                    : low.Bits > high.Bits ? [FieldMatch.Range(0, high.Bits), FieldMatch.Range(low.Bits, all)]
                    : [FieldMatch.Range(low.Bits, high.Bits)];
            default:
                string what = keyset is AnyKeyset ? "'_'" : keyset is MaskKeyset ? "a mask" : "a range";
                lowerer.Diagnostics.Error(
                    keyset.Span,
                    $"{what} cannot match the '{key.Kind.ToString().ToLowerInvariant()}' key '{key.Name}'");
                return [];
        }
    }

    private Constant Evaluate(BoundExpression expression) => lowerer.Instances.Evaluate(expression, table.Frame) switch
    {
        Scalar scalar => (Constant)scalar.Expression,
        Value whole => (Constant)TypeLayout.Pack(whole),
    };
}
