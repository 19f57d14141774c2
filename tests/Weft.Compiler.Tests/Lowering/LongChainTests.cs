using Weft.Bmv2Json;
using static Weft.Testing.Limit;

namespace Weft.Compiler.Tests.Lowering;

/// <summary>Generated code has thousands of arms in one <c>if</c> or <c>switch</c>.</summary>
public sealed class LongChainTests
{
    private const string Packets = "00000000 00400000 09c30000 09c40000";

    [Theory]
    [InlineData("@ { C = 0xee; }", "if (A ++ B <= #) { C = # % 251; } else")]
    [InlineData("switch (A ++ B) { @ default: { C = 0xee; } }", "#: { C = # % 251; }")]
    public void The_first_arm_that_holds_runs_from_source_and_from_json(string frame, string arm)
    {
        Sketch sketch = new(frame.Replace("@", Arms(2500, arm)) + " D = D + 1;");
        const string Expected = "00000001 00404001 09c3f001 09c4ee01";

        Assert.Equal(Expected, sketch.Run(Packets));
        string json = Bmv2Writer.Write(sketch.Pipeline()).Json;
        Assert.Equal(Expected, Sketch.Run(Bmv2Reader.Read("chain.json", json), Packets));
    }

    [Fact]
    public void Every_arm_of_a_function_can_return() => Assert.Equal(
        "00000100 00404100 09c3ee00 09c4ee00",
        new Sketch("C = f(A ++ B);")
        {
            Top = $"bit<8> f(in bit<16> x) {{ {Arms(100, "if (x == #) { return # + 1; } else")} {{ return 0xee; }} }}",
        }.Run(Packets));

    [Fact]
    public void An_arm_can_test_a_table_and_a_constant_one_ends_the_chain()
    {
        Sketch sketch = new(Arms(100, "if (B == # + 1) { C = 1; } else")
            + " if (t.apply().hit) { C = 2; } else if (true) { C = 3; } else if (never.apply().hit) { C = 4; }")
        {
            Locals = """
                table t { key = { B: exact; } actions = { NoAction; } const entries = { 0xc3: NoAction(); } }
                table never { actions = { NoAction; } }
                """,
        };

        Assert.Equal("00000300 00400100 09c30200 09c40300", sketch.Run(Packets));
        Assert.Equal(["I.t"], sketch.Pipeline().Tables.Select(table => table.Name));
    }

    [Fact]
    public void A_deparser_can_emit_in_every_arm() => Assert.Equal(
        "00400000ff ff",
        new Sketch { Deparser = Arms(100, "if (B == #) { pkt.emit(hdr.h); } else") + " { }" }
            .Run("00400000ff 00c30000ff"));

    private static string Arms(int count, string arm) => Each(count, i => arm.Replace("#", $"{i}"), "\n");
}
