using System.Numerics;
using System.Text.Json.Nodes;
using CsCheck;
using Weft.Model;
using static Weft.Bmv2Json.Writing.Json;

namespace Weft.Bmv2Json.Tests;

public sealed class ArithmeticTests
{
    [Fact]
    public void Unbounded_arithmetic_is_read_exactly() => Gen.Int.Check(600, seed =>
    {
        Workbench bench = new(seed);
        Field result = bench.Pick(bench.Fields.Where(field => field.Width > 1).ToList());
        (JsonObject json, BigInteger exact) = RandomOperand(bench, bench.Run([]), 4);
        Evaluator machine = bench.Run(bench.Read(Assignment(result.Name, json)));
        Assert.Equal(Constant.Wrap(exact, result.Width, result.Signed).Value, machine.Value(new FieldRef(result)));
    });

    [Fact]
    public void Any_expression_keeps_its_value_when_written_and_read() => Gen.Int.Check(600, seed =>
    {
        Workbench bench = new(seed);
        FieldRef result = new(bench.Pick(bench.Fields));
        Assign assign = new(result, RandomExpression(bench, result.Width, result.Signed, 4));
        Assert.Equal(
            bench.Run([assign]).Value(result), bench.Run(Workbench.Ingress(bench.Write(assign))).Value(result));
    });

    [Fact]
    public void What_p4c_writes_becomes_the_narrow_operation_that_it_stands_for()
    {
        Workbench bench = new(0);
        Expression Read(string into, JsonObject value) => ((Assign)bench.Read(Assignment(into, value)).Single()).Value;
        static JsonObject Masked(JsonObject value, BigInteger mask) => Operation("&", value, Number(mask));

        Assert.True(Read("u8", Masked(Operation("+", Field("u8"), Number(0xff)), 0xff))
            is Binary { Operator: BinaryOperator.Add, Left: FieldRef, Right: Constant, Width: 8 });
        Assert.True(Read("u64", Masked(Operation("*", Field("u64"), Field("u64")), ulong.MaxValue))
            is Binary { Left: FieldRef, Right: FieldRef, Width: 64 });
        Assert.True(Read("u5", Masked(Masked(Operation(">>", Field("u130"), Number(70)), Constant.Ones(130)), 0x1f))
            is Slice { Operand: FieldRef, Low: 70, Width: 5 });
        Assert.True(Read("u32", Masked(Operation("<<", Number(1), Field("u32")), uint.MaxValue))
            is Binary { Operator: BinaryOperator.ShiftLeft, Width: 32 });
        Assert.True(Read("s16", Operation("sat_cast", Operation("-", Field("s16"), Field("s16")), Number(16)))
            is Binary { Operator: BinaryOperator.SaturatingSubtract, Left: FieldRef, Right: FieldRef });
        Assert.All(
            Walk.Parts(Read("s64", Operation("two_comp_mod", Operation("+", Field("s64"), Number(-1)), Number(64)))),
            part => Assert.Equal(64, part.Width));
    }

    [Fact]
    public void An_expression_as_deep_as_the_model_allows_is_written_in_pieces()
    {
        Workbench bench = new(1);
        FieldRef result = bench.Field("u32");
        Expression sum = Enumerable.Range(1, Limits.MaxNesting - 10)
            .Aggregate((Expression)new Constant(0, 32), (so, i) => new Binary(BinaryOperator.Add, so, Term(i)));
        Expression Term(int i) =>
            new Binary(BinaryOperator.Or, new Cast(bench.Field("u1"), 32), new Constant(2 * i, 32));

        Assert.Equal(
            DeepStack.Run(() => bench.Run([]).Value(sum)),
            bench.Run(Workbench.Ingress(bench.Write(new Assign(result, sum)))).Value(result));
    }

    private static JsonObject Field(string name) => Typed("field", new JsonArray("m", name));

    private static JsonObject Assignment(string field, JsonObject value) =>
        Primitive("assign", null, Field(field), Parameter(value));

