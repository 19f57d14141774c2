using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Semantics;

/// <summary>The entries of one table, whose keys and actions are already checked.</summary>
/// <param name="checkAction">Checks an entry's action, given the annotation that would bar it.</param>
internal sealed class EntriesChecker(
    Checker checker, TableSymbol table, Func<ActionReferenceSyntax, string, BoundActionReference?> checkAction)
{
    private readonly KeyShape keys = new(null, [.. table.Keys.Select(key => new KeyShape(key.Value, []))]);
    private readonly bool isExact = table.Keys.All(key => key.MatchKind.Name == "exact");
    private readonly Dictionary<string, SourceSpan> seen = [];

    public BoundEntries? Check(EntriesSyntax syntax)
    {
        if (table.Keys.IsEmpty && syntax.Entries.Count > 0)
        {
            checker.Error(table.Span, $"the table '{table.Name}' has no key, so it cannot have entries");
            return null;
        }

        if (syntax.Entries.Find(entry => entry.Priority is not null) is { Priority: { } priority })
        {
            string? fault = syntax.IsConst ? "'const entries' take their priorities from their order"
                : table.Keys.All(key => key.MatchKind.Name is "exact" or "lpm")
                    ? "a table with only 'exact' and 'lpm' keys has none"
                : null;
            if (fault is not null)
            {
                checker.Error(priority.Span, "this entry cannot have a priority").WithNote(fault);
            }
            else if (syntax.Entries[0].Priority is null)
            {
                checker.Error(syntax.Entries[0].Span, "the first entry needs a priority, since a later one has one");
            }
        }

        return new BoundEntries(
            [.. syntax.Entries.Select(CheckEntry).OfType<BoundEntry>()],
            syntax.IsConst,
            checker.Annotations.Check(syntax),
            syntax.Span);
    }

    /// <summary>Different values of one type get different texts.</summary>
    private static string Format(ConstantValue? value) => value switch
    {
        IntegerValue number => Model.KeyText.Number(number.Value),
        BoolValue truth => truth.Value ? "true" : "false",
        MemberValue member => member.Member.Name,
        AggregateValue aggregate => $"{{{string.Join(", ", aggregate.Items.Select(Format))}}}",
        _ => "{#}",
    };

    private BoundEntry? CheckEntry(EntrySyntax syntax)
    {
        ImmutableArray<BoundKeyset> keysets = checker.Keysets.Check(keys, syntax.Keysets);
        List<ConstantValue?> values = [.. keysets.Select(keyset =>
            keyset is ValueKeyset single
                ? checker.Expressions.RequireCompileTime(single.Value, "the key of an entry").Value
                : null)];
        if (isExact && values is [_, ..] && !values.Contains(null)
            && string.Join(' ', values.Select(Format)) is string key && !seen.TryAdd(key, syntax.Span))
        {
            checker.Error(syntax.Span, $"the table '{table.Name}' already has an entry for {key}")
                .WithNote("the other entry is here", seen[key]);
        }

        BoundExpression? priority = syntax.Priority is null ? null
            : checker.Expressions.RequireCompileTime(
                checker.Expressions.CheckNumeric(syntax.Priority, "a priority"), "a priority");
        if (priority?.Value is IntegerValue { Value.Sign: < 0 })
        {
            checker.Error(priority.Span, "a priority cannot be negative");
        }

        return checkAction(syntax.Action, "defaultonly") is { } action
            ? new BoundEntry(keysets, action, priority, syntax.IsConst, action.Annotations, syntax.Span)
            : null;
    }
}
