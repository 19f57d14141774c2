using Weft.Compiler.Syntax;

namespace Weft.Compiler.Semantics;

/// <summary>Declarations of the types of data, and of errors and match kinds.</summary>
internal sealed class TypeDeclarationChecker(Checker checker)
{
    private readonly Dictionary<EnumSymbol, OrderedDictionary<string, MemberSymbol>> enumMembers = [];
    private int matchKindCount;

    public OrderedDictionary<string, MemberSymbol> Errors { get; } = [];

    /// <summary>Headers that may be declared, but not used.</summary>
    public Dictionary<Symbol, FieldSymbol> SecondVarbits { get; } = [];

    /// <summary>The members of an enum or of <c>error</c>; null for any other type.</summary>
    public OrderedDictionary<string, MemberSymbol>? MembersOf(P4Type type) =>
        type is EnumType declared ? enumMembers[declared.Symbol] : type is ErrorType ? Errors : null;

    public StructSymbol CheckStruct(StructSyntax syntax)
    {
        StructSymbol symbol = checker.Names.Declare(new StructSymbol
        {
            Name = syntax.Name.Text,
            Span = syntax.Name.Span,
            Annotations = checker.Annotations.Check(syntax),
            Kind = syntax.Keyword switch
            {
                "struct" => StructKind.Struct,
                "header" => StructKind.Header,
                _ => StructKind.Union,
            },
        });
        checker.Names.Unfinished.Add(symbol);
        symbol.Fields = checker.Within<ImmutableArray<FieldSymbol>>(checker.Context, () =>
        {
            symbol.TypeParameters = checker.Signatures.DeclareTypeParameters(syntax.TypeParameters);
            return [.. checker.Names.Distinct(syntax.Fields, field => field.Name).Select(
                (field, index) => CheckField((VariableSyntax)field, index, symbol))];
        });
        checker.Names.Unfinished.Remove(symbol);
        if (symbol.Kind == StructKind.Header
            && symbol.Fields.Where(field => field.Type is VarbitType).ElementAtOrDefault(1) is { } second)
        {
            SecondVarbits[symbol] = second;
        }

        return symbol;
    }

    public Symbol CheckTypedef(TypedefSyntax syntax)
    {
        P4Type type = checker.Types.Resolve(syntax.Type);
        ImmutableArray<Annotation> annotations = checker.Annotations.Check(syntax);
        if (syntax.IsNewType ? type is not (BitsType or BoolType or NewType or UnknownType) : type is VoidType)
        {
            type = checker.Refuse(
                syntax.Type.Span,
                $"'{(syntax.IsNewType ? "type" : "typedef")}' cannot be applied to '{type}'",
                syntax.IsNewType ? "it takes bit<W>, int<W> or bool; 'typedef' names any type" : null).Type;
        }

        if (syntax.IsNewType && Layers(type) >= SourceLimits.MaxTypeNesting)
        {
            type = checker.Refuse(
                syntax.Type.Span,
                $"this type nests deeper than the limit of {SourceLimits.MaxTypeNesting} levels").Type;
        }

        return checker.Names.Declare<Symbol>(syntax.IsNewType
            ? new NewTypeSymbol
            {
                Name = syntax.Name.Text,
                Span = syntax.Name.Span,
                Annotations = annotations,
                Underlying = type,
            }
            : new TypedefSymbol
            {
                Name = syntax.Name.Text,
                Span = syntax.Name.Span,
                Annotations = annotations,
                Type = type,
            });
    }

    /// <summary>The enum; or the members, for a list of errors or match kinds.</summary>
    public IEnumerable<Symbol> CheckEnum(EnumSyntax syntax)
    {
        if (syntax.Name.Text == "error")
        {
            return syntax.Members.ConvertAll(member => Add(Errors, member.Name, P4Type.Error, null));
        }

        if (syntax.Name.Text == "match_kind")
        {
            return syntax.Members.ConvertAll(member => checker.Names.Declare(
                new MemberSymbol
                {
                    Name = member.Name.Text,
                    Span = member.Name.Span,
                    Type = P4Type.MatchKind,
                    Index = matchKindCount++,
                }));
        }

        P4Type? underlying = syntax.Underlying is null ? null : checker.Types.Resolve(syntax.Underlying);
        if (underlying is not (null or BitsType or UnknownType))
        {
            underlying = checker.Refuse(
                syntax.Underlying!.Span, $"an enum's type must be bit<W> or int<W>, not '{underlying}'").Type;
        }

        EnumSymbol symbol = checker.Names.Declare(new EnumSymbol
        {
            Name = syntax.Name.Text,
            Span = syntax.Name.Span,
            Annotations = checker.Annotations.Check(syntax),
            Underlying = underlying,
        });
        OrderedDictionary<string, MemberSymbol> members = enumMembers[symbol] = [];
        checker.Names.Unfinished.Add(symbol);
        symbol.Members = checker.Within<ImmutableArray<MemberSymbol>>(checker.Context, () =>
        [
            .. syntax.Members.Select(member =>
                Add(
                    members,
                    member.Name,
                    new EnumType(symbol),
                    member.Value is null ? null : CheckNumber(member.Name, member.Value, underlying!))),
        ]);
        checker.Names.Unfinished.Remove(symbol);
        return [symbol];
    }

    private static int Layers(P4Type type) => type is NewType layer ? Layers(layer.Symbol.Underlying) + 1 : 0;

    private FieldSymbol CheckField(VariableSyntax syntax, int index, StructSymbol owner)
    {
        P4Type type = checker.Types.Resolve(syntax.Type);
        checker.TypeRules.Walk(owner.Kind == StructKind.Header ? type : P4Type.Void, syntax.Type.Span);
        if (TypeRules.FaultOfField(owner.Kind, type) is { } fault)
        {
            type = checker.Refuse(syntax.Type.Span, $"the field '{syntax.Name}' cannot have type '{type}'", fault).Type;
        }

        FieldSymbol field = new()
        {
            Name = syntax.Name.Text,
            Span = syntax.Name.Span,
            Annotations = checker.Annotations.Check(syntax),
            Type = type,
            Index = index,
        };
        checker.Recorder?.Note(field, field.Span);
        return field;
    }

    private MemberSymbol Add(
        OrderedDictionary<string, MemberSymbol> members, Identifier name, P4Type type, IntegerValue? number)
    {
        MemberSymbol member =
            new() { Name = name.Text, Span = name.Span, Type = type, Index = members.Count, Number = number };
        checker.Recorder?.Note(member, name.Span);
        if (!members.TryAdd(name.Text, member))
        {
            checker.Names.ReportDuplicate(name.Text, name.Span, members[name.Text].Span);
        }

        return member;
    }

    /// <summary>Checks a member's value, and declares its name so that later members can use it.</summary>
    private IntegerValue CheckNumber(Identifier name, ExpressionSyntax syntax, P4Type underlying)
    {
        BoundExpression value = checker.Expressions.Check(syntax);
        value = value is { Type: IntegerType, Value: IntegerValue number }
            && ConstantFolder.Wrap(number.Value, underlying) != number
            ? checker.Refuse(syntax.Span, $"this number does not fit in '{underlying}'")
            : checker.Conversions.Convert(value, underlying);
        if (value is { Value: null, Type: not UnknownType })
        {
            value = checker.Refuse(syntax.Span, "the value of a member must be a constant");
        }

        checker.Names.Declare(
            new ConstantSymbol { Name = name.Text, Span = name.Span, Type = underlying, Initializer = value });
        return value.Value as IntegerValue ?? new IntegerValue(0);
    }
}
