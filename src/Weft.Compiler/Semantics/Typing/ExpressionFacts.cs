namespace Weft.Compiler.Semantics;

/// <summary>
/// Syntactic properties of an expression: whether it is compile-time known, an l-value, or equal to another.
/// </summary>
internal static class ExpressionFacts
{
    /// <summary>
    /// Whether it has a value, or is an instance, once directionless parameters have their arguments.
    /// </summary>
    public static bool IsCompileTime(BoundExpression expression) =>
        expression.Value is not null || expression.Type is UnknownType || expression switch
        {
            BoundName name => name.Symbol is not (VariableSymbol or ParameterSymbol { Direction: not Direction.None }),
            BoundThis or BoundDefault or BoundSizeOf or BoundConstruction => true,
            BoundCall call => (TypeRules.IsObject(call.Type) || call.Callee.Annotations.Find("pure") is not null)
                && Operands(call).All(IsCompileTime),
            BoundStackMember or BoundTableApply or BoundBlockApply or BoundDontCare => false,
            BoundBuiltinCall call => call.Method == Builtin.IsValid && IsCompileTime(call.Target),
            _ => Operands(expression).All(IsCompileTime),
        };

    /// <summary>
    /// Whether it is an <c>int</c> that depends on run-time values, which cannot be used until it has a width.
    /// </summary>
    public static bool IsUnsized(BoundExpression expression) =>
        expression.Type is IntegerType && !IsCompileTime(expression);

    public static bool HasCall(BoundExpression expression) =>
        expression.Value is null && (expression is BoundCall || Operands(expression).Any(HasCall));

    /// <summary>The expressions directly within one, in the order of evaluation.</summary>
    public static IEnumerable<BoundExpression> Operands(BoundExpression expression) => expression switch
    {
        BoundField field => [field.Target],
        BoundIndex element => [element.Target, element.Index],
        BoundSlice slice => [slice.Operand, slice.Low],
        BoundStackMember member => [member.Stack],
        BoundUnary unary => [unary.Operand],
        BoundBinary binary => [binary.Left, binary.Right],
        BoundConditional choice => [choice.Condition, choice.IfTrue, choice.IfFalse],
        BoundCast cast => [cast.Operand],
        BoundAggregate aggregate => aggregate.Items.Select(item => item.Value),
        BoundCall { Target: { } target } call => Values(call.Arguments).Prepend(target),
        BoundCall call => Values(call.Arguments),
        BoundBlockApply apply => Values(apply.Arguments).Prepend(apply.Target),
        BoundConstruction construction => Values(construction.Arguments),
        BoundApplyMember member => [member.Apply],
        BoundBuiltinCall call => call.Count is null ? [call.Target] : [call.Target, call.Count],
        _ => [],
    };

    /// <summary>Why it cannot be written to, or null if it can.</summary>
    public static string? WhyReadOnly(BoundExpression expression) => expression switch
    {
        { Type: UnknownType } or BoundDontCare => null,
        BoundName { Symbol: VariableSymbol or ParameterSymbol { Direction: Direction.Out or Direction.InOut } } => null,
        BoundName { Symbol: ParameterSymbol { Direction: Direction.In } } name =>
            $"'{name.Symbol}' is an 'in' parameter; make it 'inout' to change it",
        BoundName { Symbol: ParameterSymbol } name =>
            $"'{name.Symbol}' is a parameter without a direction, which is read-only",
        BoundName name => $"'{name.Symbol}' is {NameResolver.Describe(name.Symbol)}",
        BoundField field => WhyReadOnly(field.Target),
        BoundIndex element => WhyReadOnly(element.Target),
        BoundSlice slice =>
            WhyReadOnly(slice.Operand is BoundCast { IsImplicit: true } cast ? cast.Operand : slice.Operand),
        BoundStackMember { Member: StackMember.Next } member => WhyReadOnly(member.Stack),
        BoundStackMember => "of a stack's members only 'next' can be written",
        _ => "it is a value, not a variable, field or parameter",
    };

    /// <summary>Whether two expressions are written alike, or have one value.</summary>
    public static bool AreSame(BoundExpression one, BoundExpression other)
    {
        if (one.Value is not null || other.Value is not null)
        {
            return Equals(one.Value, other.Value);
        }

        List<BoundExpression> ours = [.. InTypeOrder(one)];
        List<BoundExpression> theirs = [.. InTypeOrder(other)];
        return one.GetType() == other.GetType() && one.Type.Equals(other.Type) && Equals(Detail(one), Detail(other))
            && ours.Count == theirs.Count && ours.Zip(theirs).All(pair => AreSame(pair.First, pair.Second));
    }

    private static IEnumerable<BoundExpression> InTypeOrder(BoundExpression expression) =>
        (expression as BoundAggregate)?.Items.OrderBy(item => item.Index).Select(item => item.Value)
            ?? Operands(expression);

    private static IEnumerable<BoundExpression> Values(ImmutableArray<BoundArgument> arguments) =>
        arguments.Select(argument => argument.Value);

    /// <summary>What sets a node apart from others of its class, besides its type and operands.</summary>
    private static object? Detail(BoundExpression expression) => expression switch
    {
        BoundName name => name.Symbol,
        BoundField field => field.Field,
        BoundStackMember member => member.Member,
        BoundUnary unary => unary.Kind,
        BoundBinary binary => binary.Kind,
        BoundCall call => call.Callee,
        BoundBuiltinCall call => call.Method,
        _ => null,
    };
}
