using System.Text.Json.Nodes;

namespace Weft.LanguageServer.Tests;

public sealed class NavigationTests : IDisposable
{
    private readonly Editor editor = new();

    public void Dispose() => editor.Dispose();

    [Theory]
    [InlineData("eth.d‸st", "include/headers.p4:7:dst")]
    [InlineData("tagged: t‸ag", "main.p4:10:tag")]
    [InlineData("t‸agged: tag", "main.p4:5:tagged")]
    [InlineData("error.T‸ooOld", "include/headers.p4:4:TooOld")]
    [InlineData("{ f‸orward: {", "main.p4:18:forward")]
    [InlineData("(m‸ac = ", "main.p4:18:mac")]
    [InlineData("{ i‸d = 1", "include/headers.p4:11:id")]
    [InlineData("emit(h‸dr", "main.p4:35:hdr")]
    [InlineData("S‸OURCE =", "main.p4:3:SOURCE")]
    [InlineData("include/h‸eaders", "include/headers.p4:1:")]
    public void A_name_leads_to_its_declaration(string marked, string place) =>
        Assert.Equal([place], editor.Places(editor.Open(marked).Ask("definition")));

    [Fact]
    public void A_built_in_name_leads_to_a_copy_of_its_file() => Assert.Matches(
        @"^\.built-in/core\.p4:\d+:extract$", Assert.Single(editor.Places(editor.Open("e‸xtract").Ask("definition"))));

    [Fact]
    public void References_are_found_in_macros_and_in_other_programs()
    {
        editor.Folder.Write("second.p4", """
            #include "include/headers.p4"
            bit<48> src(in ethernet_t e) { return e.src; }
            """);
        editor.Open("eth.s‸rc, port");

        Assert.Equal(
            ["include/headers.p4:8:src", "main.p4:3:src", "main.p4:30:src", "second.p4:2:src"],
            editor.Places(editor.Ask("references")));
        Assert.Equal(3, editor.AtCursor("references", includeDeclaration: false)["result"]!.AsArray().Count);
    }

    [Fact]
    public void The_outline_has_one_files_declarations_even_if_it_does_not_parse()
    {
        JsonArray outline = editor.Open("SOURCE = mac;", "hdr.‸").Ask("documentSymbol")!.AsArray();

        Assert.Equal(
            "P(tagged start tag) None I(seen drop forward routes) E D main", string.Join(' ', outline.Select(Spell)));
        JsonNode table = outline[2]!["children"]![3]!;
        Assert.Equal("routes", editor.TextIn("main.p4", table["selectionRange"]!));
        Assert.Matches(@"(?s)^table routes \{.*drop\(\);\s+\}$", editor.TextIn("main.p4", table["range"]!));

        static string Spell(JsonNode? entry) => entry!["children"]!.AsArray() is [_, ..] children
            ? $"{entry["name"]}({string.Join(' ', children.Select(Spell))})"
            : $"{entry["name"]}";
    }

    [Fact]
    public void An_editor_without_trees_gets_a_list()
    {
        using Editor plain = new(capabilities: "{}");

        Assert.Equal(
            [" h", "h a", " E", "E one"],
            plain.Type("a.p4", "‸header h { bit a; } enum E { one }").Ask("documentSymbol")!.AsArray()
                .Select(entry => $"{entry!["containerName"]} {entry["name"]}"));
        Assert.True((bool)plain.Initialized["capabilities"]!["renameProvider"]!);
    }
}
