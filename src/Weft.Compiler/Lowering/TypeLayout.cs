using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>How each P4 type is flattened into the Model's scalars.</summary>
internal sealed class TypeLayout(WorkLimit limit)
{
    /// <summary>The width of an error and of an enum that has no underlying type, as in BMv2.</summary>
    public const int MemberWidth = 32;

    /// <summary>The bits that hold a type; null if it is not a scalar of fixed width.</summary>
    public static BitsType? BitsOf(P4Type type) => type.Representation switch
    {
        BitsType bits => bits,
        BoolType => new BitsType(1),
        ErrorType or EnumType => new BitsType(MemberWidth),
        _ => null,
    };

    public static P4Type ItemType(P4Type type, int index) => type.Representation switch
    {
        StructType fields => fields.TypeOf(fields.Fields[index]),
        TupleType tuple => tuple.Elements[index],
        ArrayType array => array.Element,
        ListType list => list.Element,
        _ => type,
    };

    /// <summary>The number of fields or elements; null for a type that has none or does not fix it.</summary>
    public static int? ItemCount(P4Type type) => type.Representation switch
    {
        StructType fields => fields.Fields.Length,
        TupleType tuple => tuple.Elements.Length,
        ArrayType array => array.Size,
        _ => null,
    };

    /// <summary>A value of a type from its items. A header made so is valid.</summary>
    public static Composite Compose(P4Type type, IEnumerable<Value> items) =>
        type.Representation is StructType { Kind: StructKind.Header } header
            ? new HeaderValue(header, Constant.True, [.. items])
            : new Composite(type.Representation, [.. items]);

    /// <summary>The value as a front-end constant; null if it is known only at run time.</summary>
    public static ConstantValue? ConstantOf(Value value, P4Type type) => (value, type.Representation) switch
    {
        (CompileTimeValue known, _) => known.Constant,
        (Scalar { Expression: Constant truth }, BoolType) => new BoolValue(truth.Bits.IsOne),
        (Scalar { Expression: Constant member }, EnumType members) when member.Bits < members.Symbol.Members.Length =>
            new MemberValue(members.Symbol.Members[(int)member.Bits]),
        (Scalar { Expression: Constant number }, _) => new IntegerValue(number.Value),
        _ => null,
    };

    /// <summary>Builds a value of a type, and calls a function for each of its scalars in order.</summary>
    public Value Build(P4Type type, Func<P4Type, Value> scalar, bool valid)
    {
        using WorkLimit.Level level = limit.Descend();
        if (ItemCount(type) is not { } count)
        {
            return scalar(type);
        }

        Composite whole = Compose(
            type, Enumerable.Range(0, count).Select(i => Build(ItemType(type, i), scalar, valid)));
        return whole is HeaderValue && !valid ? new HeaderValue(whole.Type, Constant.False, whole.Items) : whole;
    }

    /// <summary>As <see cref="BitsOf"/>, but a type without a fixed width is an error.</summary>
    public BitsType Bits(P4Type type) =>
        BitsOf(type) ?? throw limit.Error($"a value of type '{type}' cannot be used here: it has no fixed width");

    /// <summary>The widths of a type's scalars.</summary>
    public ImmutableArray<int> Widths(P4Type type) =>
        [.. Build(type, part => new Scalar(new Constant(0, Bits(part).Width)), true).Leaves()
            .Select(leaf => leaf.Width)];

    /// <summary>A value with the validity of each member of a union before its fields, as a digest sends it.</summary>
    public static Value AsMessage(Value value) => value switch
    {
        Composite { Type: StructType { Kind: StructKind.Union } } union => new Composite(
            P4Type.Void, [.. union.Items.SelectMany(each => new[] { new Scalar(((HeaderValue)each).Valid), each })]),
        Composite whole => new Composite(P4Type.Void, [.. whole.Items.Select(AsMessage)]),
        _ => value,
    };

    /// <summary>The widths of the scalars of <see cref="AsMessage"/>.</summary>
    public ImmutableArray<int> MessageWidths(P4Type type) =>
        [.. AsMessage(Build(type, part => new Scalar(new Constant(0, Bits(part).Width)), true)).Leaves()
            .Select(leaf => leaf.Width)];

    /// <summary>A value as one string of bits, as a register or an action's parameter holds it.</summary>
    public static Expression Pack(Value value) => Fold.Pack(AsMessage(value).Leaves());

    /// <summary>The width of what <see cref="Pack"/> gives.</summary>
    public int PackedWidth(P4Type type) =>
        MessageWidths(type).Sum(width => (long)width) is <= Limits.MaxWidth and long total
            ? (int)total
            : throw limit.Error($"'{type}' is wider than the limit of {Limits.MaxWidth} bits");

    /// <summary>The reverse of <see cref="Pack"/>.</summary>
    public Value Unpack(Expression packed, P4Type type)
    {
        int low = packed.Width;
        return Whole(type);

        Value Whole(P4Type part)
        {
            using WorkLimit.Level level = limit.Descend();
            bool isUnion = part.Representation is StructType { Kind: StructKind.Union };
            return ItemCount(part) is { } count
                ? Compose(part, Enumerable.Range(0, count).Select(i => ItemType(part, i))
                    .Select(item => isUnion ? Member(item) : Whole(item)))
                : new Scalar(Next(Bits(part)));
        }

        Value Member(P4Type header) =>
            new HeaderValue(header.Representation, Next(new BitsType(1)), ((Composite)Whole(header)).Items);

        Expression Next(BitsType bits) =>
            Fold.Cast(Fold.Slice(packed, low -= bits.Width, bits.Width), bits.Width, bits.Signed);
    }

    /// <summary>Casts a value to a type.</summary>
    public Value Convert(Value value, P4Type type)
    {
        limit.Spend(1);
        return (value, BitsOf(type)) switch
        {
            (Scalar scalar, { } bits) => new Scalar(Fold.Cast(scalar.Expression, bits.Width, bits.Signed)),
            (Scalar { Expression: Constant number }, null) => new CompileTimeValue(new IntegerValue(number.Value)),
            (Scalar, null) when type is IntegerType =>
                throw limit.Error("a value that is cast to 'int' must be known at compile time"),
            (CompileTimeValue { Constant: IntegerValue number }, { } bits) => new Scalar(type is BoolType
                ? Fold.Truth(!number.Value.IsZero)
                : Constant.Wrap(number.Value, bits.Width, bits.Signed)),
            (Composite whole, _) when whole.Type != type.Representation =>
                Compose(type, whole.Items.Select((item, i) => Convert(item, ItemType(type, i)))),
            _ => value,
        };
    }
}
