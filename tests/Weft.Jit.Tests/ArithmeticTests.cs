using System.Numerics;
using Weft.Model;

namespace Weft.Jit.Tests;

public class ArithmeticTests
{
    private static readonly BinaryOperator[] Operators = Enum.GetValues<BinaryOperator>();

    [Theory]
    [InlineData(1, 128)]
    [InlineData(129, 256)]
    [InlineData(257, 512)]
    public void Every_operator_agrees_with_BigInteger_at_every_width(int first, int last)
    {
        for (int width = first; width <= last; width++)
        {
            Random random = new(width);
            bool signed = random.Next(2) == 0;
            (Field a, Field b, Field count) = (new("a", width, signed), new("b", width, signed), new("count", 10));
            (FieldRef left, FieldRef right) = (new(a), new(b));
            Expression[] expressions =
            [
                .. Operators.Select(
                    op => Apply(op, left, op >= BinaryOperator.ShiftLeft ? new FieldRef(count) : right)),
                .. Enum.GetValues<Relation>().Select(relation => new Comparison(relation, left, right)),
                new Unary(UnaryOperator.Negate, left),
                new Unary(UnaryOperator.Complement, left),
                new Cast(left, random.Next(1, 513)),
            ];
            Check(random, [a, b, count], [.. expressions.Select(value => new Assign(NewField(value), value))]);
        }
    }

    [Fact]
    public void Random_assignments_of_nested_expressions_agree_with_BigInteger()
    {
        for (int seed = 0; seed < 300; seed++)
        {
            Random random = new(seed);
            Field[] fields =
                [.. Enumerable.Range(0, 6).Select(i => new Field($"f{i}", AnyWidth(random), random.Next(2) == 0))];
            Check(random, fields, [.. Enumerable.Range(0, 6).Select(_ =>
            {
                // Writing into a part of what is also read shows whether a value is overwritten while it is copied.
                FieldRef field = new(fields[random.Next(fields.Length)]);
                int low = random.Next(field.Width);
                Expression target = random.Next(2) == 0
                    ? field
                    : new Slice(field, low, random.Next(1, field.Width - low + 1));
                return new Assign(target, AnyExpression(random, fields, target.Width, target.Signed, depth: 3));
            })]);
        }
    }

    [Fact]
    public void An_expression_nested_to_the_limit_compiles()
    {
        Field value = new("value", 72);
        Expression sum = new FieldRef(value);
        for (int depth = 1; depth < Limits.MaxNesting / 2; depth++)
        {
            sum = new Cast(
                new Binary(BinaryOperator.Add, new Cast(sum, 40), new Constant(depth, 40)), depth % 50 == 0 ? 72 : 40);
        }

        Check(new Random(1), [value], [new Assign(NewField(sum), sum)]);
    }

    private static FieldRef NewField(Expression like) => new(new Field("result", like.Width, like.Signed));

    private static Expression Apply(BinaryOperator op, Expression a, Expression b) =>
        op is BinaryOperator.Divide or BinaryOperator.Modulo
        ? new Cast(new Binary(op, new Cast(a, a.Width), new Cast(b, b.Width)), a.Width, a.Signed)
        : new Binary(op, a, b);

    private static int AnyWidth(Random random) => random.Next(4) switch
    {
        0 => random.Next(1, 17),
        1 => (64 * random.Next(1, 4)) + random.Next(-1, 2),
        2 => random.Next(1, 65),
        _ => random.Next(1, 513),
    };

    /// <summary>Mostly values at which carries, signs and saturation change.</summary>
    private static BigInteger AnyBits(Random random, int width)
    {
        byte[] bytes = new byte[(width / 8) + 1];
        random.NextBytes(bytes);
        return Constant.Ones(width) & random.Next(6) switch
        {
            0 => random.Next(-2, 3),
            1 => (BigInteger.One << (width - 1)) + random.Next(-1, 2),
            2 => (BigInteger.One << random.Next(width)) - random.Next(2),
            3 => new BigInteger(bytes, isUnsigned: true) >> random.Next(width),
            _ => new BigInteger(bytes),
        };
    }

