using CsCheck;
using Weft.Model;

namespace Weft.Compiler.Tests.Lowering;

public sealed class CallTests
{
    private const string Bump = "bit<8> bump(inout bit<8> x) { x = x + 1; return x; }";

    [Theory]
    [InlineData("A = B + bump(B);", "05030304")]
    [InlineData("A = bump(B) + B;", "06030304")]
    [InlineData("B += bump(B);", "01050304")]
    [InlineData("A = bump(B) * bump(B);", "0c040304")]
    [InlineData("if (A == 9 && bump(B) == 3) { C = 0; }", "01020304")]
    [InlineData("if (A == 1 && bump(B) == 3) { C = 0; }", "01030004")]
    [InlineData("if (A == 1 || bump(B) == 3) { C = 0; }", "01020004")]
    [InlineData("D = A == 1 ? bump(B) : bump(C);", "01030303")]
    [InlineData("hdr.h = { A, bump(A), A, bump(A) };", "01020203")]
    [InlineData("hdr.h = { d = bump(A), c = bump(A), b = A, a = 0 };", "00030302")]
    [InlineData("hdr.h = { D, C, B, A };", "04030201")]
    [InlineData("hdr.s[1] = { 0 }; hdr.s[2] = { 0 }; hdr.s[A].v = bump(A);", "020203040200")]
    public void Operands_are_evaluated_from_left_to_right(string body, string expected) =>
        Assert.Equal(expected, new Sketch(body) { Top = Bump }.Run("01020304"));

    [Theory]
    [InlineData("void f(inout bit<8> x, in bit<8> y) { x = 9; x = x + y; }", "f(A, A);", "0a020304")]
    [InlineData("void f(inout bit<8> x, inout bit<8> y) { y = y + 5; x = x + 1; }", "f(A, A);", "06020304")]
    [InlineData("void f(inout h_t h, in bit<8> y) { h.a = 7; h.b = y; }", "f(hdr.h, A);", "07010304")]
    [InlineData("void f(out h_t h, in h_t g) { h = { g.b, g.a, 0, 0 }; }", "f(hdr.h, hdr.h);", "02010000")]
    [InlineData("void f(out h_t h) { }", "f(hdr.h); hdr.p = { 5, 6 };", "0506")]
    [InlineData("void f(inout bit<4> x) { x = x + 1; }", "f(A[7:4]);", "11020304")]
    [InlineData("void f(inout bit<8> x, in bit<8> y) { x = x + y; }" + Bump, "f(A, bump(A));", "03020304")]
    [InlineData("T id<T>(in T x) { return x; }", "A = id(B); hdr.p = id<pair_t>({ C, D });", "020203040304")]
    [InlineData(
        "bit<8> f(in bit<8> x, in bit<8> y = 7) { return x - y; }", "A = f(y = A, x = D); B = f(9);", "03020304")]
    [InlineData("bit<8> f(in bit<8> x) { if (x > 2) { return 9; } return x; }", "A = f(C); D = f(B);", "09020302")]
    public void Arguments_are_copied_in_and_out(string function, string call, string expected) =>
        Assert.Equal(expected, new Sketch(call) { Top = function }.Run("01020304"));

    [Theory]
    [InlineData("action f(inout bit<8> x) { x = 9; B = A; }", "09010304")]
    [InlineData("action f(inout bit<8> x) { A = 9; B = x; }", "01010304")]
    [InlineData("action f(in bit<8> x) { A = 9; B = x; }", "09010304")]
    [InlineData("action g() { A = 9; } action f(bit<8> x) { g(); B = x; }", "09010304")]
    [InlineData("action f(inout bit<8> x) { x = 9; B = A; exit; }", "09010304")]
    public void An_action_does_not_see_its_argument_change_under_another_name(string action, string expected) =>
        Assert.Equal(expected, new Sketch("f(A);") { Locals = action }.Run("01020304"));

    [Fact]
    public void Exit_in_a_table_copies_out_through_every_call()
    {
        Sketch sketch = new("inner.apply(A, A); D = 0;")
        {
            Top = """
                control Inner(inout bit<8> x, inout bit<8> y) {
                    action stop() { y = 7; exit; }
                    table t { actions = { stop; } default_action = stop; }
                    apply { if (t.apply().miss) { y = 8; } y = 9; }
                }
                """,
            Locals = "Inner() inner;",
        };
        Assert.Equal("07020304", sketch.Run("01020304"));
    }

    [Fact]
    public void A_control_with_a_table_can_be_applied_to_different_arguments()
    {
        Sketch sketch = new("map.apply(A); map.apply(B); map.apply(C);")
        {
            Top = """
                control Map(inout bit<8> x) {
                    action set(bit<8> to) { x = to; }
                    table t { key = { x: exact; } actions = { set; } const entries = { 1: set(0x11); 2: set(0x22); } }
                    apply { t.apply(); }
                }
                """,
            Locals = "Map() map;",
        };
        Assert.Equal("11220304", sketch.Run("01020304"));
        Assert.Equal("I.map.t", Assert.Single(sketch.Pipeline().Tables).Name);
    }

    [Fact]
    public void Constructor_arguments_are_constants_and_blocks()
    {
        Sketch sketch = new("twice.apply(A);")
        {
            Top = """
                control Step(inout bit<8> x);
                control Add(inout bit<8> x)(bit<8> n) { apply { x = x + n; if (n == 5) { return; } x = 0; } }
                control Twice(inout bit<8> x)(Step step) { apply { step.apply(x); step.apply(x); } }
                """,
            Locals = "Twice(Add(5)) twice;",
        };
        Assert.Equal("0b020304", sketch.Run("01020304"));
    }

    [Fact]
    public void Random_calls_behave_as_if_every_argument_were_copied() =>
        Gen.Select(Gen.Int, Gen.Byte.Array[4].Array[4]).Check(60, sample =>
        {
            (RandomCalls program, byte[][] packets) = (new RandomCalls(sample.Item1), sample.Item2);
            string expected = string.Join(' ', packets.Select(program.Expected).Select(Convert.ToHexStringLower));
            string actual = program.Sketch.Run(string.Join(' ', packets.Select(Convert.ToHexStringLower)));
            Assert.True(expected == actual, $"expected {expected}, found {actual} from\n{program.Sketch.Text}");
        });

    [Fact]
    public void Calls_that_cannot_tell_a_copy_make_none()
    {
        Pipeline pipeline = new Sketch("inner.apply(hdr); add(C, D);")
        {
            Top = """
                bit<8> twice(in bit<8> x) { return x + x; }
                control Inner(inout headers hdr) { apply { A = twice(C); } }
                """,
            Locals = "Inner() inner; action add(inout bit<8> x, in bit<8> y) { x = x + y; }",
        }.Pipeline();
        Assert.Empty(pipeline.Headers.Single(header => header.Name == Header.Scalars).Fields);
        Statement[] all = [.. Walk.Statements(pipeline.Controls.Single(control => control.Name == "ingress").Body)];
        Assert.Equal([typeof(Assign), typeof(InlinedAction), typeof(Assign)], all.Select(each => each.GetType()));
        Assert.All(all, each => Assert.NotNull(each.Source));
    }
}
