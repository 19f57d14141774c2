using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Semantics;

/// <summary>
/// A checked expression. Every conversion is a <see cref="BoundCast"/>, so operands, arguments and assigned values have
/// exactly the expected type.
/// </summary>
internal abstract record BoundExpression(P4Type Type, SourceSpan Span)
{
    /// <summary>
    /// The value, if it is known without looking at any parameter; then the expression has no effects, and its parts
    /// can be ignored. <see cref="ConstantFolder"/> finds the values that depend on arguments.
    /// </summary>
    public ConstantValue? Value { get; init; }
}

/// <summary>A literal, a member of an enum or of <c>error</c>, <c>{#}</c>, or a stack's size. It has a value.</summary>
internal sealed record BoundLiteral(P4Type Type, SourceSpan Span) : BoundExpression(Type, Span);

/// <summary>A variable, parameter, constant, instance, match kind or table; as a case label, an action.</summary>
internal sealed record BoundName(Symbol Symbol, P4Type Type, SourceSpan Span) : BoundExpression(Type, Span);

/// <summary>The extern instance whose abstract method is being written.</summary>
internal sealed record BoundThis(P4Type Type, SourceSpan Span) : BoundExpression(Type, Span);

/// <summary><c>_</c> as an <c>out</c> argument.</summary>
internal sealed record BoundDontCare(P4Type Type, SourceSpan Span) : BoundExpression(Type, Span);

/// <summary>
/// What <c>...</c> stands for: zero, false, <c>NoError</c>, an enum's first member, an empty varbit, an invalid
/// header, or an aggregate of those.
/// </summary>
internal sealed record BoundDefault(P4Type Type, SourceSpan Span) : BoundExpression(Type, Span);

internal sealed record BoundField(BoundExpression Target, FieldSymbol Field, P4Type Type, SourceSpan Span)
    : BoundExpression(Type, Span);

/// <summary>An element of an array or stack, or, with an index that has a value, of a tuple.</summary>
internal sealed record BoundIndex(BoundExpression Target, BoundExpression Index, P4Type Type, SourceSpan Span)
    : BoundExpression(Type, Span);

/// <summary>Bits from <paramref name="Low"/> upward. Only <c>x[low +: width]</c> can have a run-time low.</summary>
internal sealed record BoundSlice(BoundExpression Operand, BoundExpression Low, int Width, SourceSpan Span)
    : BoundExpression(new BitsType(Width), Span);

internal enum StackMember { Next, Last, LastIndex, NextIndex }

internal sealed record BoundStackMember(BoundExpression Stack, StackMember Member, P4Type Type, SourceSpan Span)
    : BoundExpression(Type, Span);

internal enum UnaryKind { Not, Complement, Negate }

internal sealed record BoundUnary(UnaryKind Kind, BoundExpression Operand, SourceSpan Span)
    : BoundExpression(Operand.Type, Span);

internal enum BinaryKind
{
    Add, Subtract, Multiply, Divide, Modulo, SaturatingAdd, SaturatingSubtract, And, Or, Xor, ShiftLeft, ShiftRight,
    Concat, Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual, LogicalAnd, LogicalOr,
}

/// <summary>
/// Both operands have one type, except in <c>++</c> and in a shift, whose count is an <c>int</c> or unsigned.
/// Equality also compares aggregates and varbits. The logical operators short-circuit.
/// </summary>
internal sealed record BoundBinary(
    BinaryKind Kind, BoundExpression Left, BoundExpression Right, P4Type Type, SourceSpan Span)
    : BoundExpression(Type, Span);

internal sealed record BoundConditional(
    BoundExpression Condition, BoundExpression IfTrue, BoundExpression IfFalse, SourceSpan Span)
    : BoundExpression(IfTrue.Type, Span);

/// <summary>
/// Converts between scalars, whose <see cref="P4Type.Representation"/> says what happens to the bits; or item by item
/// from a tuple or struct to a struct or header of as many fields, which makes a header valid.
/// </summary>
internal sealed record BoundCast(BoundExpression Operand, P4Type Type, bool IsImplicit, SourceSpan Span)
    : BoundExpression(Type, Span);

/// <summary>
/// <c>{ ... }</c> as a struct, valid header, tuple, array or list. It has each item of its type once, in the order of
/// evaluation. Where no type is expected it is a tuple, or an anonymous struct if its items have names.
/// </summary>
internal sealed record BoundAggregate(ImmutableArray<BoundItem> Items, P4Type Type, SourceSpan Span)
    : BoundExpression(Type, Span);

/// <param name="Index">Which field or element this is.</param>
internal sealed record BoundItem(int Index, BoundExpression Value);

/// <summary>
/// An argument. Lists of these are in source order, which is the order of evaluation, followed by the defaults of
/// parameters that were left out. An <c>@optional</c> parameter that was left out has none.
/// </summary>
/// <param name="Value">Of the parameter's type, with the type arguments substituted.</param>
internal sealed record BoundArgument(ParameterSymbol Parameter, BoundExpression Value);

/// <summary>Calls an action, a function, an extern function or, with a target, a method of an extern.</summary>
/// <param name="TypeArguments">For the callee's own type parameters; the extern's are in the target's type.</param>
internal sealed record BoundCall(
    BoundExpression? Target,
    CallableSymbol Callee,
    ImmutableArray<P4Type> TypeArguments,
    ImmutableArray<BoundArgument> Arguments,
    P4Type Type,
    SourceSpan Span) : BoundExpression(Type, Span);

/// <summary>Runs a parser or control. In <c>T.apply()</c> the target is a <see cref="BoundConstruction"/>.</summary>
/// <param name="Arguments">
/// For the parameters of the target's <see cref="BlockType"/>. If that has no body, the block passed for it has its own
/// parameters in the same positions, though it may lack the last ones if they can be omitted.
/// </param>
internal sealed record BoundBlockApply(BoundExpression Target, ImmutableArray<BoundArgument> Arguments, SourceSpan Span)
    : BoundExpression(P4Type.Void, Span);

internal sealed record BoundTableApply(TableSymbol Table, SourceSpan Span)
    : BoundExpression(new ApplyResultType(Table), Span);

internal enum ApplyMember { Hit, Miss, ActionRun }

/// <summary><c>action_run</c> stands only as the subject of a <c>switch</c>.</summary>
internal sealed record BoundApplyMember(BoundTableApply Apply, ApplyMember Member, P4Type Type, SourceSpan Span)
    : BoundExpression(Type, Span);

internal enum Builtin { IsValid, SetValid, SetInvalid, PushFront, PopFront }

/// <summary>A method of a header, union or stack. The count of a push or pop is not negative.</summary>
internal sealed record BoundBuiltinCall(
    BoundExpression Target, Builtin Method, BoundExpression? Count, P4Type Type, SourceSpan Span)
    : BoundExpression(Type, Span);

/// <summary><c>minSizeInBits()</c> and its like. It lacks a value only if the type has type variables.</summary>
internal sealed record BoundSizeOf(P4Type Of, bool IsMax, bool InBytes, SourceSpan Span)
    : BoundExpression(P4Type.Integer, Span);

/// <summary>Makes an instance. Its type is an <see cref="ExternType"/> or <see cref="BlockType"/>.</summary>
/// <param name="Constructor">The overload chosen, for an extern.</param>
internal sealed record BoundConstruction(
    CallableSymbol? Constructor, ImmutableArray<BoundArgument> Arguments, P4Type Type, SourceSpan Span)
    : BoundExpression(Type, Span);
