using System.Globalization;
using System.Numerics;
using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Semantics;

/// <summary>The control-plane names of keys, parameters, fields and types, as p4c gives them.</summary>
internal static class ControlPlaneNames
{
    public static string Of(Symbol symbol) => (symbol.Annotations.Find("name")?.Text ?? symbol.Name).TrimStart('.');

    /// <summary>A key that p4c could not name goes by its text.</summary>
    public static string Of(BoundKey key) =>
        key.Annotations.Find("name")?.Text ?? Of(key.Value) ?? TextOf(key.Value.Span);

    private static string TextOf(SourceSpan span) =>
        string.Join(
            ' ', span.File.Text[span.Start..span.End].Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));

    private static string? Of(BoundExpression expression) => expression switch
    {
        { Value: IntegerValue number } => AsWritten(number.Value, expression.Span),
        BoundName name => name.Symbol.Name,
        BoundField field when field.Field.Annotations.Find("name")?.Text is ['.', .. var absolute] => absolute,
        BoundField field => Join(Of(field.Target), ".", Of(field.Field)),
        BoundIndex element => Join(Of(element.Target), "[", Of(element.Index), "]"),
        BoundBuiltinCall { Method: Builtin.IsValid } call => Join(Of(call.Target), ".$valid$"),
        BoundSlice { Low.Value: IntegerValue low } slice =>
            Join(Of(slice.Operand), $"[{low.Value + slice.Width - 1}:{low.Value}]"),
        BoundBinary { Kind: BinaryKind.And } masked => Join(Of(masked.Left), " & ", Of(masked.Right)),
        BoundCast { IsImplicit: true } cast => Of(cast.Operand),
        _ => null,
    };

    private static string AsWritten(BigInteger number, SourceSpan span) =>
        number > 0 && TextOf(span).Contains("0x", StringComparison.OrdinalIgnoreCase)
            ? $"0x{number.ToString("x", CultureInfo.InvariantCulture).TrimStart('0')}"
            : number.ToString(CultureInfo.InvariantCulture);

    private static string? Join(params string?[] parts) => parts.Contains(null) ? null : string.Concat(parts);
}
