namespace Weft.Compiler.Semantics;

/// <summary>Unifies an expected type with an actual one, to infer type arguments.</summary>
/// <param name="known">What is given for each parameter; <c>_</c> for those to infer.</param>
internal sealed class Unifier(ImmutableArray<TypeParameterSymbol> parameters, IEnumerable<P4Type> known)
{
    private readonly P4Type[] arguments = [.. known];

    /// <summary>The type arguments so far, with <c>_</c> for those that nothing has determined.</summary>
    public ImmutableArray<P4Type> Arguments => [.. arguments];

    /// <summary>Whether a value of one type can stand where another is needed, without conversion.</summary>
    public static bool Fits(P4Type needed, P4Type given) =>
        needed.Equals(given) || new Unifier([], []).Unify(needed, given);

    /// <summary>The first type argument that is not yet known, or -1.</summary>
    public int FirstOpen() => Array.IndexOf(arguments, P4Type.DontCare);

    public bool Unify(P4Type needed, P4Type given)
    {
        if (needed is TypeVariable variable && parameters.IndexOf(variable.Symbol) is >= 0 and int index)
        {
            arguments[index] = arguments[index] is DontCareType ? given : arguments[index];
            return Fits(arguments[index], given);
        }

        return (needed, given) switch
        {
            (DontCareType or UnknownType, _) or (_, DontCareType or UnknownType) => true,
            (ArrayType a, ArrayType b) => Unify(a.Element, b.Element) && a.Size == b.Size,
            (ListType a, ListType b) => Unify(a.Element, b.Element),
            (TupleType a, TupleType b) => UnifyAll(a.Elements, b.Elements),
            (DeclaredType a, DeclaredType b) when a.Declaration == b.Declaration =>
                UnifyAll(a.TypeArguments, b.TypeArguments),
            (BlockType a, BlockType b) => UnifyBlocks(a, b),
            _ => needed.Equals(given),
        };
    }

    /// <summary>Infers type arguments from an argument, which may be braces that have no type yet.</summary>
    /// <param name="inferType">Infers the type of braces whose expected type is a bare type variable.</param>
    public void Infer(P4Type needed, BoundExpression argument, Func<BoundExpression, P4Type> inferType)
    {
        if (argument is UntypedChoice choice)
        {
            Infer(needed, choice.IfTrue, inferType);
        }
        else if (argument is not UntypedBraces braces)
        {
            Unify(needed, argument.Type is UntypedType ? P4Type.DontCare : argument.Type);
        }
        else if (needed is not TypeVariable variable)
        {
            for (int i = 0; i < braces.Items.Count; i++)
            {
                if (BracesChecker.TypeOfItem(needed, braces.Items[i].Name?.Text, i) is { } part)
                {
                    Infer(part, braces.Items[i].Value, inferType);
                }
            }
        }
        else if (parameters.IndexOf(variable.Symbol) is >= 0 and int index && arguments[index] is DontCareType)
        {
            arguments[index] = inferType(argument);
        }
    }

    private bool UnifyAll(ImmutableArray<P4Type> needed, ImmutableArray<P4Type> given)
    {
        bool agree = needed.Length == given.Length;
        for (int i = 0; i < needed.Length && i < given.Length; i++)
        {
            agree &= Unify(needed[i], given[i]);
        }

        return agree;
    }

    /// <summary>
    /// A parser or control fits a type of its kind whose parameters have the same directions and types. It may leave
    /// out the last ones, if callers need not supply them.
    /// </summary>
    private bool UnifyBlocks(BlockType needed, BlockType given)
    {
        (BlockSymbol type, BlockSymbol block) = (needed.Symbol, given.Symbol);
        int count = Math.Min(type.Parameters.Length, block.Parameters.Length);
        return type.Kind == block.Kind && type.Kind != BlockKind.Package && !(type.HasBody && block.HasBody)
            && UnifyAll(ParameterTypes(needed)[..count], ParameterTypes(given))
            && type.Parameters.Skip(count).All(parameter => parameter.CanBeOmitted)
            && type.Parameters.Zip(block.Parameters).All(pair => pair.First.Direction == pair.Second.Direction);
    }

    private static ImmutableArray<P4Type> ParameterTypes(BlockType block) =>
        [.. block.Symbol.Parameters.Select(parameter => block.Substitution.Apply(parameter.Type))];
}
