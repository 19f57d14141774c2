using Weft.Compiler.Diagnostics;
using Weft.Compiler.Tests.Semantics;

namespace Weft.Compiler.Tests.Diagnostics;

public class ReportTests
{
    [Fact]
    public void An_error_shows_its_line_its_types_and_what_to_do() => Assert.Equal(
        """
        error: mismatched types
         --> test.p4:2:19
          |
        2 |     const bit<8> b = wide;
          |                      ^^^^ expected 'bit<8>', found 'bit<16>'
          = help: P4 does not convert these implicitly; write the cast '(bit<8>)'

        """,
        Checked.Text("const bit<16> wide = 1;\n\tconst bit<8> b = wide;").Bag.ToString());

    [Fact]
    public void An_error_in_a_macro_in_an_include_shows_all_three_places()
    {
        using ScratchFolder folder = new();
        folder.Write("part.p4", "const int fine = 1;\nconst int x = PLUS(fine);");

        Checked result = Checked.Text("#define PLUS(a) a + fien\n#include \"part.p4\"", path: folder.PathOf("main.p4"));

        Assert.Equal(
            """
            error: cannot find the name 'fien'
             --> part.p4:2:15
              |
            2 | const int x = PLUS(fine);
              |               ^^^^^^^^^^
              = note: in the file included from main.p4:2:1
              = help: did you mean 'fine'?
            note: this comes from the macro 'PLUS'
             --> main.p4:1:21
              |
            1 | #define PLUS(a) a + fien
              |                     ----

            """,
            result.Bag.ToString().Replace(folder.Root + "/", "", StringComparison.Ordinal));
    }

    [Fact]
    public void An_error_in_a_macro_argument_points_at_the_argument() => Assert.Equal(
        "test.p4:3:3",
        Checked.Text("#define SAME(a) a\nconst int x = SAME(\n  nope);").Errors.Single().Span.ToString());

    [Fact]
    public void A_very_long_line_is_shown_only_around_the_error()
    {
        string padding = new(' ', 5000);
        string report = Checked.Text($"const int a = 1;{padding}const int b = nope;{padding}const int c = 1;")
            .Bag.ToString();

        // The window is 160 columns wide, and the error starts in its middle.
        Assert.Contains(
            $"\n1 | ...{"const int b = ",80}{"nope;",-80}...\n  |    {"",80}^^^^\n", report, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(
        "#include <core.p4>\n#include <pna.p4>\nPortId_t nonsense;",
        "test.p4:2:1: this program is for the PNA architecture")]
    [InlineData("#include <tna.p4>", "for the Tofino (TNA) architecture")]
    [InlineData("header_type eth_t { fields { dst : 48; } }\nparser start { return ingress; }", "is in P4-14")]
    [InlineData("const int x = 1;", "warning[missing]: test.p4:1:17: the program has no 'main'")]
    public void A_fault_of_the_whole_program_takes_one_line(string source, string words) => Assert.Contains(
        words, Assert.Single(Checked.Text(source).Bag.ToString().TrimEnd().Split('\n')), StringComparison.Ordinal);

    [Theory]
    [InlineData("etherTpye", "did you mean 'etherType'?")]
    [InlineData("ETHERTYPE", "did you mean 'etherType'?")]
    [InlineData("ether", "did you mean 'etherType'?")]
    [InlineData("vlan", null)]
    public void Only_close_names_are_suggested(string typed, string? expected) =>
        Assert.Equal(expected, Spelling.Suggest(typed, ["dstAddr", "etherType", "ttl"]));
}
