using System.Numerics;

namespace Weft.Compiler.Semantics;

/// <summary>A value known at compile time. Its type is that of the expression that has it.</summary>
internal abstract record ConstantValue;

/// <summary>
/// A number within its type's range, so negative for some <c>int&lt;W&gt;</c>. A member of a serializable enum is its
/// number, and a value of a <c>type</c> is that of the type beneath.
/// </summary>
internal sealed record IntegerValue(BigInteger Value) : ConstantValue;

internal sealed record BoolValue(bool Value) : ConstantValue;

/// <param name="Value">As written between the quotes, escapes included.</param>
internal sealed record StringValue(string Value) : ConstantValue;

/// <summary>An error, a match kind, or a member of an enum that has no underlying type.</summary>
internal sealed record MemberValue(MemberSymbol Member) : ConstantValue;

/// <summary>A struct, valid header, tuple, array or list, with its items in the order of the type.</summary>
internal sealed record AggregateValue(ImmutableArray<ConstantValue> Items) : ConstantValue
{
    public bool Equals(AggregateValue? other) => other is not null && Items.SequenceEqual(other.Items);

    public override int GetHashCode() => Items.Length;
}

/// <summary>An invalid header, or a union whose members are all invalid.</summary>
internal sealed record InvalidValue : ConstantValue;
