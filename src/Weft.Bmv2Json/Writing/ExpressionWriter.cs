using System.Numerics;
using System.Text.Json.Nodes;
using Weft.Model;

namespace Weft.Bmv2Json.Writing;

/// <summary>Writes expressions. BMv2's integers are unbounded, so each result is truncated to its type.</summary>
/// <param name="spill">
/// Stores a value in a temporary before the statement, and returns the expression that reads it.
/// </param>
internal sealed class ExpressionWriter(HeaderWriter headers, Func<Expression, Expression> spill)
{
    /// <summary>BMv2's JSON parser stops at 1000 levels, and one operator here can take eight.</summary>
    private const int MaxDepth = 64;

    /// <summary>The most parts that an expression may have to be written twice rather than stored.</summary>
    private const int MaxRepeatedParts = 4;

    /// <summary>BMv2 really shifts by whatever count it is given, so a wider count is clamped first.</summary>
    private const int MaxPlainCountWidth = 12;

    private int depth;

    public ImmutableArray<ActionParameter> Parameters { get; init; } = [];

    /// <summary>An index as an unsigned value that is cheap to repeat; a negative one is out of any range.</summary>
    public Expression Index(Expression index) =>
        Repeatable(index is { Width: >= 32, Signed: false } ? index : new Cast(index, Math.Max(index.Width, 32)));

    public static Comparison InRange(Expression index, HeaderStack stack) =>
        new(Relation.Less, index, new Constant(stack.Size, index.Width));

    public static Comparison Is(Expression value, BigInteger number) =>
        new(Relation.Equal, value, new Constant(number, value.Width, value.Signed));

    /// <summary>Given a header in a stack's first element, the corresponding header at an index.</summary>
    public static Header At(Header first, int index) =>
        first.Stack!.Elements[index][first.Stack.Elements[0].IndexOf(first)];

    public static Field At(Field first, int index) =>
        At(first.Header, index).Fields[first.Header.Fields.IndexOf(first)];

    public Expression Repeatable(Expression value) =>
        Walk.Parts(value).Skip(MaxRepeatedParts).Any() ? spill(value) : value;

    public JsonObject Parameter(Expression value) => Json.Parameter(Number(value));

    /// <summary>The field at an index that is known to be in range, in a stack of headers.</summary>
    public JsonObject Access(Field field, Expression index) =>
        Json.Operation("access_field", Element(field.Header, index), field.Header.Fields.IndexOf(field));

    public JsonObject Number(Expression value) => value.Width == 0 ? Json.Number(0) : Nested(value, WriteNumber);

    public JsonObject Truth(Expression value) => Nested(value, WriteTruth);

    private JsonObject Nested(Expression value, Func<Expression, JsonObject> write)
    {
        int outer = depth;
        if (depth >= MaxDepth && value is not (FieldRef { Index: null } or Constant))
        {
            depth = 0;
            value = spill(value);
        }

        depth++;
        JsonObject json = write(value);
        depth = outer;
        return json;
    }

    private JsonObject WriteNumber(Expression value) => value switch
    {
        Constant constant => Json.Number(constant.Value, constant.Width),
        FieldRef { Signed: true, Width: 1 } field => Wrap(Read(field), value),
        FieldRef field => Read(field),
        ParameterRef { Signed: true } parameter => Wrap(Read(parameter), value),
        ParameterRef parameter => Read(parameter),
        NextIndex next => Json.Operation("size_stack", null, StackReference(next.Stack)),
        IsValid or Comparison => Json.Operation("b2d", null, Truth(value)),
        Unary unary => Wrap(
            unary.Operator == UnaryOperator.Negate
                ? Json.Operation("-", Json.Number(0), Number(unary.Operand))
                : Json.Operation("~", null, Number(unary.Operand)),
            value),
        Binary binary => Write(binary),
        Cast { Operand: var from } =>
            (from.Signed == value.Signed ? from.Width <= value.Width : value.Signed && from.Width < value.Width)
                ? Number(from)
                : Wrap(Number(from), value),
        Slice { Low: 0 } slice => Wrap(Number(slice.Operand), value),
        Slice slice => Wrap(Json.Operation(">>", Number(slice.Operand), Json.Number(slice.Low)), value),
        Concat concat => WriteConcat(concat),
        Conditional choice => Json.Choice(Truth(choice.Condition), Number(choice.IfTrue), Number(choice.IfFalse)),
        _ => throw new ArgumentException($"unknown expression {value.GetType().Name}", nameof(value)),
    };

    private JsonObject WriteTruth(Expression value) => value switch
    {
        Constant constant => Json.Typed("bool", !constant.Bits.IsZero),
        IsValid { Header.Header.IsMetadata: true } => Json.Typed("bool", true),
        IsValid valid => Json.Operation("d2b", null, Validity(valid.Header)),
        Comparison comparison =>
            Json.Operation(Symbol(comparison.Relation), Number(comparison.Left), Number(comparison.Right)),
        Unary { Operator: UnaryOperator.Complement } not => Json.Operation("not", null, Truth(not.Operand)),
        Binary { Operator: BinaryOperator.And } both => Json.Operation("and", Truth(both.Left), Truth(both.Right)),
        Binary { Operator: BinaryOperator.Or } any => Json.Operation("or", Truth(any.Left), Truth(any.Right)),
        _ => Json.Operation("d2b", null, Number(value)),
    };

