using System.Numerics;
using Weft.Model;

namespace Weft.Switch.Tracing;

/// <summary>Words for single values and expressions.</summary>
internal static class ValueText
{
    public static string Of(string name, BigInteger bits, int width, bool signed = false) =>
        new ValueFormat(name, width, signed).TextOf(bits);

    /// <summary>A short name for what a select or a hash looks at.</summary>
    public static string NameOf(Expression expression) => expression switch
    {
        FieldRef { Field.IsTemporary: false } field => field.Field.ToString(),
        IsValid valid => $"{valid.Header.Header}.isValid()",
        Slice slice => $"{NameOf(slice.Operand)}[{slice.Low + slice.Width - 1}:{slice.Low}]",
        Cast cast => NameOf(cast.Operand),
        _ => "value",
    };
}
