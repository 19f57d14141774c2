using System.Numerics;
using Weft.Compiler.Syntax;
using Weft.Model;

namespace Weft.Compiler.Semantics;

/// <summary>The entries of one table, whose keys and actions are already checked.</summary>
/// <param name="checkAction">Checks an entry's action, given the annotation that would bar it.</param>
internal sealed class EntriesChecker(
    Checker checker, TableSymbol table, Func<ActionReferenceSyntax, string, BoundActionReference?> checkAction)
{
    private readonly KeyShape _keys = new(null, [.. table.Keys.Select(key => new KeyShape(key.Value, []))]);

    public BoundEntries? Check(EntriesSyntax syntax)
    {
        if (table.Keys.IsEmpty)
        {
            checker.Error(table.Span, $"the table '{table.Name}' has no key, so it cannot have entries");
            return null;
        }

        if (syntax.Entries.Find(entry => entry.Priority is not null) is { Priority: { } priority })
        {
            string? fault = syntax.IsConst ? "'const entries' take their priorities from their order"
                : table.Keys.All(key => key.MatchKind.Name is "exact" or "lpm") ? "a table with only 'exact' and 'lpm' keys has none"
                : null;
            _ = fault is null ? null : checker.Error(priority.Span, "this entry cannot have a priority").WithNote(fault);
            if (fault is null && syntax.Entries[0].Priority is null)
            {
                checker.Error(syntax.Entries[0].Span, "the first entry needs a priority, since a later one has one");
            }
        }

        return new BoundEntries(
            [.. syntax.Entries.Select(CheckEntry).OfType<BoundEntry>()], syntax.IsConst, checker.Annotations.Check(syntax), syntax.Span);
    }

    /// <summary>Why a keyset does not suit one of the match kinds of core.p4, or null. Others are the architecture's.</summary>
    private static string? FaultOfKeyset(string kind, BoundKeyset keyset) => (kind, keyset) switch
    {
        ("exact", not ValueKeyset) => "an 'exact' key matches only single values",
        ("lpm" or "ternary", RangeKeyset) => $"a range cannot match a key that is '{kind}'",
        ("lpm", MaskKeyset { Mask: { Value: IntegerValue mask, Type: BitsType type } })
            when (~mask.Value & Constant.Ones(type.Width)) + 1 is BigInteger rest && !rest.IsPowerOfTwo =>
            "the mask of an 'lpm' key must be ones followed by zeros",
        _ => null,
    };

    private BoundEntry? CheckEntry(EntrySyntax syntax)
    {
        int errors = checker.Diagnostics.ErrorCount;
        ImmutableArray<BoundKeyset> keysets = checker.Keysets.Check(_keys, syntax.Keysets);
        foreach ((BoundKey key, BoundKeyset keyset) in checker.Diagnostics.ErrorCount == errors ? table.Keys.Zip(keysets) : [])
        {
            if (FaultOfKeyset(key.MatchKind.Name, keyset) is { } fault)
            {
                checker.Error(keyset.Span, fault).WithNote("the key is declared here", key.Span);
            }
            else if (keyset is ValueKeyset single)
            {
                checker.Expressions.RequireCompileTime(single.Value, "the key of an entry");
            }
        }

        BoundExpression? priority = syntax.Priority is null ? null
            : checker.Expressions.RequireCompileTime(checker.Expressions.CheckNumeric(syntax.Priority, "a priority"), "a priority");
        if (priority?.Value is IntegerValue { Value.Sign: < 0 })
        {
            checker.Error(priority.Span, "a priority cannot be negative");
        }

        return checkAction(syntax.Action, "defaultonly") is { } action
            ? new BoundEntry(keysets, action, priority, syntax.IsConst, action.Annotations, syntax.Span)
            : null;
    }
}
