namespace Weft.Compiler.Tests.Lowering;

public sealed class LoweringLimitTests
{
    [Theory]
    [InlineData("void f0(inout bit<8> x) { x += 1; }", "void f#(inout bit<8> x) { f@(x); f@(x); }", "f40(A);")]
    [InlineData("void f0() { }", "void f#() { f@(); f@(); }", "f40();")]
    [InlineData("control c0() { apply { } }", "control c#() { c@() a; c@() b; apply { } }", "c40.apply();")]
    [InlineData("void f0(out bit<99999> x) { x = -1; }", "void f#(out bit<99999> x) { f@(x); f@(x); }", "f40(_);")]
    [InlineData("struct s0 { bit<8> x; }", "struct s# { s@ a; s@ b; }", "s40 huge;")]
    public void A_program_that_doubles_at_each_step_is_refused(string first, string step, string use) =>
        Assert.Contains("limit", Chain(first, step, 40, use).Refusal(), StringComparison.Ordinal);

    [Fact]
    [Trait(Limit.Size, Limit.Large)]
    public void The_work_of_inlining_has_its_limit()
    {
        Assignments(thousands: 160).Pipeline();
        Assert.Contains("the limit is 5000000 steps", Assignments(thousands: 170).Refusal(), StringComparison.Ordinal);

        static Sketch Assignments(int thousands) =>
            new(Limit.Repeat("a();", thousands)) { Locals = $"action a() {{ {Limit.Repeat("A = B;", 1000)} }}" };
    }

    [Fact]
    public void Calls_that_nest_too_deeply_are_refused() => Assert.Contains(
        "nests deeper than the limit",
        Chain("void f0() { }", "void f#() { f@(); }", 3000, "f3000();").Refusal(),
        StringComparison.Ordinal);

    [Fact]
    public void An_argument_that_is_used_twice_is_computed_once() => Assert.Equal(
        "00000000",
        Chain("bit<8> f0(in bit<8> x) { return x; }", "bit<8> f#(in bit<8> x) { return f@(x + x); }", 60, "A = f60(A);")
            .Run("01000000"));

    [Theory]
    [InlineData("register<bit<64>>(0xffffffff) r;", "r.write(0, 1);", "the limit is 4096 MiB")]
    [InlineData("", "bit<131072>[80] big; big[A] = 1;", "the limit is 1048576")]
    public void State_beyond_the_limits_is_refused(string locals, string body, string message) =>
        Assert.Contains(message, new Sketch(body) { Locals = locals }.Refusal(), StringComparison.Ordinal);

    [Fact]
    public void A_header_of_part_of_a_byte_cannot_be_emitted() => Assert.Contains(
        "is 4 bits long",
        new Sketch { Top = "header nibble_t { bit<4> n; }", Deparser = "pkt.emit((nibble_t){ 1 });" }.Refusal(),
        StringComparison.Ordinal);

    [Fact]
    public void A_loop_of_unknown_length_cannot_emit() => Assert.Contains(
        "a loop that emits",
        new Sketch { Deparser = "for (bit<8> i in 0 .. A) { pkt.emit(hdr.h); }" }.Refusal(),
        StringComparison.Ordinal);

    /// <summary>In a step, '#' is its number and '@' that of the one before.</summary>
    private static Sketch Chain(string first, string step, int length, string use) => new(use)
    {
        Top = string.Join('\n', Enumerable.Range(1, length).Select(i => step
            .Replace("#", $"{i}", StringComparison.Ordinal)
            .Replace("@", $"{i - 1}", StringComparison.Ordinal)).Prepend(first)),
    };
}
