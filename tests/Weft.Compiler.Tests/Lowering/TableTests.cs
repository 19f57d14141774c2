using Weft.Compiler.Diagnostics;
using Weft.Model;

namespace Weft.Compiler.Tests.Lowering;

public sealed class TableTests
{
    private const string Set = "action set(bit<8> v) { D = v; }";

    [Theory]
    [InlineData("const entries = { 1 &&& 1: set(1); 3: set(2); }", "03000001")]
    [InlineData("const entries = { 1 &&& 1: set(1) @priority(9); 3: set(2) @priority(8); }", "03000002")]
    [InlineData("entries = { priority = 1: 1 &&& 1: set(1); priority = 2: 3: set(2); }", "03000002")]
    [InlineData("entries = { priority = 5: 1 &&& 1: set(1); 3: set(2); }", "03000001")]
    [InlineData(
        "largest_priority_wins = false; entries = { priority = 2: _: set(1); priority = 1: 3: set(2); }", "03000002")]
    public void The_entry_with_the_best_priority_wins(string entries, string expected) =>
        Assert.Equal(expected, WithTable("A: ternary;", entries).Run("03000000"));

    [Fact]
    public void Implied_priorities_count_down_from_the_top()
    {
        Table table = WithTable("A: optional;", "const entries = { 1: set(1); _: set(2); }").Pipeline().Tables.Single();
        Assert.Equal([int.MaxValue - 1, int.MaxValue - 2], table.Entries.Select(entry => entry.Priority));
    }

    [Theory]
    [InlineData("A & 0x0f: exact;", "3", "f3000009 f4000000")]
    [InlineData("A[7:4]: exact;", "15", "f3000009 f4000009")]
    [InlineData("A + 1: exact @name(\"next\");", "0xf5", "f3000000 f4000009")]
    [InlineData("A: lpm;", "0xf0 &&& 0xfc", "f3000009 f4000000")]
    [InlineData("(int<8>)A: range @name(\"a\");", "-12 .. 5", "f3000000 f4000009")]
    [InlineData("odd(A): exact @name(\"odd\");", "true", "f3000009 f4000000")]
    public void Keys_can_be_any_expression(string key, string keyset, string expected) =>
        Assert.Equal(expected, (WithTable(key, $"const entries = {{ {keyset}: set(9); }}") with
        {
            Top = "bool odd(in bit<8> x) { if (x[0:0] == 1) { return true; } return false; }",
        }).Run("f3000000 f4000000"));

    [Theory]
    [InlineData("if (t.apply().hit) { C = 1; } else { C = 2; }", "01000109 02000200")]
    [InlineData("bool missed = t.apply().miss; C = missed ? 8w2 : 1;", "01000109 02000200")]
    [InlineData("switch (t.apply().action_run) { set: { C = 1; } default: { C = 2; } }", "01000109 02000200")]
    [InlineData("if (A == 2 && t.apply().miss) { C = 2; }", "01000000 02000200")]
    public void The_result_of_a_lookup_steers_the_control(string body, string expected) =>
        Assert.Equal(
            expected,
            (WithTable("A: exact;", "const entries = { 1: set(9); }") with { Apply = body }).Run("01000000 02000000"));

    [Fact]
    public void Action_data_can_be_a_struct()
    {
        Sketch sketch = new("t.apply();")
        {
            Top = "struct two_t { bit<8> x; bit<8> y; }",
            Locals = """
                action put(two_t v) { A = v.y; B = v.x; }
                table t { actions = { put; } default_action = put({ 5, 6 }); }
                """,
        };
        Assert.Equal("06050000", sketch.Run("00000000"));
        Assert.Equal(16, Assert.Single(sketch.Pipeline().Tables.Single().Actions[0].Parameters).Width);
    }

    [Fact]
    public void Tables_share_an_action_that_they_bind_alike()
    {
        Sketch sketch = new("t1.apply(); t2.apply(); t3.apply();")
        {
            Locals = """
                action add(inout bit<8> x, bit<8> n) { x = x + n; }
                table t1 { actions = { add(A); } default_action = add(A, 1); }
                table t2 { actions = { add(A); } default_action = add(A, 2); }
                table t3 { actions = { add(B); } default_action = add(B, 4); }
                """,
        };
        TableAction[] actions = [.. sketch.Pipeline().Tables.Select(table => table.Actions.Single())];
        Assert.Same(actions[0], actions[1]);
        Assert.NotSame(actions[0], actions[2]);
        Assert.Equal("03040000", sketch.Run("00000000"));
    }

    [Theory]
    [InlineData("A: lpm; B: lpm;", "", "more than one 'lpm' key")]
    [InlineData("A: lpm;", "const entries = { 1 &&& 1: set(1); }", "ones followed by zeros")]
    [InlineData("A: exact;", "counters = 3;", "'counters' takes an instance of 'direct_counter'")]
    public void A_table_that_the_switch_cannot_have_is_refused(string key, string rest, string message) =>
        Assert.Contains(message, WithTable(key, rest).Refusal(), StringComparison.Ordinal);

    [Theory]
    [InlineData("(bit<128>)A: lpm @name(\"a\");", "1 << 112 | 1 &&& -1 << 64", "1 << 112 | 2 &&& -1 << 64", "1::/64")]
    [InlineData("(bit<32>)A: lpm @name(\"a\");", "0x0a000001 &&& -1 << 24", "0x0a000002 &&& -1 << 24", "10.0.0.0/8")]
    [InlineData("A: range; B: exact;", "priority = 5: (1 .. 9, 2)", "priority = 5: (1 .. 9, 2)",
        "1->9 2 at this priority")]
    [InlineData("A: exact; hdr.h.isValid(): exact;", "(7, true)", "(3 + 4, true)", "7 true")]
    public void A_duplicate_entry_names_its_match_and_the_other_entry(
        string key, string first, string second, string match)
    {
        Diagnostic duplicate = Assert.Single(
            WithTable(key, $"entries = {{\n{first}: set(1);\n{second}: set(2);\n}}").Compile().Diagnostics);

        Assert.EndsWith($" for {match}", duplicate.Message, StringComparison.Ordinal);
        Assert.Equal($"{second}: set(2);", duplicate.Span.ToPosition().Text);
        Assert.Equal($"{first}: set(1);", Assert.Single(duplicate.Remarks).Place?.ToPosition().Text);
    }

    [Fact]
    public void Entries_for_different_values_of_a_struct_are_not_duplicates()
    {
        Sketch sketch = WithTable(
            "meta.two: exact;", "const entries = { (two_t){ 1, 2 }: set(1); (two_t){ 1, 3 }: set(2); }") with
        {
            Top = "struct two_t { bit<8> x; bit<8> y; }",
            Metadata = "two_t two;",
            Apply = "meta.two = { A, B }; t.apply();",
        };
        Assert.Equal("01020001 01030002", sketch.Run("01020000 01030000"));
    }

    private static Sketch WithTable(string key, string rest) =>
        new("t.apply();") { Locals = $"{Set} table t {{ key = {{ {key} }} actions = {{ set; }} {rest} }}" };
}
