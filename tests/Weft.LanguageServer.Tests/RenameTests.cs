using System.Text.RegularExpressions;

namespace Weft.LanguageServer.Tests;

public sealed class RenameTests : IDisposable
{
    private readonly Editor editor = new();

    public void Dispose() => editor.Dispose();

    [Theory]
    [InlineData("src", "eth.s‸rc, port")]
    [InlineData("forward", "action f‸orward")]
    [InlineData("mac", "= m‸ac")]
    [InlineData("mac_t", "(m‸ac_t")]
    [InlineData("tag", "state t‸ag")]
    [InlineData("Kind", "K‸ind.")]
    [InlineData("plain", "p‸lain")]
    [InlineData("id", "i‸d = 1")]
    [InlineData("TooOld", "T‸ooOld")]
    [InlineData("None", "N‸one()")]
    [InlineData("SOURCE", "S‸OURCE =")]
    public void Every_use_is_renamed(string name, string marked)
    {
        Dictionary<string, string> texts = editor.Open(marked).Rename("other");

        Assert.Equal(name, editor.TextIn("main.p4", editor.Ask("prepareRename")!));
        Assert.Equal(Regex.Replace(Sample.Main, $@"\b{name}\b", "other"), texts["main.p4"]);
        Assert.Equal(
            Regex.Replace(Sample.Headers, $@"\b{name}\b", "other"),
            texts.GetValueOrDefault("include/headers.p4", Sample.Headers));
        Assert.Empty(editor.Shown);
    }

    [Fact]
    public void Another_thing_of_that_name_is_left_alone() => Assert.Equal(
        "const int a = 1; bit<8> f(in bit<8> b) { return b + .a; } extern X { X(); }",
        editor.Type("a.p4", "const int a = 1; bit<8> f(in bit<8> a) { return ‸a + .a; } extern X { X(); }")
            .Rename("b")["a.p4"]);

    [Fact]
    public void An_extern_is_renamed_with_its_constructor() =>
        Assert.Equal(
            "extern Y { Y(); } .Y() x;", editor.Type("a.p4", "extern X { X(); } .‸X() x;").Rename("Y")["a.p4"]);

    [Theory]
    [InlineData("= p‸ort", "mac", "would clash")]
    [InlineData("= p‸ort", "sm", "would clash")]
    [InlineData("c‸ount", "SOURCE", "would clash")]
    [InlineData("= p‸ort", "table", "cannot be a name")]
    [InlineData("= p‸ort", "a b", "cannot be a name")]
    [InlineData("e‸gress_spec", "port", "is not declared in your files")]
    [InlineData("m‸ain", "top", "P4 needs the name")]
    [InlineData("a‸pply", "run", "no declared name")]
    public void A_rename_that_would_break_the_program_is_refused(string marked, string newName, string reason) =>
        Assert.Contains(reason, Refusal(editor.Open(marked), newName));

    [Theory]
    [InlineData("const bit<8> a = 1; bit<8> f(in bit<8> ‸b) { return a; }", "would clash")]
    [InlineData("#define M(x) x##_t\ntypedef bit ‸b_t; const M(b) c = 1;", "made by a macro")]
    [InlineData("const int ‸b = 1; const int c = b +;", "errors first")]
    public void So_is_one_that_would_change_a_meaning_or_miss_a_use(string text, string reason) =>
        Assert.Contains(reason, Refusal(editor.Type("a.p4", text), "a"));

    [Fact]
    public void So_is_one_that_would_break_another_program_through_a_shared_file()
    {
        const string Program = "const int width = 8;\n#include \"shared.p4\"";
        editor.Folder.Write("shared.p4", "typedef bit<width> t;");
        editor.Folder.Write("b.p4", Program);

        Assert.EndsWith("missing in b.p4", Refusal(editor.Type("a.p4", Program.Insert(11, "‸")), "size"));
    }

    [Fact]
    public void Uses_that_are_not_compiled_are_pointed_out()
    {
        editor.Type("a.p4", "const int ‸a = 1; // a\n#ifdef MORE\nconst int b = a;\n#endif").Rename("c");

        Assert.EndsWith("'a.p4:3'", Assert.Single(editor.Shown));
    }

    private static string? Refusal(Editor editor, string newName) =>
        (string?)editor.AtCursor("rename", newName)["error"]?["message"];
}