    private static Expression AnyExpression(Random random, Field[] fields, int width, bool signed, int depth)
    {
        Expression Any(int bits, bool hasSign) => AnyExpression(random, fields, bits, hasSign, depth - 1);

        (int other, bool otherSigned) = (AnyWidth(random), random.Next(2) == 0);
        BinaryOperator op = Operators[random.Next(Operators.Length)];
        Expression result = random.Next(depth <= 0 ? 3 : 12) switch
        {
            0 => new Constant(AnyBits(random, width), width, signed),
            1 or 2 => new FieldRef(fields[random.Next(fields.Length)]),
            3 => new Unary((UnaryOperator)random.Next(2), Any(width, signed)),
            4 => new Comparison((Relation)random.Next(6), Any(other, otherSigned), Any(other, otherSigned)),
            5 => new Slice(Any(width + other, otherSigned), random.Next(other + 1), width),
            6 => new Concat(Any(other, otherSigned), Any(AnyWidth(random), signed)),
            7 => new Conditional(Any(1, false), Any(width, signed), Any(width, signed)),
            8 => Any(other, otherSigned),
            _ when op >= BinaryOperator.ShiftLeft =>
                new Binary(op, Any(width, signed), Any(otherSigned ? other : 6, false)),
            _ => Apply(op, Any(width, signed), Any(width, signed)),
        };
        return (result.Width, result.Signed) == (width, signed) ? result : new Cast(result, width, signed);
    }

    private static Field FieldOf(Expression target) =>
        ((FieldRef)(target is Slice slice ? slice.Operand : target)).Field;

    /// <summary>
    /// Each field is at a random offset in a header, or is metadata that is loaded from there and stored back. The
    /// frame that comes out must be the reference's values, side by side.
    /// </summary>
    private static void Check(Random random, Field[] inputs, Assign[] assignments)
    {
        Field[] fields = [.. inputs.Union(assignments.Select(assignment => FieldOf(assignment.Target)))];
        Dictionary<Field, Field> onWire =
            fields.ToDictionary(f => f, f => random.Next(3) == 0 ? new Field(f.Name, f.Width, f.Signed) : f);
        Field[] metadata = [.. fields.Where(field => onWire[field] != field)];
        Field lead = new("lead", random.Next(64));
        Field padding = new("padding", -(lead.Width + fields.Sum(field => field.Width)) & 7);
        Header header = new("h", "h_t", [lead, .. fields.Select(field => onWire[field]), padding]);
        TestPipeline pipeline = new(
            [header, new Header(Header.Scalars, "scalars_t", [.. metadata], isMetadata: true)],
            TestPipeline.Parsing(TestPipeline.Extract(header)),
            [
                .. metadata.Select(field => new Assign(new FieldRef(field), new FieldRef(onWire[field]))),
                .. assignments,
                .. metadata.Select(field => new Assign(new FieldRef(onWire[field]), new FieldRef(field))),
            ],
            [header],
            large: random.Next(4) == 0);

        Field[] order = [lead, .. fields, padding];
        for (int round = 0; round < 12; round++)
        {
            Dictionary<Field, BigInteger> values =
                order.ToDictionary(f => f, f => f.Width == 0 ? 0 : AnyBits(random, f.Width));
            byte[] frame = Serialize(order, values);
            foreach ((Expression target, Expression value) in assignments)
            {
                int low = (target as Slice)?.Low ?? 0;
                BigInteger kept = values[FieldOf(target)] & ~(Constant.Ones(target.Width) << low);
                values[FieldOf(target)] = kept | (Reference.Evaluate(value, values).Bits << low);
            }

            Assert.Equal(Convert.ToHexString(Serialize(order, values)), Convert.ToHexString(pipeline.Run(frame)!));
        }
    }

    private static byte[] Serialize(Field[] order, Dictionary<Field, BigInteger> values) =>
        order.Aggregate(BigInteger.One, (all, field) => (all << field.Width) | values[field])
            .ToByteArray(isUnsigned: true, isBigEndian: true)[1..];
}
