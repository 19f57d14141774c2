namespace Weft.Compiler.Syntax;

internal sealed class TypeParser(ProgramParser parser, TokenReader reader)
{
    public static bool IsTypeKeyword(Token token) => token.Text
        is "bit" or "int" or "varbit" or "bool" or "error" or "string" or "match_kind" or "tuple" or "void";

    /// <summary>
    /// Whether the name some tokens ahead, after a leading dot perhaps, is a type's. Null if undeclared.
    /// </summary>
    public bool? NamesType(int ahead)
    {
        bool isGlobal = reader.At(".", ahead);
        Token token = reader.Peek(isGlobal ? ahead + 1 : ahead);
        return IsTypeKeyword(token) || (token.Text == "list" && reader.At("<", ahead + 1)) ? true
            : TokenReader.IsName(token) ? parser.Names.IsType(token.Text, isGlobal)
            : false;
    }

    /// <summary>Scans ahead over a type, and returns the offset of the token after it, or -1.</summary>
    public int Skip(int ahead, int depth = 0)
    {
        ahead += reader.At(".", ahead) ? 1 : 0;
        Token head = reader.Peek(ahead++);
        if (!(IsTypeKeyword(head) || TokenReader.IsName(head) || (depth > 0 && head.Text == "_")))
        {
            return -1;
        }

        if (reader.At("<", ahead) && head.Text is "bit" or "int" or "varbit")
        {
            ahead = SkipWidth(ahead);
        }
        else if (reader.At("<", ahead))
        {
            ahead = SkipArguments(ahead, depth);
        }

        while (ahead > 0 && reader.At("[", ahead))
        {
            ahead = reader.SkipBrackets(ahead, "[", "]");
        }

        return ahead;
    }

    /// <summary>The same for a list of types in angle brackets.</summary>
    public int SkipArguments(int ahead, int depth = 0)
    {
        if (reader.At(">", ahead + 1))
        {
            return ahead + 2;
        }

        do
        {
            ahead = depth > SourceLimits.MaxTypeNesting ? -1 : Skip(ahead + 1, depth + 1);
        }
        while (ahead > 0 && reader.At(",", ahead));
        return ahead > 0 && reader.At(">", ahead) ? ahead + 1 : -1;
    }

    public TypeSyntax Parse()
    {
        TypeSyntax type = reader.Nested(ParseElement);
        while (reader.At("["))
        {
            type = new ArrayTypeSyntax(type, ParseSize(), type.Span.To(reader.Previous.Span));
        }

        return type;
    }

    /// <summary>
    /// Reads the sizes after a declared name, as in <c>bit&lt;8&gt; a[2][3]</c>, where the first is outermost.
    /// </summary>
    public TypeSyntax WithSizes(TypeSyntax type) => Enumerable.Reverse(ParseSizes())
        .Aggregate(type, (element, size) => new ArrayTypeSyntax(element, size, type.Span.To(size.Span)));

    public List<ExpressionSyntax> ParseSizes()
    {
        List<ExpressionSyntax> sizes = [];
        while (reader.At("["))
        {
            sizes.Add(ParseSize());
        }

        return sizes;
    }

    public List<TypeSyntax> ParseArguments()
    {
        reader.Expect("<");
        return reader.CommaList(
            ">", () => reader.At("_") ? new KeywordTypeSyntax("_", null, [], reader.Take().Span) : Parse());
    }

    /// <summary>Reads type parameters, if there are any, and declares them.</summary>
    public List<Identifier> ParseParameters() => reader.Accept("<")
        ? reader.CommaList(">", () => parser.Names.Declare(reader.ExpectName("a type parameter"), isType: true))
        : [];

    private ExpressionSyntax ParseSize()
    {
        reader.Expect("[");
        ExpressionSyntax size = parser.Expressions.Parse();
        reader.Expect("]");
        return size;
    }

    private TypeSyntax ParseElement()
    {
        Token first = reader.Current;
        if (first.Text == "tuple" || (first.Text == "list" && reader.At("<", 1)))
        {
            reader.Take();
            return new KeywordTypeSyntax(first.Text, null, ParseArguments(), reader.From(first));
        }

        if (IsTypeKeyword(first))
        {
            reader.Take();
            bool hasWidth = first.Text == "varbit" || (first.Text is "bit" or "int" && reader.At("<"));
            return new KeywordTypeSyntax(first.Text, hasWidth ? ParseWidth() : null, [], reader.From(first));
        }

        NameSyntax name = parser.Expressions.ParseName("a type");
        return new NamedTypeSyntax(name, reader.At("<") ? ParseArguments() : null, reader.From(first));
    }

    private ExpressionSyntax ParseWidth()
    {
        reader.Expect("<");
        ExpressionSyntax width = parser.Expressions.ParseWidth();
        reader.Expect(">");
        return width;
    }

    private int SkipWidth(int ahead)
    {
        while (ahead >= 0 && reader.Peek(ahead).Text is not (">" or ";" or "{" or ")" or ""))
        {
            ahead = reader.At("(", ahead) ? reader.SkipBrackets(ahead, "(", ")") : ahead + 1;
        }

        return ahead >= 0 && reader.At(">", ahead) ? ahead + 1 : -1;
    }
}
