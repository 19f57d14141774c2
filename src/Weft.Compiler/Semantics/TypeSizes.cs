using System.Numerics;

namespace Weft.Compiler.Semantics;

internal static class TypeSizes
{
    /// <summary>The least or most bits that a value takes on the wire; null if the type has no such size.</summary>
    public static BigInteger? InBits(P4Type type, bool max) => type.Representation switch
    {
        BitsType bits => bits.Width,
        BoolType => 1,
        VarbitType varbit => max ? varbit.MaxWidth : 0,
        ArrayType array => InBits(array.Element, max) * array.Size,
        TupleType tuple => Combine(tuple.Elements, max, BigInteger.Add),
        StructType { Kind: StructKind.Union } union => Combine(union.Fields.Select(union.TypeOf), max, BigInteger.Max),
        StructType fields => Combine(fields.Fields.Select(fields.TypeOf), max, BigInteger.Add),
        _ => null,
    };

    private static BigInteger? Combine(
        IEnumerable<P4Type> parts, bool max, Func<BigInteger, BigInteger, BigInteger> combine)
    {
        BigInteger total = 0;
        foreach (P4Type part in parts)
        {
            if (InBits(part, max) is not { } size)
            {
                return null;
            }

            total = combine(total, size);
        }

        return total;
    }
}
