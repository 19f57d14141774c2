using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Semantics;

/// <summary>Type parameters, parameters and return types.</summary>
internal sealed class SignatureChecker(Checker checker)
{
    /// <summary>A parameter as P4 writes it.</summary>
    public static string Spell(ParameterSymbol parameter, Substitution types)
    {
        string direction = parameter.Direction == Direction.None ? "" : $"{parameter.Direction} ".ToLowerInvariant();
        return $"{direction}{types.Apply(parameter.Type)} {parameter.Name}";
    }

    /// <summary>Why a parameter cannot have a type, or null if it can.</summary>
    public static string? FaultOfParameter(
        P4Type type, Direction direction, Symbol owner, bool ofConstructor) => type switch
        {
            UnknownType => null,
            _ when TypeRules.IsStorable(type) => null,
            _ when !TypeRules.IsObject(type) && !TypeRules.IsCompileTimeOnly(type) => "that is not a type of data",
            ListType when direction == Direction.In => null,
            MatchKindType => null,
            _ when direction != Direction.None => "such a parameter cannot have a direction",
            IntegerType or ExternType or BlockType when owner is CallableSymbol { Kind: CallableKind.Action } =>
                "an action takes only values that exist at run time",
            BlockType when !ofConstructor => "parsers, controls and packages can only be passed to constructors",
            BlockType { Symbol.HasBody: true } => "that is one block; declare a type without a body for the parameter",
            BlockType block when owner is not BlockSymbol taker
                || (taker.Kind != BlockKind.Package && taker.Kind != block.Symbol.Kind) =>
                "only a package, or a block of the same kind, can take it",
            _ => null,
        };

    /// <summary>Declares them in the current scope.</summary>
    public ImmutableArray<TypeParameterSymbol> DeclareTypeParameters(List<Identifier> names) =>
        [.. Limited(names, name => name.Span).Select(
            name => checker.Names.Declare(new TypeParameterSymbol { Name = name.Text, Span = name.Span }))];

    /// <summary>Declares them in the current scope, once all are checked, so that none can refer to another.</summary>
    public ImmutableArray<ParameterSymbol> DeclareParameters(
        List<ParameterSyntax> syntax, Symbol owner, bool ofConstructor)
    {
        List<ParameterSymbol> parameters = Limited(syntax, each => each.Span)
            .ConvertAll(each => Check(each, owner, ofConstructor));
        if (owner is CallableSymbol { Kind: CallableKind.Action }
            && parameters.Find(each => each.Direction == Direction.None) is { } data
            && parameters.FindLastIndex(each => each.Direction != Direction.None) > parameters.IndexOf(data))
        {
            checker.Error(data.Span, "an action's parameters without a direction must come last");
        }

        return [.. parameters.Select(checker.Names.Declare)];
    }

    public P4Type CheckReturnType(P4Type type, CallableSymbol owner, SourceSpan span) =>
        TypeRules.IsStorable(type) || type is VoidType or StringType or MatchKindType or ListType or TupleType
        || (type is ExternType && owner.Kind != CallableKind.Function)
            ? type
            : checker.Refuse(
                span,
                $"'{owner.Name}' cannot return '{type}'",
                type is IntegerType ? "give the type a width" : null).Type;

    /// <summary>
    /// Whether the deprecated <c>in</c> is accepted on such a parameter. The types of blocks and abstract methods
    /// describe an architecture, and stay strict.
    /// </summary>
    private static bool AllowsDeprecatedIn(P4Type type, Symbol owner, bool ofConstructor) => owner switch
    {
        BlockSymbol { HasBody: false } or CallableSymbol { Kind: CallableKind.AbstractMethod } => false,
        _ => type is ExternType || (ofConstructor && owner is not BlockSymbol),
    };

    private List<T> Limited<T>(List<T> items, Func<T, SourceSpan> spanOf) => items.Count <= SourceLimits.MaxParameters
        ? items
        : throw new CompilationStoppedException(checker.Error(
            spanOf(items[SourceLimits.MaxParameters]),
            $"there are more parameters than the limit of {SourceLimits.MaxParameters}"));

    private ParameterSymbol Check(ParameterSyntax syntax, Symbol owner, bool ofConstructor)
    {
        Direction direction = syntax.Direction switch
        {
            "in" => Direction.In,
            "out" => Direction.Out,
            "inout" => Direction.InOut,
            _ => Direction.None,
        };
        P4Type type = checker.Types.Resolve(syntax.Type);
        if (direction == Direction.In && AllowsDeprecatedIn(type, owner, ofConstructor))
        {
            string what = type is ExternType ? "a parameter that takes an extern" : "a constructor's parameter";
            checker.Diagnostics.Warning(syntax.Span, "deprecated", $"P4 no longer allows 'in' on {what}")
                .WithHelp("leave the 'in' out, which changes nothing");
            direction = Direction.None;
        }

        if (ofConstructor && direction != Direction.None)
        {
            checker.Error(syntax.Span, "a constructor's parameters cannot have a direction");
            direction = Direction.None;
        }
        else if (FaultOfParameter(type, direction, owner, ofConstructor) is { } fault)
        {
            type = checker.Refuse(syntax.Span, $"the parameter '{syntax.Name}' has type '{type}', but {fault}").Type;
        }

        ParameterSymbol parameter = new()
        {
            Name = syntax.Name.Text,
            Span = syntax.Name.Span,
            Annotations = checker.Annotations.Check(syntax),
            Type = type,
            Direction = direction,
            Default = syntax.Default is null ? null : CheckDefault(syntax.Default, type, direction),
        };
        if (parameter.IsOptional && (syntax.Default is not null
            || (owner is BlockSymbol { HasBody: true } && ofConstructor)
            || owner is CallableSymbol { Kind: CallableKind.Action or CallableKind.Function }))
        {
            checker.Error(syntax.Span, syntax.Default is null
                ? "only a parameter of something without a body can be '@optional'"
                : "an '@optional' parameter cannot have a default value");
        }

        return parameter;
    }

    private BoundExpression CheckDefault(ExpressionSyntax syntax, P4Type type, Direction direction)
    {
        if (direction is Direction.Out or Direction.InOut)
        {
            return checker.Refuse(syntax.Span, "an 'out' or 'inout' parameter cannot have a default value");
        }

        // For a generic parameter the default is converted at each call, when the type is known.
        BoundExpression value = checker.Expressions.Check(syntax, type);
        bool isDeferred = value.Type is not UntypedType && TypeRules.Mentions(type, part => part is TypeVariable);
        return checker.Expressions.RequireCompileTime(
            isDeferred ? value : checker.Conversions.Convert(value, type), "a default value");
    }
}
