namespace Weft.Compiler.Syntax;

/// <summary>Parses parsers with their states, controls with their tables, and packages.</summary>
internal sealed class BlockParser(ProgramParser parser, TokenReader reader)
{
    private static readonly string[] ParserKeywords = ["state", "const", "value_set"];
    private static readonly string[] ControlKeywords = ["action", "table", "const"];

    public BlockDeclarationSyntax Parse()
    {
        string keyword = reader.Take().Text;
        Identifier name = parser.Names.Declare(reader.ExpectName(), isType: true);
        return parser.Names.InScope(() =>
        {
            SignatureSyntax signature = parser.Declarations.ParseSignature();
            if (keyword == "package" || reader.At(";"))
            {
                reader.ExpectSemicolon();
                return new BlockDeclarationSyntax(keyword, name, signature, [], null, null);
            }

            List<ParameterSyntax> constructor = reader.At("(") ? parser.Declarations.ParseParameters() : [];
            (List<DeclarationSyntax> locals, BlockSyntax? apply) =
                keyword == "parser" ? (ParseParserBody(), null) : ParseControlBody();
            return new BlockDeclarationSyntax(keyword, name, signature, constructor, locals, apply);
        });
    }

    private List<DeclarationSyntax> ParseParserBody()
    {
        bool sawState = false;
        return reader.Braces(() => parser.Annotations.Annotated(() =>
        {
            if (reader.Accept("state"))
            {
                sawState = true;
                return parser.Names.InScope(ParseState);
            }

            return sawState ? throw reader.Expected("'state' or '}'", "all else is declared before the first state")
                : reader.Accept("value_set") ? ParseValueSet()
                : parser.Declarations.ParseValueOrFunction(ParserKeywords);
        }), holdsMembers: true);
    }

    private ValueSetSyntax ParseValueSet()
    {
        reader.Expect("<");
        TypeSyntax element = parser.Types.Parse();
        reader.Expect(">");
        reader.Expect("(");
        ExpressionSyntax size = parser.Expressions.Parse();
        reader.Expect(")");
        Identifier name = parser.Names.Declare(reader.ExpectName(), isType: false);
        reader.ExpectSemicolon();
        return new ValueSetSyntax(element, size, name);
    }

    private StateSyntax ParseState()
    {
        Identifier name = reader.ExpectName("the state's name");
        List<ExpressionSyntax>? keys = null;
        List<SelectCaseSyntax>? cases = null;
        List<StatementSyntax> body = reader.Braces(() =>
        {
            if (cases is not null)
            {
                throw reader.Expected("'}'", "'transition' must be the last thing in a state");
            }

            if (!reader.Accept("transition"))
            {
                return parser.Statements.Parse();
            }

            if (reader.Accept("select"))
            {
                reader.Expect("(");
                keys = reader.CommaList(")", parser.Expressions.Parse);
            }

            cases = keys is null ? [ParseTarget([], reader.Previous)] : reader.Braces(ParseSelectCase);
            return null;
        });
        return new StateSyntax(name, body, keys, cases ?? []);
    }

    private SelectCaseSyntax ParseSelectCase()
    {
        Token first = reader.Current;
        List<ExpressionSyntax> keysets = parser.Expressions.ParseKeysets();
        reader.Expect(":");
        return ParseTarget(keysets, first);
    }

    private SelectCaseSyntax ParseTarget(List<ExpressionSyntax> keysets, Token first)
    {
        SelectCaseSyntax result = new(keysets, reader.ExpectName("a state's name"), reader.From(first));
        reader.ExpectSemicolon();
        return result;
    }

    private (List<DeclarationSyntax> Locals, BlockSyntax? Apply) ParseControlBody()
    {
        BlockSyntax? apply = null;
        List<DeclarationSyntax> locals = reader.Braces(() =>
        {
            if (apply is not null)
            {
                throw reader.Expected("'}'", "'apply' must be the last thing in a control");
            }

            if (reader.Accept("apply"))
            {
                apply = parser.Statements.ParseBlock();
                return null;
            }

            if (reader.At("if") || (parser.Types.NamesType(0) == false && reader.Peek(1).Text is "." or "="))
            {
                throw reader.Expected(
                    "a declaration or 'apply'", "statements belong in the 'apply' block or in an action");
            }

            return parser.Annotations.Annotated(() => reader.Current.Text switch
            {
                "action" => parser.Declarations.ParseAction(),
                "table" => ParseTable(),
                _ => parser.Declarations.ParseValueOrFunction(ControlKeywords),
            });
        }, holdsMembers: true);
        if (apply is null && !reader.HasSkipped)
        {
            reader.Report(reader.Previous.Span, "this control has no 'apply' block")
                ?.WithHelp("end it with 'apply { }'");
        }

        return (locals, apply);
    }

    private TableSyntax ParseTable()
    {
        reader.Take();
        Identifier name = parser.Names.Declare(reader.ExpectName("the table's name"), isType: false);
        return new TableSyntax(name, reader.Braces(() => parser.Annotations.Annotated(ParseProperty)));
    }

    private DeclarationSyntax ParseProperty()
    {
        bool isConst = reader.Accept("const");
        Identifier name = reader.ExpectName("a table property");
        reader.Expect("=");
        switch (name.Text)
        {
            case "key":
                return new KeysSyntax(name, reader.Braces(ParseKey));
            case "actions":
                return new ActionsSyntax(name, reader.Braces(ParseListedAction));
            case "entries":
                return new EntriesSyntax(name, isConst, reader.Braces(ParseEntry));
            default:
                PropertySyntax property = new(name, isConst, parser.Expressions.Parse());
                reader.ExpectSemicolon();
                return property;
        }
    }

    private KeySyntax ParseKey()
    {
        ExpressionSyntax value = parser.Expressions.Parse();
        if (!reader.Accept(":"))
        {
            throw reader.Expected("':'", "a key needs a match kind, as in 'hdr.ip.dst: exact;'");
        }

        KeySyntax key = new(value, reader.ExpectName("a match kind"), parser.Annotations.ParseAll());
        reader.ExpectSemicolon();
        return key;
    }

    private ActionReferenceSyntax ParseListedAction()
    {
        List<AnnotationSyntax> annotations = parser.Annotations.ParseAll();
        ActionReferenceSyntax action = new(ParseActionCall(), annotations);
        reader.ExpectSemicolon();
        return action;
    }

    private ExpressionSyntax ParseActionCall()
    {
        NameSyntax name = parser.Expressions.ParseName("an action's name");
        return reader.At("(")
            ? new CallSyntax(name, null, parser.Expressions.ParseArguments(), name.Span.To(reader.Previous.Span))
            : name;
    }

    private EntrySyntax ParseEntry()
    {
        Token first = reader.Current;
        bool isConst = reader.Accept("const");
        ExpressionSyntax? priority = null;
        if (reader.At("=", 1) && reader.Accept("priority"))
        {
            reader.Take();
            priority = parser.Expressions.ParseAtom();
            reader.Expect(":");
        }

        List<ExpressionSyntax> keysets = parser.Expressions.ParseKeysets();
        reader.Expect(":");
        ActionReferenceSyntax action = new(ParseActionCall(), parser.Annotations.ParseAll());
        EntrySyntax entry = new(isConst, priority, keysets, action, reader.From(first));
        reader.ExpectSemicolon();
        return entry;
    }
}
