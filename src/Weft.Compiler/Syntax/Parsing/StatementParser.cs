using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Syntax;

internal sealed class StatementParser(ProgramParser parser, TokenReader reader)
{
    public BlockSyntax ParseBlock() => ParseBlock(reader.Current, parser.Annotations.ParseAll());

    /// <summary>A statement or a declaration.</summary>
    public StatementSyntax Parse() => reader.Nested(ParseAny);

    private StatementSyntax ParseAny()
    {
        Token first = reader.Current;
        List<AnnotationSyntax> annotations = parser.Annotations.ParseAll();
        if (reader.At("{"))
        {
            return ParseBlock(first, annotations);
        }

        if (reader.At("for"))
        {
            return parser.Names.InScope(() => ParseFor(annotations));
        }

        if (annotations.Count > 0 || reader.At("const") || AtDeclaration())
        {
            DeclarationSyntax declaration = parser.Declarations.ParseValue();
            return new DeclarationStatementSyntax(
                declaration with { Annotations = annotations, Span = reader.From(first) });
        }

        switch (first.Text)
        {
            case ";":
                return new BlockSyntax([], [], reader.Take().Span);
            case "if":
                return ParseIf();
            case "switch":
                reader.Take();
                ExpressionSyntax subject = ParseCondition();
                return new SwitchSyntax(subject, reader.Braces(ParseCase), first.Span.To(subject.Span));
            case "return" or "exit" or "break" or "continue":
                reader.Take();
                ExpressionSyntax? value = first.Text == "return" && !reader.At(";") ? parser.Expressions.Parse() : null;
                return Ended(new JumpSyntax(first.Text, value, reader.From(first)));
            case "table" or "action":
                throw reader.Expected("a statement", $"declare the {first.Text} in the control, before 'apply'");
            case "transition":
                throw reader.Expected("a statement", "'transition' can only be the last thing in a parser state");
            case "while" or "do" when parser.Names.IsType(first.Text) is null:
                throw reader.Expected("a statement", "the only loop in P4 is 'for'");
            default:
                return Ended(ParseSimple());
        }
    }

    private StatementSyntax Ended(StatementSyntax statement)
    {
        reader.ExpectSemicolon();
        return statement;
    }

    private BlockSyntax ParseBlock(Token first, List<AnnotationSyntax> annotations) =>
        new(annotations, parser.Names.InScope(() => reader.Braces(Parse)), reader.From(first));

    /// <summary>Whether a type and then a name follow, or a known type with the arguments of a constructor.</summary>
    private bool AtDeclaration()
    {
        int end = parser.Types.Skip(0);
        bool? isType = parser.Types.NamesType(0);
        return end < 0
            ? isType == true
            : reader.Peek(end) is { Kind: TokenKind.Word } next
                ? isType != false || !next.StartsLine
                : isType == true && !reader.At(".", end);
    }

    /// <summary>An assignment or a call, without its semicolon.</summary>
    private StatementSyntax ParseSimple()
    {
        Token first = reader.Current;
        if (!TokenReader.IsName(first) && first.Text is not ("." or "(" or "this"))
        {
            throw reader.Expected("a statement");
        }

        ExpressionSyntax target = parser.Expressions.ParsePostfix();
        if (reader.Current.Text is "=" or "+=" or "-=" or "*=" or "/=" or "%=" or "&=" or "|=" or "^=" or "<<=" or ">>="
            or "|+|=" or "|-|=")
        {
            string symbol = reader.Take().Text[..^1];
            return new AssignmentSyntax(
                target, symbol == "" ? null : symbol, parser.Expressions.Parse(), reader.From(first));
        }

        return target is CallSyntax call ? new CallStatementSyntax(call) : throw reader.Expected(
            "'=' or '('",
            reader.Current.Text switch
            {
                "++" => "P4 has no increment operator; write '+= 1'",
                ";" => "a statement is an assignment or a call, and a call needs '()'",
                _ => null,
            });
    }

    private ExpressionSyntax ParseCondition()
    {
        reader.Expect("(");
        ExpressionSyntax condition = parser.Expressions.Parse();
        return reader.Accept(")")
            ? condition
            : throw reader.Expected("')'", reader.At("=") ? "compare with '=='" : null);
    }

    private IfSyntax ParseIf()
    {
        List<IfArmSyntax> arms = [];
        do
        {
            Token first = reader.Take();
            ExpressionSyntax condition = ParseCondition();
            SourceSpan span = reader.From(first);
            arms.Add(new IfArmSyntax(condition, ParseBranch(), span));
            if (!reader.Accept("else"))
            {
                return new IfSyntax(arms, null);
            }
        }
        while (reader.At("if"));
        return new IfSyntax(arms, ParseBranch());
    }

    private StatementSyntax ParseBranch()
    {
        StatementSyntax statement = Parse();
        return statement is DeclarationStatementSyntax
            ? throw reader.Fail(statement.Span, "a declaration cannot stand here", "put it in a block, between braces")
            : statement;
    }

    private SwitchCaseSyntax ParseCase()
    {
        if (reader.At("{") || (reader.At("case") && !reader.At(":", 1)))
        {
            throw reader.Expected("a label", "write a case as 'label: { ... }'");
        }

        ExpressionSyntax label = parser.Expressions.Parse();
        reader.Expect(":");
        return new SwitchCaseSyntax(label, reader.At("{") || reader.At("@") ? ParseBlock() : null);
    }

    private StatementSyntax ParseFor(List<AnnotationSyntax> annotations)
    {
        Token first = reader.Take();
        reader.Expect("(");
        List<StatementSyntax> initializers = reader.At(";") ? [] : [ParseForInitializer()];
        if (initializers is [DeclarationStatementSyntax { Declaration: VariableSyntax { Initializer: null } variable }]
            && reader.Accept("in"))
        {
            ExpressionSyntax collection = parser.Expressions.ParseKeyset();
            SourceSpan head = first.Span.To(reader.Expect(")").Span);
            return new ForInSyntax(annotations, variable, collection, ParseBranch(), head);
        }

        while (reader.Accept(","))
        {
            initializers.Add(ParseForInitializer());
        }

        reader.Expect(";");
        ExpressionSyntax condition = parser.Expressions.Parse();
        reader.Expect(";");
        List<StatementSyntax> updates = reader.CommaList(")", ParseSimple);
        SourceSpan span = reader.From(first);
        return new ForSyntax(annotations, initializers, condition, updates, ParseBranch(), span);
    }

    private StatementSyntax ParseForInitializer() => reader.At("@") || (AtDeclaration() && !reader.At("in", 1))
        ? new DeclarationStatementSyntax(
            parser.Annotations.Annotated(() => parser.Declarations.ParseVariable(parser.Types.Parse(), isConst: false)))
        : ParseSimple();
}
