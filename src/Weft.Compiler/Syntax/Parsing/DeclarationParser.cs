using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Syntax;

/// <summary>Parses declarations, apart from the insides of parsers and controls.</summary>
internal sealed class DeclarationParser(ProgramParser parser, TokenReader reader)
{
    private static readonly string[] Keywords =
    [
        "action", "const", "control", "enum", "extern", "header", "header_union", "package", "parser", "struct",
        "typedef",
    ];

    /// <summary>Null for a stray semicolon.</summary>
    public DeclarationSyntax? ParseTopLevel() => reader.Accept(";") ? null : parser.Annotations.Annotated(() =>
        reader.Current.Text switch
        {
            "parser" or "control" or "package" => parser.Blocks.Parse(),
            "action" => ParseAction(),
            "extern" => ParseExtern(),
            "struct" or "header" or "header_union" or "enum" => ParseDerivedType(),
            "error" or "match_kind" when reader.At("{", 1) =>
                ParseMembers(new(reader.Current.Text, reader.Take().Span), null),
            "typedef" or "type" => ParseTypedef(),
            "table" => throw reader.Expected("a declaration", "a table belongs inside a control"),
            _ => ParseValueOrFunction(Keywords),
        });

    /// <summary>A constant, variable, instance or function.</summary>
    /// <param name="keywords">What else could have started here, for a "did you mean".</param>
    public DeclarationSyntax ParseValueOrFunction(string[] keywords)
    {
        if (reader.Current.Text is not ("const" or ".") && !TokenReader.IsName(reader.Current)
            && !TypeParser.IsTypeKeyword(reader.Current))
        {
            throw reader.Expected(
                "a declaration", reader.At("}") ? "there is one '}' too many, here or further up" : null);
        }

        if (parser.Types.NamesType(0) is null && reader.Peek(1).Kind == TokenKind.Word
            && reader.Peek(2).Text is not (";" or "=")
            && Spelling.Suggest(reader.Current.Text, keywords) is { } suggestion)
        {
            throw reader.Expected("a declaration", suggestion);
        }

        int end = parser.Types.Skip(0);
        return end > 0 && reader.Peek(end).Kind == TokenKind.Word && reader.Peek(end + 1).Text is "(" or "<"
            ? ParseCallable(parser.Types.Parse(), hasBody: true)
            : ParseValue();
    }

    /// <summary>A constant, variable or instance.</summary>
    public DeclarationSyntax ParseValue()
    {
        bool isConst = reader.Accept("const");
        TypeSyntax type = parser.Types.Parse();
        DeclarationSyntax declaration = !isConst && reader.At("(") ? ParseInstance(type) : ParseVariable(type, isConst);
        reader.ExpectSemicolon();
        return declaration;
    }

    public VariableSyntax ParseVariable(TypeSyntax type, bool isConst)
    {
        Identifier name = reader.ExpectName();
        type = parser.Types.WithSizes(type);
        ExpressionSyntax? initializer = reader.Accept("=") ? parser.Expressions.Parse()
            : isConst ? throw reader.Expected("'='", "a constant needs a value")
            : null;
        return new VariableSyntax(type, parser.Names.Declare(name, isType: false), initializer, isConst);
    }

    public CallableSyntax ParseAction()
    {
        reader.Take();
        return ParseCallable(null, hasBody: true);
    }

    /// <summary>Type parameters and parameters, which are declared in the current scope.</summary>
    public SignatureSyntax ParseSignature() => new(parser.Types.ParseParameters(), ParseParameters());

    public List<ParameterSyntax> ParseParameters()
    {
        reader.Expect("(");
        List<ParameterSyntax> parameters = reader.CommaList(")", () => parser.Annotations.Annotated(ParseParameter));
        parameters.ForEach(parameter => parser.Names.Declare(parameter.Name, isType: false));
        return parameters;
    }

    private ParameterSyntax ParseParameter()
    {
        string? direction = reader.Current.Text is "in" or "out" or "inout" ? reader.Take().Text : null;
        TypeSyntax type = parser.Types.Parse();
        Identifier name = reader.ExpectName("the parameter's name");
        type = parser.Types.WithSizes(type);
        return new ParameterSyntax(direction, type, name, reader.Accept("=") ? parser.Expressions.Parse() : null);
    }

