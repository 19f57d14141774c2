using System.Numerics;
using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;
using Weft.Model;

namespace Weft.Compiler.Semantics;

/// <summary>Finds the type that a piece of syntax names.</summary>
internal sealed class TypeResolver(Checker checker)
{
    /// <summary>The type of a generic declaration, with its own type parameters as arguments.</summary>
    public static DeclaredType SelfType(GenericSymbol symbol) =>
        Specialize(symbol, [.. symbol.TypeParameters.Select(parameter => new TypeVariable(parameter))]);

    public static DeclaredType Specialize(GenericSymbol symbol, ImmutableArray<P4Type> arguments) => symbol switch
    {
        StructSymbol => new StructType(symbol, arguments),
        ExternSymbol => new ExternType(symbol, arguments),
        _ => new BlockType(symbol, arguments),
    };

    /// <summary>A well-formed type, or the unknown one after an error.</summary>
    public P4Type Resolve(TypeSyntax syntax)
    {
        checker.Descend(syntax.Span);
        P4Type type = syntax switch
        {
            KeywordTypeSyntax keyword => ResolveKeyword(keyword),
            ArrayTypeSyntax array => ArrayOf(Resolve(array.Element), array.Size),
            _ => ResolveNamed((NamedTypeSyntax)syntax, Find((NamedTypeSyntax)syntax)?[0], mayInfer: false),
        };
        checker.Ascend();
        return checker.TypeRules.WellFormed(type, syntax.Span);
    }

    /// <summary>The same, but a generic type written without arguments gets <c>_</c> for each.</summary>
    /// <param name="arguments">Those of the constructor, which choose among blocks of one name.</param>
    public P4Type ResolveOpen(TypeSyntax syntax, List<ItemSyntax> arguments)
    {
        if (syntax is not NamedTypeSyntax named)
        {
            return Resolve(syntax);
        }

        List<Symbol>? found = Find(named);
        Symbol? symbol = found is [BlockSymbol, _, ..]
            ? checker.Arguments.Choose(found, arguments, syntax.Span)
            : found?[0];
        return named.Arguments is null
            ? ResolveNamed(named, symbol, mayInfer: true)
            : checker.TypeRules.WellFormed(ResolveNamed(named, symbol, mayInfer: false), syntax.Span);
    }

    public P4Type ArrayOf(P4Type element, ExpressionSyntax size) =>
        Size(size, "an array's size", Limits.MaxStackSize) is { } count && element is not UnknownType
            ? new ArrayType(element, count)
            : P4Type.Unknown;

    /// <summary>A number from 0 to a limit that is a local compile-time constant; null after an error.</summary>
    public int? Size(ExpressionSyntax syntax, string what, int limit)
    {
        BigInteger? size = checker.Expressions.CheckNumber(syntax, what);
        if (size < 0 || size > limit)
        {
            checker.Error(
                syntax.Span, size < 0 ? $"{what} cannot be negative" : $"{what} is larger than the limit of {limit}");
            return null;
        }

        return (int?)size;
    }

    public P4Type Bits(int width, bool signed, SourceSpan span) =>
        signed && width == 0 ? Refuse(span, "a signed type needs at least one bit") : new BitsType(width, signed);

    private P4Type ResolveKeyword(KeywordTypeSyntax syntax)
    {
        if (syntax.Width is not null)
        {
            return Size(syntax.Width, "a width", Limits.MaxWidth) is not { } width ? P4Type.Unknown
                : syntax.Keyword == "varbit" ? new VarbitType(width)
                : Bits(width, syntax.Keyword == "int", syntax.Span);
        }

        ImmutableArray<P4Type> arguments = [.. syntax.Arguments.Select(Resolve)];
        return arguments.Contains(P4Type.Unknown) ? P4Type.Unknown : syntax.Keyword switch
        {
            "bit" => new BitsType(1),
            "int" => P4Type.Integer,
            "bool" => P4Type.Bool,
            "error" => P4Type.Error,
            "string" => P4Type.String,
            "match_kind" => P4Type.MatchKind,
            "void" => P4Type.Void,
            "tuple" => new TupleType(arguments),
            "list" => arguments is [P4Type element]
                ? new ListType(element)
                : Refuse(syntax.Span, "'list' takes 1 type argument"),
            _ => P4Type.DontCare,
        };
    }

    private List<Symbol>? Find(NamedTypeSyntax syntax) => checker.Names.Resolve(syntax.Name, Candidates.Types);

    private P4Type ResolveNamed(NamedTypeSyntax syntax, Symbol? symbol, bool mayInfer)
    {
        string name = syntax.Name.Text;
        ImmutableArray<P4Type> arguments = [.. syntax.Arguments?.Select(Resolve) ?? []];
        if (symbol is null || arguments.Contains(P4Type.Unknown))
        {
            return P4Type.Unknown;
        }

        if (!NameResolver.IsType(symbol))
        {
            return Refuse(syntax.Span, $"expected a type, but '{name}' is {NameResolver.Describe(symbol)}");
        }

        int needed = (symbol as GenericSymbol)?.TypeParameters.Length ?? 0;
        if (arguments.Length != needed && !mayInfer)
        {
            checker.Error(
                syntax.Span, $"'{name}' takes {Wording.Count(needed, "type argument")}, but gets {arguments.Length}")
                .WithNote("it is declared here", symbol.Span);
            return P4Type.Unknown;
        }

        if (checker.TypeDeclarations.SecondVarbits.TryGetValue(symbol, out FieldSymbol? second))
        {
            checker.Error(second.Span, "a header that is used can have only one varbit field")
                .WithNote("it is used here", syntax.Span);
        }

        return symbol switch
        {
            TypedefSymbol typedef => typedef.Type,
            NewTypeSymbol type => type.Underlying is UnknownType ? P4Type.Unknown : new NewType(type),
            EnumSymbol type => type.Underlying is UnknownType ? P4Type.Unknown : new EnumType(type),
            TypeParameterSymbol parameter => new TypeVariable(parameter),
            _ => Specialize(
                (GenericSymbol)symbol, mayInfer ? [.. Enumerable.Repeat(P4Type.DontCare, needed)] : arguments),
        };
    }

    private P4Type Refuse(SourceSpan span, string message) => checker.Refuse(span, message).Type;
}
