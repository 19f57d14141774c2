using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>
/// What a P4 expression stands for once everything is inlined: a tree whose leaves are expressions of the Model. If the
/// leaves are fields, it is also an l-value, which this code calls a place.
/// </summary>
internal abstract class Value
{
    /// <summary>The scalars in order, without the validity of headers.</summary>
    public List<Expression> Leaves()
    {
        List<Expression> leaves = [];
        Collect(this);
        return leaves;

        void Collect(Value value)
        {
            if (value is Scalar scalar)
            {
                leaves.Add(scalar.Expression);
            }

            foreach (Value item in (value as Composite)?.Items ?? [])
            {
                Collect(item);
            }
        }
    }

    /// <summary>
    /// Replaces each scalar and each header's validity. Parts that stay as they are keep their identity.
    /// </summary>
    public virtual Value Map(Func<Expression, Expression> replace) => this;

    public virtual bool IsSameAs(Value other) => this == other;
}

/// <summary>A number, truth value, error, enum or varbit.</summary>
internal sealed class Scalar(Expression expression) : Value
{
    public Expression Expression { get; } = expression;

    public override Value Map(Func<Expression, Expression> replace)
    {
        Expression replaced = replace(Expression);
        return ReferenceEquals(replaced, Expression) ? this : new Scalar(replaced);
    }

    public override bool IsSameAs(Value other) => other is Scalar scalar && scalar.Expression == Expression;
}

/// <summary>What exists only at compile time: an <c>int</c>, a string or a match kind.</summary>
internal sealed class CompileTimeValue(ConstantValue constant) : Value
{
    public ConstantValue Constant { get; } = constant;

    public override bool IsSameAs(Value other) => other is CompileTimeValue known && known.Constant == Constant;
}

/// <summary>A struct, union, tuple, list or array.</summary>
internal class Composite(P4Type type, ImmutableArray<Value> items) : Value
{
    /// <summary>The result of a void call.</summary>
    public static readonly Composite Nothing = new(P4Type.Void, []);

    public P4Type Type { get; } = type;

    public ImmutableArray<Value> Items { get; } = items;

    /// <summary>Set if this is a header stack in storage.</summary>
    public HeaderStack? Stack { get; init; }

    public override Value Map(Func<Expression, Expression> replace)
    {
        ImmutableArray<Value> mapped = [.. Items.Select(item => item.Map(replace))];
        return mapped.SequenceEqual(Items) ? this : new Composite(Type, mapped);
    }

    public override bool IsSameAs(Value other) => this == other
        || (other is Composite composite && composite.Items.Length == Items.Length
            && (this as HeaderValue)?.Valid == (other as HeaderValue)?.Valid
            && Items.Zip(composite.Items).All(pair => pair.First.IsSameAs(pair.Second)));
}

internal sealed class HeaderValue(P4Type type, Expression valid, ImmutableArray<Value> items) : Composite(type, items)
{
    public Expression Valid { get; } = valid;

    /// <summary>The header in storage that this is; null if it is computed, or chosen by a condition.</summary>
    public HeaderRef? Place => (Valid as IsValid)?.Header;

    public override Value Map(Func<Expression, Expression> replace)
    {
        Expression replaced = replace(Valid);
        Composite fields = (Composite)base.Map(replace);
        bool isUnchanged = fields == this && ReferenceEquals(replaced, Valid);
        return isUnchanged ? this : new HeaderValue(Type, replaced, fields.Items);
    }
}