    private CallableSyntax ParseCallable(TypeSyntax? returnType, bool hasBody, bool isConstructor = false)
    {
        Identifier name = reader.ExpectName();
        CallableSyntax callable = parser.Names.InScope(() =>
            new CallableSyntax(returnType, name, ParseSignature(), hasBody ? parser.Statements.ParseBlock() : null));
        if (!hasBody)
        {
            reader.ExpectSemicolon();
        }

        if (!isConstructor && parser.Names.IsType(name.Text) != true)
        {
            parser.Names.Declare(name, isType: false);
        }

        return callable;
    }

    private InstanceSyntax ParseInstance(TypeSyntax type)
    {
        List<ItemSyntax> arguments = parser.Expressions.ParseArguments();
        Identifier name = parser.Names.Declare(reader.ExpectName("the instance's name"), isType: false);
        List<ExpressionSyntax> sizes = parser.Types.ParseSizes();
        List<DeclarationSyntax>? members = !reader.Accept("=") ? null : reader.Nested(() =>
            parser.Names.InScope(
                () => reader.Braces(() => parser.Annotations.Annotated(() => ParseValueOrFunction([])))));
        return new InstanceSyntax(type, arguments, name, sizes, members);
    }

    private DeclarationSyntax ParseExtern()
    {
        reader.Take();
        int end = parser.Types.Skip(0);
        if (end < 0 || reader.Peek(end).Text is not ("{" or ";"))
        {
            return ParseCallable(parser.Types.Parse(), hasBody: false);
        }

        Identifier name = parser.Names.Declare(reader.ExpectName(), isType: true);
        return parser.Names.InScope(() => new ExternSyntax(
            name,
            parser.Types.ParseParameters(),
            reader.Braces<DeclarationSyntax>(() => parser.Annotations.Annotated(ParseMethod))));
    }

    private CallableSyntax ParseMethod()
    {
        bool isAbstract = reader.Accept("abstract");
        bool isConstructor = !isAbstract && reader.At("(", 1);
        TypeSyntax? returnType = isConstructor ? null : parser.Types.Parse();
        return ParseCallable(returnType, hasBody: false, isConstructor) with { IsAbstract = isAbstract };
    }

    private DeclarationSyntax ParseDerivedType()
    {
        string keyword = reader.Take().Text;
        TypeSyntax? underlying = keyword == "enum" && !reader.At("{", 1) ? parser.Types.Parse() : null;
        Identifier name = parser.Names.Declare(reader.ExpectName(), isType: true);
        return keyword == "enum" ? ParseMembers(name, underlying) : parser.Names.InScope(() => new StructSyntax(
            keyword,
            name,
            parser.Types.ParseParameters(),
            reader.Braces<DeclarationSyntax>(() => parser.Annotations.Annotated(ParseField))));
    }

    private VariableSyntax ParseField()
    {
        TypeSyntax type = parser.Types.Parse();
        Identifier name = reader.ExpectName("the field's name");
        type = parser.Types.WithSizes(type);
        reader.ExpectSemicolon();
        return new VariableSyntax(type, name, null, IsConst: false);
    }

    private EnumSyntax ParseMembers(Identifier name, TypeSyntax? underlying)
    {
        reader.Expect("{");
        return reader.At("}")
            ? throw reader.Expected("a member's name")
            : new EnumSyntax(name, underlying, reader.CommaList("}", ParseMember, allowsTrailingComma: true));

        (Identifier, ExpressionSyntax?) ParseMember()
        {
            Identifier member = reader.ExpectName("a member's name");
            if (reader.At("=") != underlying is not null)
            {
                throw reader.Expected(
                    underlying is null ? "',' or '}'" : "'='",
                    "members have values if, and only if, the enum has a type, as in 'enum bit<8> E { A = 1 }'");
            }

            return (member, reader.Accept("=") ? parser.Expressions.Parse() : null);
        }
    }

    private TypedefSyntax ParseTypedef()
    {
        bool isNewType = reader.Take().Text == "type";
        DeclarationSyntax? inner = !isNewType
            && reader.Current.Text is "struct" or "header" or "header_union" or "enum" or "@"
            ? parser.Annotations.Annotated(ParseDerivedType)
            : null;
        TypeSyntax type = inner is null
            ? parser.Types.Parse()
            : new NamedTypeSyntax(new NameSyntax(inner.Name.Text, false, inner.Name.Span), null, inner.Name.Span);
        Identifier name = parser.Names.Declare(reader.ExpectName(), isType: true);
        type = parser.Types.WithSizes(type);
        reader.ExpectSemicolon();
        return new TypedefSyntax(type, name, isNewType, inner);
    }
}
