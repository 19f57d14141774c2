namespace Weft.Compiler.Semantics;

/// <summary>
/// What type parameters stand for. A generic body is checked once, with <see cref="TypeVariable"/>s in its types;
/// instantiation and inlining apply a substitution to each of those types.
/// </summary>
internal sealed class Substitution
{
    public static readonly Substitution Empty = new(null, [], []);

    private readonly Substitution? outer;
    private readonly ImmutableArray<TypeParameterSymbol> parameters;
    private readonly ImmutableArray<P4Type> arguments;

    private Substitution(
        Substitution? outer, ImmutableArray<TypeParameterSymbol> parameters, ImmutableArray<P4Type> arguments) =>
        (this.outer, this.parameters, this.arguments) = (outer, parameters, arguments);

    /// <summary>Adds bindings, which hide earlier ones. The arguments are taken as they are.</summary>
    public Substitution With(ImmutableArray<TypeParameterSymbol> parameters, ImmutableArray<P4Type> arguments) =>
        parameters.IsEmpty ? this : new Substitution(this, parameters, arguments);

    public ImmutableArray<P4Type> Apply(ImmutableArray<P4Type> types) => ImmutableArray.CreateRange(types, Apply);

    public P4Type Apply(P4Type type) => outer is null ? type : type switch
    {
        TypeVariable variable => parameters.IndexOf(variable.Symbol) is >= 0 and int index
            ? arguments[index]
            : outer.Apply(type),
        ArrayType array => array with { Element = Apply(array.Element) },
        ListType list => new ListType(Apply(list.Element)),
        TupleType tuple => new TupleType(Apply(tuple.Elements)),
        DeclaredType { TypeArguments.IsEmpty: false } generic =>
            generic with { TypeArguments = Apply(generic.TypeArguments) },
        _ => type,
    };
}