    /// <summary>An operand in BMv2's terms, and what BMv2 computes for it.</summary>
    private static (JsonObject Json, BigInteger Value) RandomOperand(Workbench bench, Evaluator fields, int depth)
    {
        if (depth == 0 || bench.Random.Next(8) == 0)
        {
            Field field = bench.Pick(bench.Fields.Where(field => field is not { Signed: true, Width: 1 }).ToList());
            BigInteger number = bench.Number(field.Width) * bench.Pick(1, 1, -1);
            return bench.Pick((Field(field.Name), fields.Value(new FieldRef(field))), (Number(number), number));
        }

        (JsonObject a, BigInteger x) = RandomOperand(bench, fields, depth - 1);
        (JsonObject b, BigInteger y) = RandomOperand(bench, fields, depth - 1);
        int width = bench.Pick(Workbench.Widths);
        (JsonObject count, int n) =
            bench.Pick((Number(width), width), (Field("u5"), (int)fields.Value(bench.Field("u5"))));
        string op = bench.Pick("+ - * & | ^ ~ << >> / % two_comp_mod sat_cast usat_cast < >= == ?".Split(' '));
        return op switch
        {
            "+" => (Operation(op, a, b), x + y),
            "-" => (Operation(op, a, b), x - y),
            "*" => (Operation(op, a, b), x * y),
            "&" => (Operation(op, a, b), x & y),
            "|" => (Operation(op, a, b), x | y),
            "^" => (Operation(op, a, b), x ^ y),
            "<<" => (Operation(op, a, count), x << n),
            ">>" => (Operation(op, a, count), x >> n),
            "/" when x >= 0 && y > 0 => (Operation(op, a, b), x / y),
            "%" when x >= 0 && y > 0 => (Operation(op, a, b), x % y),
            "two_comp_mod" => (Operation(op, a, Number(width)), Constant.Wrap(x, width, signed: true).Value),
            "sat_cast" or "usat_cast" => (Operation(op, a, Number(width)), Evaluator.Clamp(x, width, op == "sat_cast")),
            "<" or ">=" or "==" => (
                Operation("b2d", null, Operation(op, a, b)), (op == "<" ? x < y : op == ">=" ? x >= y : x == y)
                    ? 1
                    : 0),
            "?" => (Choice(Operation("d2b", null, a), b, count), x.IsZero ? n : y),
            _ => (Operation("~", null, a), ~x),
        };
    }

    private static Expression RandomExpression(Workbench bench, int width, bool signed, int depth)
    {
        Expression Like() => RandomExpression(bench, width, signed, depth - 1);
        Expression Of(int bits, bool sign) => RandomExpression(bench, bits, sign, depth - 1);
        Expression Retype(Expression value) => new Cast(value, width, signed);

        (int other, bool otherSign) = (bench.Pick(Workbench.Widths), bench.Pick(true, false));
        int low = bench.Random.Next(other);
        return (depth <= 0
            ? bench.Random.Next(2) : bench.Random.Next(14), bench.Pick(Enum.GetValues<BinaryOperator>())) switch
        {
            (0, _) => new Constant(bench.Number(width), width, signed),
            (1, _) => bench.Field($"{(signed ? 's' : 'u')}{width}"),
            (2, _) => new Unary(bench.Pick(UnaryOperator.Complement, UnaryOperator.Negate), Like()),
            (3, _) => Retype(Of(other, otherSign)),
            (4, _) => Retype(new Slice(Of(other, otherSign), low, bench.Random.Next(1, other - low + 1))),
            (5, _) => Retype(new Concat(Like(), Of(other, otherSign))),
            (6, _) => Retype(
                new Comparison(bench.Pick(Enum.GetValues<Relation>()), Of(other, otherSign), Of(other, otherSign))),
            (7, _) => new Conditional(Of(1, false), Like(), Like()),
            (_, var shift and (BinaryOperator.ShiftLeft or BinaryOperator.ShiftRight)) =>
                new Binary(shift, Like(), Of(other, false)),
            (_, var op and (BinaryOperator.Divide or BinaryOperator.Modulo)) =>
                Retype(new Binary(op, Of(width, false), Of(width, false))),
            (_, var op) => new Binary(op, Like(), Like()),
        };
    }
}
