using System.Numerics;
using CsCheck;
using Weft.Compiler.Semantics;

namespace Weft.Compiler.Tests.Semantics;

public class TypedTreeTests
{
    [Fact]
    public void Arguments_keep_their_source_order_and_defaults_follow()
    {
        Assert.Equal(["y", "x"], Call("both(y = 1, x = 2);").Arguments.Select(each => each.Parameter.Name));
        Assert.Equal(
            [new IntegerValue(1), new IntegerValue(7)], Call("both(1);").Arguments.Select(each => each.Value.Value));
    }

    [Fact]
    public void Named_items_keep_their_source_order_and_the_rest_get_defaults()
    {
        BoundAggregate header = Assert.IsType<BoundAggregate>(Assigned("s.h = { b = y, ... };"));

        Assert.Equal([1, 0], header.Items.Select(item => item.Index));
        Assert.Equal(new IntegerValue(0), header.Items[1].Value.Value);
    }

    [Fact]
    public void Implicit_casts_are_in_the_tree()
    {
        BoundBinary sum = Assert.IsType<BoundBinary>(Assigned("x = x + -1;"));

        Assert.Equal(new BitsType(8), Assert.IsType<BoundCast>(sum.Right).Type);
        Assert.Equal(new IntegerValue(255), sum.Right.Value);
    }

    [Fact]
    public void An_int_that_depends_on_a_packet_is_computed_in_the_width_of_its_place()
    {
        BoundBinary sum = Assert.IsType<BoundBinary>(Assigned("x = (int)y + (s.flag ? 1 : 2);"));

        Assert.All([sum, sum.Left, sum.Right], part => Assert.Equal(new BitsType(8), part.Type));
    }

    [Theory]
    [InlineData("take({ x, { y, true } });", "tuple<bit<8>, tuple<bit<16>, bool>>")]
    [InlineData("fill(s.stack);", "H[3]")]
    [InlineData("take<bit<4>>(1);", "bit<4>")]
    public void Type_arguments_of_calls_are_inferred(string statement, string expected) =>
        Assert.Equal(expected, Call(statement).TypeArguments.Single().ToString());

    [Fact]
    public void Type_arguments_of_a_package_and_of_a_generic_block_are_inferred()
    {
        InstanceSymbol main = Checked.TopLevel("""
            control Stage<T>(inout T data);
            package Top<T>(Stage<T> first, Stage<T> second);
            control any<U>(inout U data) { apply { } }
            control fixed(inout S data) { apply { } }
            Top(any(), fixed()) main;
            """).Clean.Main!;

        Assert.Equal("Top<S>", main.Type.ToString());
        Assert.Equal("any<S>", main.Construction.Arguments[0].Value.Type.ToString());
    }

    [Fact]
    public void A_select_has_one_keyset_for_each_key()
    {
        StateSymbol start = Checked.TopLevel("""
            parser p(in H h) {
                state start {
                    transition select({ h.a, h.b }) { (1 &&& 3, 2 .. 4): accept; { 1, _ }: start; default: reject; }
                }
            }
            """).Find<BlockSymbol>("p").States.Single();

        Assert.Equal(2, start.Keys.Length);
        Assert.Equal(
            ["MaskKeyset", "RangeKeyset", "ValueKeyset", "AnyKeyset", "AnyKeyset", "AnyKeyset"],
            start.Cases.SelectMany(each => each.Keysets).Select(keyset => keyset.GetType().Name));
    }

    [Fact]
    public void Constants_fold_as_the_machine_computes() => Gen.Select(Gen.Int, Gen.Int, Gen.Int[0, 40]).Sample(
        (a, b, count) =>
        {
            (string x, string y, string u, string v) =
                ($"(int<32>)({a})", $"(int<32>)({b})", $"32w{(uint)a}", $"32w{(uint)b | 1}");
            (string Source, BigInteger Expected)[] cases =
            [
                ($"{x} + {y}", unchecked(a + b)),
                ($"{x} * {y}", unchecked(a * b)),
                ($"{x} |-| {y}", Math.Clamp((long)a - b, int.MinValue, int.MaxValue)),
                ($"{u} |+| {v}", Math.Min((long)(uint)a + ((uint)b | 1), uint.MaxValue)),
                ($"{x} >> {count}", a >> Math.Min(count, 31)),
                ($"{u} << {count}", count > 31 ? 0 : (uint)a << count),
                ($"{u} / {v} ^ ~{u} % {v}", ((uint)a / ((uint)b | 1)) ^ (~(uint)a % ((uint)b | 1))),
                ($"{x} ++ {y}", ((long)a << 32) | (uint)b),
                ($"({x})[15:8]", (byte)(a >> 8)),
                ($"(int<8>){x}", (sbyte)a),
                ($"{x} < {y} ? 1 : 0", a < b ? 1 : 0),
            ];
            CheckedProgram program = Checked.Text(
                string.Concat(cases.Select((each, i) => $"const int c{i} = {each.Source};"))).Clean;

            Assert.Equal(
                cases.Select(each => new IntegerValue(each.Expected)),
                program.Declarations.Select(each => ((ConstantSymbol)each).Initializer.Value));
        },
        seed: "0000000000a2");

    private static BoundStatement First(string statement) =>
        Checked.InControl(statement).Find<BlockSymbol>("c").Body!.Statements[0];

    private static BoundCall Call(string statement) => (BoundCall)((BoundCallStatement)First(statement)).Call;

    private static BoundExpression Assigned(string statement) => ((BoundAssignment)First(statement)).Value;
}
