using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Semantics;

/// <summary>One table: its keys, actions, default action, entries and other properties.</summary>
internal sealed class TableChecker(Checker checker, TableSyntax syntax)
{
    private readonly TableSymbol table = new()
    {
        Name = syntax.Name.Text,
        Span = syntax.Name.Span,
        Annotations = checker.Annotations.Check(syntax),
    };

    private readonly Dictionary<CallableSymbol, BoundActionReference> listed = [];
    private bool listHasErrors;

    public TableSymbol Check()
    {
        int errors = checker.Diagnostics.ErrorCount;
        List<DeclarationSyntax> properties = checker.Names.Distinct(syntax.Properties, property => property.Name);
        checker.Names.Unfinished.Add(checker.Names.Declare(table));
        RequireOrder(properties, "key", "entries");
        RequireOrder(properties, "actions", "default_action");
        KeysSyntax? keys = properties.OfType<KeysSyntax>().FirstOrDefault();
        table.Keys = checker.Within<ImmutableArray<BoundKey>>(
            checker.Context with { Region = Region.TableKey },
            () => [.. keys?.Keys.Select(CheckKey).OfType<BoundKey>() ?? []]);
        checker.Within(checker.Context with { Region = Region.TableProperty }, () =>
        {
            CheckActions(properties.OfType<ActionsSyntax>().FirstOrDefault());
            table.Properties = [.. properties.OfType<PropertySyntax>().Select(CheckProperty).OfType<BoundProperty>()];
            if (properties.OfType<EntriesSyntax>().FirstOrDefault() is { } entries
                && table.Keys.Length == (keys?.Keys.Count ?? 0))
            {
                table.Entries = new EntriesChecker(checker, table, CheckChosen).Check(entries);
            }

            return table;
        });
        if (table.DefaultAction is null && checker.Diagnostics.ErrorCount == errors && !listHasErrors)
        {
            RequireNoAction();
        }

        checker.Names.Unfinished.Remove(table);
        return table;
    }

    private void RequireOrder(List<DeclarationSyntax> properties, string first, string second)
    {
        int at = properties.FindIndex(property => property.Name.Text == second);
        if (at >= 0 && properties.FindIndex(at, property => property.Name.Text == first) >= 0)
        {
            checker.Error(properties[at].Name.Span, $"'{second}' must come after '{first}'");
        }
    }

    private BoundKey? CheckKey(KeySyntax key)
    {
        BoundExpression value = checker.Expressions.CheckValue(key.Value);
        if (!KeysetChecker.IsScalar(value.Type)
            && value.Type is not (VarbitType or StructType or TupleType or ArrayType))
        {
            value = checker.Refuse(value.Span, $"a key cannot have type '{value.Type}'");
        }

        NameSyntax name = new(key.MatchKind.Text, false, key.MatchKind.Span);
        Symbol? kind = checker.Names.Find(name.Text, isGlobal: true) is [MemberSymbol global] ? global
            : checker.Names.Resolve(name, Candidates.MatchKinds)?[0];
        checker.Recorder?.Note(kind, name.Span);
        kind = kind is ConstantSymbol { Initializer.Value: MemberValue { Member: { Type: MatchKindType } named } }
            ? named
            : kind;
        if (kind is not (null or MemberSymbol))
        {
            checker.Error(name.Span, $"expected a match kind, but '{name.Text}' is {NameResolver.Describe(kind)}");
        }

        SourceSpan span = key.Value.Span.To(name.Span);
        return kind is MemberSymbol member
            ? new BoundKey(value, member, checker.Annotations.Check(key.Annotations, span), span)
            : null;
    }

    private void CheckActions(ActionsSyntax? actions)
    {
        listHasErrors = actions is null;
        if (actions is null)
        {
            checker.Error(table.Span, $"the table '{table.Name}' has no 'actions' property");
        }

        List<BoundActionReference> list = [];
        foreach (ActionReferenceSyntax written in actions?.Actions ?? [])
        {
            if (CheckReference(written, isListed: true) is not { } action)
            {
                listHasErrors = true;
            }
            else if (listed.TryAdd(action.Action, action))
            {
                list.Add(action);
            }
            else
            {
                checker.Names.ReportDuplicate(action.Action.Name, action.Span, listed[action.Action].Span);
            }
        }

        table.Actions = [.. list];
    }

