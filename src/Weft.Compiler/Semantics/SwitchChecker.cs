using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Semantics;

/// <summary>One <c>switch</c> statement.</summary>
internal sealed class SwitchChecker(Checker checker)
{
    // By value, or by action.
    private readonly Dictionary<object, SourceSpan> seen = [];
    private HashSet<Symbol?>? listed;

    public BoundSwitch Check(SwitchSyntax syntax)
    {
        BoundExpression subject = checker.Expressions.CheckValue(syntax.Subject);
        if (checker.Context.InParser)
        {
            checker.Error(syntax.Span, "'switch' cannot be used in a parser").WithHelp("use 'transition select'");
        }
        else if (subject.Type.Representation is not (BitsType or EnumType or ErrorType or ActionRunType or UnknownType)
            && !(subject.Type is IntegerType && ExpressionFacts.IsCompileTime(subject)))
        {
            string? help = subject.Type is ApplyResultType ? "write '.apply().action_run'" : null;
            subject = checker.Refuse(subject.Span, $"cannot switch on '{subject.Type}'", help);
        }

        List<BoundSwitchCase> cases = [];
        List<BoundExpression> labels = [];
        SourceSpan? fallback = null;
        for (int i = 0; i < syntax.Cases.Count; i++)
        {
            (ExpressionSyntax label, BlockSyntax? body) = syntax.Cases[i];
            if (fallback is { } earlier)
            {
                checker.Error(label.Span, "no label can follow 'default'").WithNote("'default' is here", earlier);
            }

            bool isDefault = label is KeywordSyntax { Text: "default" };
            fallback = isDefault ? label.Span : null;
            labels.AddRange(isDefault ? [] : [CheckLabel(label, subject.Type)]);
            if (body is not null || i == syntax.Cases.Count - 1)
            {
                cases.Add(new BoundSwitchCase(
                    [.. labels],
                    isDefault,
                    checker.Statements.CheckBlock(body ?? new BlockSyntax([], [], label.Span))));
                labels.Clear();
            }
        }

        return new BoundSwitch(subject, [.. cases], syntax.Span);
    }

    private BoundExpression CheckLabel(ExpressionSyntax syntax, P4Type type)
    {
        BoundExpression label = type switch
        {
            UnknownType => Checker.Invalid(syntax.Span),
            ActionRunType run => CheckAction(syntax, run),
            _ => checker.Expressions.RequireCompileTime(checker.Expressions.CheckAs(syntax, type), "a label"),
        };
        if ((label.Value ?? (object?)(label as BoundName)?.Symbol) is { } key && !seen.TryAdd(key, syntax.Span))
        {
            checker.Error(syntax.Span, "this label appears twice").WithNote("the first is here", seen[key]);
        }

        return label;
    }

    private BoundExpression CheckAction(ExpressionSyntax syntax, ActionRunType type)
    {
        TableSymbol table = type.Table;
        Symbol? action = syntax is NameSyntax name ? checker.Names.Find(name.Text, name.IsGlobal)?[0] : null;
        checker.Recorder?.Note(action, syntax.Span);
        bool isImplied = table.DefaultAction is null && action is CallableSymbol { Name: "NoAction" };
        if (isImplied || (this.listed ??= [.. table.Actions.Select(listed => listed.Action)]).Contains(action))
        {
            return new BoundName(action!, type, syntax.Span);
        }

        IEnumerable<string> names = table.Actions.Select(listed => listed.Action.Name);
        return checker.Refuse(
            syntax.Span,
            $"a label here must be 'default' or an action of the table '{table.Name}'",
            Spelling.Suggest((syntax as NameSyntax)?.Text ?? "", names) ?? $"it has {Wording.List(names)}");
    }
}