    public static JsonObject StackReference(HeaderStack stack) =>
        Json.Typed(stack.Elements[0][0].Union is null ? "header_stack" : "header_union_stack", stack.Name);

    public static JsonArray ValidityPlace(Header header) => new(header.Name, Format.ValidField);

    private JsonObject Write(Binary binary)
    {
        JsonObject Plain(string op) => Json.Operation(op, Number(binary.Left), Number(binary.Right));
        JsonObject Saturated(string op) =>
            Json.Operation(binary.Signed ? "sat_cast" : "usat_cast", Plain(op), Json.Number(binary.Width));

        return binary.Operator switch
        {
            BinaryOperator.Add => Wrap(Plain("+"), binary),
            BinaryOperator.Subtract => Wrap(Plain("-"), binary),
            BinaryOperator.Multiply => Wrap(Plain("*"), binary),
            BinaryOperator.Divide => Division("/", binary),
            BinaryOperator.Modulo => Division("%", binary),
            BinaryOperator.SaturatingAdd => Saturated("+"),
            BinaryOperator.SaturatingSubtract => Saturated("-"),
            BinaryOperator.And => Plain("&"),
            BinaryOperator.Or => Plain("|"),
            BinaryOperator.Xor => Plain("^"),
            BinaryOperator.ShiftLeft => Wrap(Json.Operation("<<", Number(binary.Left), Count(binary)), binary),
            _ => Json.Operation(">>", Number(binary.Left), Count(binary)),
        };
    }

    private JsonObject WriteConcat(Concat concat)
    {
        JsonObject high = Json.Operation("<<", Number(concat.High), Json.Number(concat.Low.Width));
        JsonObject both = Json.Operation("|", high, Number(new Cast(concat.Low, concat.Low.Width)));
        return concat.High is { Width: 0, Signed: true } ? Wrap(both, concat) : both;
    }

    private JsonObject Count(Binary shift) => shift.Right switch
    {
        Constant count => Json.Number(BigInteger.Min(count.Bits, shift.Width)),
        { Width: <= MaxPlainCountWidth } count => Number(count),
        var count => Json.Operation("usat_cast", Number(count), Json.Number(int.Log2(shift.Width) + 1)),
    };

    // BMv2 aborts on a divisor of 0.
    private JsonObject Division(string op, Binary division)
    {
        Expression divisor = Repeatable(division.Signed ? new Cast(division.Right, division.Width) : division.Right);
        JsonObject result = Json.Operation(op, Number(new Cast(division.Left, division.Width)), Number(divisor));
        if (divisor is not Constant { Bits.IsZero: false })
        {
            result = Guarded(new Comparison(Relation.NotEqual, divisor, new Constant(0, divisor.Width)), result);
        }

        return division.Signed ? Wrap(result, division) : result;
    }

    private JsonObject Read(ParameterRef reference) => Json.Typed("local", Parameters.IndexOf(reference.Parameter));

    private JsonObject Read(FieldRef reference) => reference.Index is null
        ? headers.Reference(reference.Field)
        : Indexed(
            reference.Field.Header,
            reference.Index,
            index => Access(reference.Field, index),
            element => headers.Reference(At(reference.Field, element)));

    private JsonObject Validity(HeaderRef reference) => reference.Index is null
        ? Json.Typed("field", ValidityPlace(reference.Header))
        : Indexed(
            reference.Header,
            reference.Index,
            index => Json.Operation("b2d", null, Json.Operation("valid", null, Element(reference.Header, index))),
            element => Json.Typed("field", ValidityPlace(At(reference.Header, element))));

    // BMv2 aborts on an index out of range, and on any index into a stack of unions.
    private JsonObject Indexed(
        Header first, Expression position, Func<Expression, JsonObject> dynamic, Func<int, JsonObject> fixedAt)
    {
        Expression index = Index(position);
        HeaderStack stack = first.Stack!;
        return first.Union is null ? Guarded(InRange(index, stack), dynamic(index)) : Search(0, stack.Size + 1);

        JsonObject Search(int from, int to)
        {
            int middle = (from + to) / 2;
            return to - from > 1
                ? Json.Choice(
                    Truth(new Comparison(Relation.Less, index, new Constant(middle, index.Width))),
                    Search(from, middle),
                    Search(middle, to))
                : from < stack.Size ? fixedAt(from) : Json.Number(0);
        }
    }

    public JsonObject Element(Header first, Expression index) =>
        Json.Operation("dereference_header_stack", StackReference(first.Stack!), Number(index));

    /// <summary>A value that is 0 where BMv2 cannot compute it. Weft can, and so leaves the test out.</summary>
    private JsonObject Guarded(Expression possible, JsonObject value) =>
        Json.Choice(Truth(possible), value, Json.Number(0)).Extend("guard", true);

    private static JsonObject Wrap(JsonObject value, Expression type) => type.Signed
        ? Json.Operation("two_comp_mod", value, Json.Number(type.Width))
        : Json.Operation("&", value, Json.Number(Constant.Ones(type.Width), type.Width));

    private static string Symbol(Relation relation) => relation switch
    {
        Relation.Equal => "==",
        Relation.NotEqual => "!=",
        Relation.Less => "<",
        Relation.LessOrEqual => "<=",
        Relation.Greater => ">",
        _ => ">=",
    };
}