    /// <param name="isListed">True in the list of actions, which leaves parameters without a direction open.</param>
    private BoundActionReference? CheckReference(ActionReferenceSyntax reference, bool isListed)
    {
        SourceSpan span = reference.Call.Span;
        CallSyntax? call = reference.Call as CallSyntax;
        if ((call?.Callee ?? reference.Call) is not NameSyntax name || call?.TypeArguments is not null)
        {
            checker.Error(span, "expected the name of an action, with its arguments");
            return null;
        }

        Symbol? symbol = checker.Names.Resolve(name, Candidates.Actions)?[0];
        if (symbol is not CallableSymbol { Kind: CallableKind.Action } action)
        {
            if (symbol is not null)
            {
                checker.Error(span, $"expected an action, but '{name.Text}' is {NameResolver.Describe(symbol)}");
            }

            return null;
        }

        checker.Names.Use(action, name.Span);
        List<ItemSyntax> arguments = call?.Arguments ?? [];
        ImmutableArray<ParameterSymbol> parameters = isListed
            ? [.. action.Parameters.Where(each => each.Direction != Direction.None)]
            : action.Parameters;
        if (arguments.Count > parameters.Length && arguments.Count <= action.Parameters.Length)
        {
            checker.Error(
                arguments[parameters.Length].Value.Span,
                $"'{action.Parameters[parameters.Length]}' cannot be given here")
                .WithNote("it has no direction, so each entry of the table supplies it");
            return null;
        }

        Callee callee = new(action, parameters, [], [], Substitution.Empty);
        return checker.Arguments.Bind(callee, arguments, span) is (_, { } bound)
            ? new BoundActionReference(action, bound, checker.Annotations.Check(reference.Annotations, span), span)
            : null;
    }

    /// <summary>The action of an entry, or the default action.</summary>
    /// <param name="barredBy">The annotation that keeps a listed action from this use.</param>
    private BoundActionReference? CheckChosen(ActionReferenceSyntax reference, string barredBy)
    {
        if (CheckReference(reference, isListed: false) is not { } chosen)
        {
            return null;
        }

        if (!this.listed.TryGetValue(chosen.Action, out BoundActionReference? listed))
        {
            if (!listHasErrors)
            {
                checker.Error(chosen.Span, $"'{chosen.Action}' is not among the actions of the table '{table.Name}'")
                    .WithHelp("add it to the 'actions' property");
            }

            return chosen;
        }

        if (listed.Annotations.Find(barredBy) is { } bar)
        {
            checker.Error(chosen.Span, $"'{chosen.Action}' cannot be used here")
                .WithNote($"it is marked '@{barredBy}'", bar.Span);
        }

        foreach ((ParameterSymbol parameter, BoundExpression value) in
            chosen.Arguments.Where(each => each.Value.Type is not UnknownType))
        {
            if (parameter.Direction == Direction.None)
            {
                checker.Expressions.RequireCompileTime(value, $"the argument for '{parameter}'");
            }
            else if (listed.Arguments.FirstOrDefault(each => each.Parameter == parameter)?.Value
                is { Type: not UnknownType } same
                && !ExpressionFacts.AreSame(value, same))
            {
                checker.Error(value.Span, $"the argument for '{parameter}' must be the same as in the list of actions")
                    .WithNote("there it is this", same.Span);
            }
        }

        return chosen;
    }

    /// <summary>Null for one that names an action, which the table stores separately.</summary>
    private BoundProperty? CheckProperty(PropertySyntax property)
    {
        string name = property.Name.Text;
        if (name == "default_action")
        {
            table.DefaultAction = CheckChosen(
                new ActionReferenceSyntax(property.Value, property.Annotations), "tableonly");
            table.DefaultIsConst = property.IsConst;
            return null;
        }

        if (name == "psa_empty_group_action")
        {
            table.EmptyGroupAction = CheckChosen(new(property.Value, property.Annotations), "defaultonly");
            return null;
        }

        BoundExpression value = name switch
        {
            "size" or "priority_delta" => checker.Expressions.CheckNumeric(property.Value, $"'{name}'"),
            "largest_priority_wins" => checker.Expressions.CheckAs(property.Value, P4Type.Bool),
            _ => checker.Expressions.CheckValue(property.Value),
        };
        if (name is "size" or "priority_delta" or "largest_priority_wins")
        {
            value = value.Value is IntegerValue number && number.Value < (name == "size" ? 0 : 1)
                ? checker.Refuse(value.Span, $"'{name}' must be positive")
                : checker.Expressions.RequireCompileTime(value, $"'{name}'");
        }

        return new BoundProperty(name, value, property.IsConst, checker.Annotations.Check(property), property.Span);
    }

    private void RequireNoAction()
    {
        Symbol? found = checker.Names.Find("NoAction", isGlobal: true)?[0];
        if (found is not CallableSymbol { Kind: CallableKind.Action, Parameters.IsEmpty: true }
            && !checker.MissingInclude.Explains("NoAction"))
        {
            checker.Error(
                found?.Span ?? table.Span,
                $"the table '{table.Name}' has no default action, so it needs 'action NoAction() {{}}'")
                .WithHelp("include <core.p4>, which declares it");
        }
    }
}
