using Weft.Compiler.Diagnostics;
using Weft.Compiler.Tests.Semantics;

namespace Weft.Compiler.Tests.Diagnostics;

public class WarningTests
{
    private const string Locals = "bit<8> shared; action prepare() { shared = 1; }";

    [Theory]
    [InlineData("bit<8> v; x = v; x = v;", "'v' is read before it has a value")]
    [InlineData("bit<8> v; v += 1;", "'v' is read before it has a value")]
    [InlineData("bit<8> v; if (s.flag) { v = 1; } x = v;", "'v' may be read before it has a value")]
    [InlineData("S local; local.h = s.h; s.flag = local.flag;", "'local.flag' is read before it has a value")]
    [InlineData("x = shared; prepare();", "'shared' is read before it has a value")]
    [InlineData("H h; x = h.a;", "this reads a field of 'h', which is invalid here")]
    [InlineData(
        "s.stack[1].setInvalid(); x = s.stack[0].a + s.stack[1].a;",
        "this reads a field of 's.stack[1]', which is invalid here")]
    [InlineData("H h; s.h = h; x = s.h.a;", "this reads a field of 's.h', which is invalid here")]
    [InlineData("x = 256;", "this number does not fit in 'bit<8>', and becomes 0")]
    public void A_likely_slip_gets_one_warning(string statements, string message) =>
        Assert.Equal(message, Assert.Single(Warnings(Checked.InControl(statements, Locals))).Message);

    [Theory]
    [InlineData("bit<8> v; if (s.flag) { v = 1; } else { v = 2; } x = v;")]
    [InlineData("bit<8> v; if (s.flag) { v = 1; } else { return; } x = v;")]
    [InlineData("bit<8> v; fill(v); x = v;")]
    [InlineData("bit<8> v; v[3:0] = 1; v[7:4] = 2; x = v;")]
    [InlineData("prepare(); x = shared;")]
    [InlineData("H h; if (s.flag) { h.setValid(); } x = h.a;")]
    [InlineData("H h; if (h.isValid()) { x = h.a; }")]
    [InlineData("H h; for (bit<8> i in 0 .. 3) { if (i > 0) { x = h.a; } h = s.h; }")]
    [InlineData("x = -1;")]
    [InlineData("@noWarn(\"uninitialized_use\") { bit<8> v; x = v; }")]
    public void Sound_code_gets_none(string statements) =>
        Assert.Empty(Warnings(Checked.InControl(statements, Locals)));

    [Fact]
    public void Validity_is_followed_through_a_parser_and_its_loops()
    {
        Checked result = Checked.TopLevel("""
            parser p(packet_in packet, out S s) {
                state start { transition select(s.h.a) { 0: second; default: first; } }
                state second { transition select(s.stack[0].a) { 0: first; default: accept; } }
                state first { packet.extract(s.stack.next); transition second; }
            }
            """);

        Assert.Contains("'s.h'", Assert.Single(Warnings(result)).Message, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("", "", 1)]
    [InlineData("", "t.apply();", 0)]
    [InlineData("@noWarn(\"unused\")", "", 0)]
    [InlineData("@noWarn(\"other\")", "", 1)]
    public void A_table_that_is_never_applied_is_pointed_out(string annotation, string body, int count) =>
        Assert.Equal(count, Warnings(Checked.InControl(body, $"{annotation} table t {{ actions = {{ }} }}")).Count);

    [Fact]
    public void Only_the_deprecated_overload_warns()
    {
        Checked result = Checked.Text("""
            #include <v1model.p4>
            control c(inout standard_metadata_t m) { apply { mark_to_drop(m); mark_to_drop(); } }
            """);

        Assert.Contains(
            "help: call mark_to_drop(standard_metadata)",
            Assert.Single(Warnings(result)).ToString(),
            StringComparison.Ordinal);
    }

    private static List<Diagnostic> Warnings(Checked result)
    {
        result.IsAccepted();
        return result.Warnings;
    }
}
