namespace Weft.Compiler.Semantics;

/// <summary>What may stand in the place of a name that is not declared, and so is worth a "did you mean".</summary>
/// <param name="What">What is looked for, as in "cannot find the type".</param>
/// <param name="Keywords">The words of the language that may stand there.</param>
internal sealed record Candidates(string What, Func<Symbol, bool> Fits, params string[] Keywords)
{
    public static readonly Candidates Types =
        new("the type", NameResolver.IsType, "bit", "int", "bool", "varbit", "void");

    public static readonly Candidates Actions =
        new("the action", symbol => symbol is CallableSymbol { Kind: CallableKind.Action });

    public static readonly Candidates MatchKinds = new("the match kind", symbol => symbol is MemberSymbol);

    public static readonly Candidates Variables = new(
        "the name",
        symbol => symbol is VariableSymbol or ParameterSymbol { Direction: Direction.Out or Direction.InOut });

    /// <param name="expected">The type that the value must have, if the context gives one.</param>
    public static Candidates Values(P4Type? expected) => new(
        "the name",
        symbol => symbol switch
        {
            MemberSymbol => expected is MatchKindType,
            ValueSymbol value and not ValueSetSymbol => IsLike(value.Type, expected),
            _ => false,
        },
        IsLike(P4Type.Bool, expected) ? ["true", "false"] : []);

    /// <summary>What a case of a <c>select</c> or a table's entry matches with.</summary>
    public static Candidates Keysets(P4Type key)
    {
        Candidates values = Values(key);
        return new(
            values.What, symbol => symbol is ValueSetSymbol || values.Fits(symbol), [.. values.Keywords, "default"]);
    }

    public static Candidates Callees(Context context) => new("the function or action", symbol => symbol switch
    {
        CallableSymbol { Kind: CallableKind.Action } => context.MayCallActions,
        CallableSymbol => true,
        ExternSymbol or BlockSymbol { HasBody: true } or BlockSymbol { Kind: BlockKind.Package } =>
            context.Region is Region.TopLevel or Region.Locals or Region.TableProperty,
        _ => false,
    });

    /// <summary>What may stand before a dot and this member.</summary>
    public static Candidates Owners(string member) => new(
        "the name",
        symbol => symbol switch
        {
            ValueSymbol value =>
                MemberChecker.FieldsOf(value.Type).Concat(MemberChecker.MethodsOf(value.Type)).Contains(member),
            EnumSymbol type => type.Members.Any(each => each.Name == member),
            TableSymbol or BlockSymbol { HasBody: true } => member == "apply",
            _ => false,
        },
        char.IsAsciiLetterUpper(member[0]) ? ["error"] : []);

    /// <summary>Any number passes for another, since a missing cast is a mistake of its own.</summary>
    private static bool IsLike(P4Type type, P4Type? expected) =>
        expected is null or UnknownType or TypeVariable || type.Equals(expected)
        || (type.Representation is BitsType or IntegerType && expected.Representation is BitsType or IntegerType);
}
