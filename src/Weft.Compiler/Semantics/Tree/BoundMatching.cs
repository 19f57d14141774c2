using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Semantics;

/// <summary>
/// The values that one key of a <c>select</c> or table matches. Its expressions have the key's type, or in a mask or
/// range that type's <see cref="P4Type.Representation"/>. In a table they are known at compile time.
/// </summary>
internal abstract record BoundKeyset(SourceSpan Span);

/// <summary><c>_</c> or <c>default</c>.</summary>
internal sealed record AnyKeyset(SourceSpan Span) : BoundKeyset(Span);

internal sealed record ValueKeyset(BoundExpression Value, SourceSpan Span) : BoundKeyset(Span);

internal sealed record MaskKeyset(BoundExpression Value, BoundExpression Mask, SourceSpan Span) : BoundKeyset(Span);

internal sealed record RangeKeyset(BoundExpression Low, BoundExpression High, SourceSpan Span) : BoundKeyset(Span);

/// <summary>A value set. As the only keyset of a case with several keys, it stands for all of them.</summary>
internal sealed record ValueSetKeyset(ValueSetSymbol Set, SourceSpan Span) : BoundKeyset(Span);

/// <param name="Keysets">One for each key, also for <c>default</c>; but see <see cref="ValueSetKeyset"/>.</param>
internal sealed record BoundSelectCase(ImmutableArray<BoundKeyset> Keysets, StateSymbol Next, SourceSpan Span);

internal sealed record BoundKey(
    BoundExpression Value, MemberSymbol MatchKind, ImmutableArray<Annotation> Annotations, SourceSpan Span);

/// <summary>An action that a table names.</summary>
/// <param name="Arguments">
/// In the list of actions, those for the parameters that have a direction. In a default action or an entry, all.
/// </param>
internal sealed record BoundActionReference(
    CallableSymbol Action,
    ImmutableArray<BoundArgument> Arguments,
    ImmutableArray<Annotation> Annotations,
    SourceSpan Span);

internal sealed record BoundEntries(
    ImmutableArray<BoundEntry> Items, bool IsConst, ImmutableArray<Annotation> Annotations, SourceSpan Span);

/// <param name="Keysets">One for each key.</param>
/// <param name="Priority">What <c>priority=</c> gives, if it is written.</param>
/// <param name="IsConst">Whether this entry itself is marked <c>const</c>.</param>
internal sealed record BoundEntry(
    ImmutableArray<BoundKeyset> Keysets,
    BoundActionReference Action,
    BoundExpression? Priority,
    bool IsConst,
    ImmutableArray<Annotation> Annotations,
    SourceSpan Span);

internal sealed record BoundProperty(
    string Name, BoundExpression Value, bool IsConst, ImmutableArray<Annotation> Annotations, SourceSpan Span);
