namespace Weft.Compiler.Syntax;

internal sealed class ExpressionParser(ProgramParser parser, TokenReader reader)
{
    public ExpressionSyntax Parse() => ParseConditional(isWidth: false);

    /// <summary>An expression in angle brackets, which a '>' ends.</summary>
    public ExpressionSyntax ParseWidth() => ParseConditional(isWidth: true);

    /// <summary>An expression with its name, if it has one.</summary>
    public ItemSyntax ParseItem()
    {
        Identifier? name = null;
        if (reader.At("=", 1) && reader.Current.Kind == TokenKind.Word)
        {
            name = reader.ExpectName();
            reader.Take();
        }

        return new ItemSyntax(name, Parse());
    }

    public List<ItemSyntax> ParseArguments()
    {
        reader.Expect("(");
        return reader.CommaList(")", ParseItem);
    }

    public NameSyntax ParseName(string what)
    {
        Token first = reader.Current;
        bool isGlobal = reader.Accept(".");
        return new NameSyntax(reader.ExpectName(what).Text, isGlobal, reader.From(first));
    }

    /// <summary>The keysets of a case or entry: one, or a list in parentheses.</summary>
    public List<ExpressionSyntax> ParseKeysets()
    {
        int end = reader.At("(") ? reader.SkipBrackets(0, "(", ")") : -1;
        return end > 2 && reader.At(":", end) && reader.Accept("(")
            ? reader.CommaList(")", ParseKeyset)
            : [ParseKeyset()];
    }

    /// <summary>An expression, mask or range.</summary>
    public ExpressionSyntax ParseKeyset()
    {
        ExpressionSyntax left = Parse();
        return reader.At("&&&") || reader.At("..")
            ? new BinarySyntax(reader.Take().Text, left, Parse(), left.Span.To(reader.Previous.Span))
            : left;
    }

    /// <summary>An atom with all the members, indexes and calls that follow it.</summary>
    public ExpressionSyntax ParsePostfix()
    {
        Token first = reader.Current;
        ExpressionSyntax target = ParseAtom();
        while (true)
        {
            if (reader.Accept("."))
            {
                target = new MemberSyntax(target, reader.ExpectName("a member's name"), reader.From(first));
            }
            else if (reader.Accept("["))
            {
                target = ParseIndex(target, first);
            }
            else if (reader.At("(") || (target is NameSyntax or MemberSyntax && AtTypeArguments(0, "(")))
            {
                List<TypeSyntax>? types = reader.At("<") ? parser.Types.ParseArguments() : null;
                target = new CallSyntax(target, types, ParseArguments(), reader.From(first));
            }
            else
            {
                return target;
            }
        }
    }

    public ExpressionSyntax ParseAtom()
    {
        Token first = reader.Current;
        switch (first.Text)
        {
            case "true" or "false" or "this" or "default" or "_" or "..." or "{#}":
                return new KeywordSyntax(first.Text, reader.Take().Span);
            case "(":
                reader.Take();
                ExpressionSyntax inner = Parse();
                reader.Expect(")");
                return inner is NameSyntax ? inner : inner with { Span = reader.From(first) };
            case "{":
                reader.Take();
                return new BracesSyntax(
                    reader.CommaList("}", ParseItem, allowsTrailingComma: true), reader.From(first));
            case { } when first.Kind == TokenKind.String:
                return new StringSyntax(first.Unquoted, reader.Take().Span);
            case { } when first.Kind == TokenKind.Number:
                NumberLiteral number = NumberLiteral.Parse(first.Text, out string fault)
                    ?? throw reader.Fail(first.Span, fault);
                return new NumberSyntax(number, reader.Take().Span);
            case "error" when reader.At(".", 1):
            case { } when reader.At("<", 1) && parser.Types.NamesType(0) == true && AtTypeArguments(1, "."):
                return new TypeExpressionSyntax(parser.Types.Parse());
            default:
                return first.Text == "." || TokenReader.IsName(first)
                    ? ParseName("a name")
                    : throw reader.Expected("an expression");
        }
    }

    private static int Precedence(string symbol) => symbol switch
    {
        "*" or "/" or "%" => 10,
        "++" or "+" or "-" or "|+|" or "|-|" => 9,
        "<<" or ">>" => 8,
        "&" => 7,
        "^" => 6,
        "|" => 5,
        "<" or "<=" or ">" or ">=" => 4,
        "==" or "!=" => 3,
        "&&" => 2,
        "||" => 1,
        _ => 0,
    };

    private ExpressionSyntax ParseConditional(bool isWidth) => reader.Nested(() =>
    {
        ExpressionSyntax condition = ParseBinary(0, isWidth);
        if (!reader.Accept("?"))
        {
            return condition;
        }

        ExpressionSyntax ifTrue = Parse();
        reader.Expect(":");
        return new ConditionalSyntax(
            condition, ifTrue, ParseConditional(isWidth), condition.Span.To(reader.Previous.Span));
    });

    private ExpressionSyntax ParseBinary(int above, bool isWidth)
    {
        ExpressionSyntax left = ParseUnary();
        while (true)
        {
            bool isShift = reader.At(">") && reader.Peek(1) is { Text: ">", FollowsSpace: false };
            string symbol = isShift ? ">>" : reader.Current.Text;
            if (Precedence(symbol) <= above || (symbol == "+" && reader.At(":", 1)) || (isWidth && reader.At(">")))
            {
                return left;
            }

            reader.Take();
            if (isShift)
            {
                reader.Take();
            }

            left = new BinarySyntax(
                symbol, left, ParseBinary(Precedence(symbol), isWidth), left.Span.To(reader.Previous.Span));
        }
    }

    private ExpressionSyntax ParseUnary()
    {
        Token first = reader.Current;
        if (first.Text is "!" or "~" or "-" or "+")
        {
            return new UnarySyntax(reader.Take().Text, reader.Nested(ParseUnary), reader.From(first));
        }

        if (first.Text != "(" || !AtCast())
        {
            return ParsePostfix();
        }

        reader.Take();
        TypeSyntax type = parser.Types.Parse();
        reader.Expect(")");
        return new CastSyntax(type, reader.Nested(ParseUnary), reader.From(first));
    }

    /// <summary>
    /// A name that is not declared counts as a type if an operand follows, so that it gets a "did you mean".
    /// </summary>
    private bool AtCast() => parser.Types.NamesType(1) switch
    {
        true => parser.Types.Skip(1) is int end && (end < 0 || reader.At(")", end)),
        null => reader.At(")", 2) && reader.Peek(3) is { Kind: TokenKind.Word or TokenKind.Number, StartsLine: false },
        false => false,
    };

    private bool AtTypeArguments(int ahead, string follower) =>
        reader.At("<", ahead) && (reader.At("_", ahead + 1) || parser.Types.NamesType(ahead + 1) != false)
        && parser.Types.SkipArguments(ahead) is > 0 and int end && reader.At(follower, end);

    private ExpressionSyntax ParseIndex(ExpressionSyntax target, Token first)
    {
        ExpressionSyntax index = Parse();
        bool hasWidth = reader.Accept("+");
        ExpressionSyntax? second = reader.Accept(":") ? Parse() : null;
        reader.Expect("]");
        return second is null
            ? new IndexSyntax(target, index, reader.From(first))
            : new SliceSyntax(target, index, second, hasWidth, reader.From(first));
    }
}
