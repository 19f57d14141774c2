using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Semantics;

internal abstract record BoundStatement(SourceSpan Span);

/// <summary>A block; also an empty statement.</summary>
internal sealed record BoundBlock(
    ImmutableArray<BoundStatement> Statements, ImmutableArray<Annotation> Annotations, SourceSpan Span)
    : BoundStatement(Span);

/// <summary>Declares a variable, a constant or an instance.</summary>
internal sealed record BoundDeclaration(ValueSymbol Symbol, SourceSpan Span) : BoundStatement(Span);

/// <param name="Operator">
/// For <c>a += b</c> and its like, where the target is evaluated once and is of a <see cref="BitsType"/>. The value is
/// then the right operand, as in <see cref="BoundBinary"/>.
/// </param>
internal sealed record BoundAssignment(
    BoundExpression Target, BinaryKind? Operator, BoundExpression Value, SourceSpan Span) : BoundStatement(Span);

/// <summary>A call of any kind, whose result is dropped. One that has a value does nothing.</summary>
internal sealed record BoundCallStatement(BoundExpression Call, SourceSpan Span) : BoundStatement(Span);

/// <param name="Arms">The <c>if</c> and each <c>else if</c>.</param>
internal sealed record BoundIf(ImmutableArray<BoundIfArm> Arms, BoundStatement? Else) : BoundStatement(Arms[0].Span)
{
    /// <summary>The arms that constants do not rule out. The last needs no condition, and may have no body.</summary>
    public IEnumerable<(BoundExpression? Condition, BoundStatement? Body)> LiveArms()
    {
        foreach (BoundIfArm arm in Arms)
        {
            if (arm.Condition.Value is not BoolValue known)
            {
                yield return (arm.Condition, arm.Then);
            }
            else if (known.Value)
            {
                yield return (null, arm.Then);
                yield break;
            }
        }

        yield return (null, Else);
    }
}

internal sealed record BoundIfArm(BoundExpression Condition, BoundStatement Then, SourceSpan Span);

internal sealed record BoundSwitch(BoundExpression Subject, ImmutableArray<BoundSwitchCase> Cases, SourceSpan Span)
    : BoundStatement(Span);

/// <summary>A body with all the labels that fall through to it. Only the last case can be the default.</summary>
/// <param name="Labels">Compile-time values of the subject's type, or <see cref="BoundName"/>s of actions.</param>
internal sealed record BoundSwitchCase(ImmutableArray<BoundExpression> Labels, bool IsDefault, BoundBlock Body);

internal sealed record BoundFor(
    ImmutableArray<BoundStatement> Initializers,
    BoundExpression Condition,
    ImmutableArray<BoundStatement> Updates,
    BoundStatement Body,
    ImmutableArray<Annotation> Annotations,
    SourceSpan Span) : BoundStatement(Span);

/// <summary>
/// <c>for (T x in collection)</c>, over an array, stack or list, or <c>for (T x in first .. last)</c>.
/// </summary>
/// <param name="Collection">With <paramref name="Last"/>, the first value; both are of the variable's type.</param>
internal sealed record BoundForIn(
    VariableSymbol Variable,
    BoundExpression Collection,
    BoundExpression? Last,
    BoundStatement Body,
    ImmutableArray<Annotation> Annotations,
    SourceSpan Span) : BoundStatement(Span);

internal sealed record BoundReturn(BoundExpression? Value, SourceSpan Span) : BoundStatement(Span);

internal sealed record BoundExit(SourceSpan Span) : BoundStatement(Span);

internal sealed record BoundBreak(SourceSpan Span) : BoundStatement(Span);

internal sealed record BoundContinue(SourceSpan Span) : BoundStatement(Span);
