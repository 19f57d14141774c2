using Weft.Compiler.Indexing;
using Weft.Compiler.Semantics;
using Weft.Compiler.Syntax;

namespace Weft.LanguageServer.Tests;

public sealed class HoverTests : IDisposable
{
    private readonly Editor editor = new();

    public void Dispose() => editor.Dispose();

    [Theory]
    [InlineData("eth.s‸rc, port", "bit<48> src", "48 bits (6 bytes), from bit 48 of ethernet_t.\n\nThe sender.")]
    [InlineData("eth.s‸rc\n", "bit<48> src", "48 bits (6 bytes), from bit 48 of ethernet_t.\n\nThe sender.")]
    [InlineData("(hdr.eth‸)", "ethernet_t eth", "112 bits (14 bytes).")]
    [InlineData("‸IPV4", "const bit<16> IPV4 = 2048 /* 0x800 */", "16 bits (2 bytes).")]
    [InlineData("(m‸ac_t", "typedef bit<48> mac_t", "48 bits (6 bytes).")]
    [InlineData("= p‸ort", "bit<9> port", "9 bits.")]
    [InlineData("Kind.p‸lain", "Kind.plain = 1", "8 bits.")]
    [InlineData("{ f‸orward;", "action forward(bit<48> mac, bit<9> port)", "Sends the frame on.")]
    [InlineData("sm.e‸gress_spec", "bit<9> egress_spec", "9 bits.\n\nSet in ingress: the port to send to.")]
    [InlineData(
        "m‸ark_to_drop", "extern void mark_to_drop(inout standard_metadata_t standard_metadata)",
        "Sets egress_spec to the drop port and mcast_grp to 0.")]
    [InlineData("is‸Valid", "bool isValid()", "Whether the header has been extracted or made valid.")]
    [InlineData("S‸OURCE =", "#define SOURCE hdr.eth.src", null)]
    [InlineData(
        "r‸outes.apply",
        "table routes {\n    bit<48> hdr.eth.dst: exact;\n    action forward(bit<48> mac, bit<9> port);\n"
        + "    action drop();\n}",
        null)]
    public void A_name_shows_its_declaration_width_and_comment(string marked, string code, string? text) =>
        Assert.Equal($"```p4\n{code}\n```{(text is null ? "" : $"\n\n{text}")}", editor.Open(marked).Hover());

    [Fact]
    public void A_header_shows_its_fields_in_plain_text_if_the_editor_has_no_markdown()
    {
        using Editor plain = new(capabilities: "{}");

        Assert.Equal(
            "header ethernet_t {\n    bit<48> dst;\n    bit<48> src;\n    bit<16> etherType;\n}\n\n"
            + "112 bits (14 bytes).\n\nThe outermost header.",
            plain.Type("a.p4", Sample.Change(Sample.Headers, "{ ethernet_t", "{ e‸thernet_t")).Hover());
    }

    [Fact]
    public void It_works_beside_a_syntax_error_and_says_nothing_of_a_keyword()
    {
        Assert.Contains("9 bits", editor.Open("port;\n        SOURCE = mac;", "p‸ort;\n if (").Hover());
        Assert.Null(editor.Open("tr‸ansition").Hover());
    }

    [Fact]
    public void Every_built_in_extern_and_method_is_documented() => Assert.All(BuiltInFiles.Names, file =>
    {
        IEnumerable<string> uses =
            from occurrence in ProgramIndex.Of("a.p4", $"#include <{file}>", new SourceOptions()).Occurrences
            where occurrence.IsDeclaration
            select occurrence.Symbol switch
            {
                ExternSymbol type => type.Methods.Where(method => method.Kind != CallableKind.Constructor)
                    .Select(method => $"control c({type.Name}{Arguments(type)} e) {{ apply {{ e.‸{Call(method)} }} }}")
                    .Append($"typedef ‸{type.Name} t;"),
                CallableSymbol { Kind: CallableKind.ExternFunction } function => [$"void f() {{ ‸{Call(function)} }}"],
                _ => [],
            }
            into texts
            from text in texts
            select text;

        Assert.NotEmpty(uses);
        Assert.All(uses, use => Assert.Matches(@"```\n\n\S", editor.Type("a.p4", $"#include <{file}>\n{use}").Hover()));

        static string Arguments(ExternSymbol type) =>
            type.TypeParameters.IsEmpty ? "" : $"<{string.Join(',', type.TypeParameters.Select(_ => "bit<8>"))}>";

        static string Call(CallableSymbol callable) =>
            $"{callable.Name}({string.Join(',', callable.Parameters.Select(_ => 0))});";
    });
}
