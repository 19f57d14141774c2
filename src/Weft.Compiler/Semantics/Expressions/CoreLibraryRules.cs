namespace Weft.Compiler.Semantics;

/// <summary>What the language demands of calls into core.p4, beyond what their signatures can say.</summary>
internal sealed class CoreLibraryRules(Checker checker)
{
    public BoundExpression Check(BoundCall call)
    {
        if (call.Callee.Body is not null || call.Arguments.Any(argument => argument.Value.Type is UnknownType))
        {
            return call;
        }

        BoundExpression? first = call.Arguments.FirstOrDefault(
            argument => argument.Parameter == call.Callee.Parameters[0])?.Value;
        checker.TypeRules.Walk(call.Target is null ? P4Type.Void : first?.Type ?? call.Type, call.Span);
        string? fault = ((call.Target?.Type as ExternType)?.Symbol.Name, call.Callee.Name) switch
        {
            (null, "verify") when !checker.Context.InParser => "'verify' can only be called in a parser",
            ("packet_in", "extract") when first is not null =>
                FaultOfExtract(first.Type, hasSize: call.Arguments.Length == 2),
            ("packet_in", "lookahead") when !HasFixedSize(call.Type) =>
                $"'lookahead' needs a type of fixed size, which '{call.Type}' is not",
            ("packet_out", "emit") when first is not null && !IsEmittable(first.Type) =>
                $"'emit' takes a header, or a stack, union or struct of headers, but this is '{first.Type}'",
            _ => null,
        };
        return fault is not null ? checker.Refuse(first?.Span ?? call.Span, fault)
            : call is { Target: null, Callee.Name: "static_assert" }
                && first?.Value is BoolValue holds ? Assert(call, holds)
            : call;
    }

    private static string? FaultOfExtract(P4Type type, bool hasSize) => type switch
    {
        TypeVariable => null,
        not StructType { Kind: StructKind.Header } => $"'extract' takes a header, but this is '{type}'",
        _ when TypeRules.Holds(type, part => part is VarbitType) == hasSize
            || TypeRules.Holds(type, part => part is UnknownType) => null,
        _ => hasSize
            ? $"'{type}' has no varbit field, so 'extract' takes no size for it"
            : $"'{type}' has a varbit field, so 'extract' needs its size in bits as a second argument",
    };

    private static bool HasFixedSize(P4Type type) => type.Representation switch
    {
        BitsType or BoolType or TypeVariable or UnknownType => true,
        StructType { Kind: not StructKind.Union } or TupleType or ArrayType => TypeRules.Parts(type).All(HasFixedSize),
        _ => false,
    };

    private static bool IsEmittable(P4Type type) => type switch
    {
        StructType { Kind: not StructKind.Struct } or TypeVariable or UnknownType => true,
        StructType or ArrayType or TupleType => TypeRules.Parts(type).All(IsEmittable),
        _ => false,
    };

    private BoundExpression Assert(BoundCall call, BoolValue holds)
    {
        StringValue? message = call.Arguments.Select(argument => argument.Value.Value).OfType<StringValue>()
            .FirstOrDefault();
        return holds.Value
            ? call with { Value = holds }
            : checker.Refuse(call.Span, $"static assertion failed{(message is null ? "" : $": {message.Value}")}");
    }
}
