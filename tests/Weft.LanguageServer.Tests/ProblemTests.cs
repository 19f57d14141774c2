using System.Text.Json.Nodes;
using Weft.Compiler;

namespace Weft.LanguageServer.Tests;

public sealed class ProblemTests : IDisposable
{
    private const string HeadersFile = "include/headers.p4";

    private readonly Editor editor = new();

    public void Dispose() => editor.Dispose();

    [Fact]
    public void An_error_comes_and_goes_as_one_types()
    {
        editor.Open("= port;", "= prot;");
        Assert.Equal(["prot: cannot find the name 'prot'"], editor.Marks("main.p4"));
        Assert.EndsWith("help: did you mean 'port'?", (string?)editor.Problems["main.p4"][0]!["message"]);

        Assert.Empty(editor.Type("main.p4", Sample.Main).Problems["main.p4"]);
    }

    [Fact]
    public void A_warning_across_blocks_has_its_name()
    {
        JsonNode warning = Assert.Single(editor.Open("egress_spec", "egress_port").Problems["main.p4"])!;

        Assert.Equal((2, "egress_port"), ((int)warning["severity"]!, (string?)warning["code"]));
    }

    [Fact]
    public void An_included_file_is_checked_within_its_program_which_need_not_be_open()
    {
        editor.Save();
        editor.Folder.Write("other/main.p4", "#include \"headers.p4\"\nWrong() main;");
        editor.Folder.Write("other/headers.p4", "");

        editor.Type(HeadersFile, Sample.Change(Sample.Headers, "etherType", "type_"));
        Assert.Equal(["etherType: 'ethernet_t' has no field 'etherType'"], editor.Marks("main.p4"));
        Assert.Empty(editor.Marks("other/main.p4"));

        editor.Close(HeadersFile);
        Assert.Empty(editor.Marks("main.p4"));
    }

    [Fact]
    public void An_error_in_an_included_file_shows_there_and_on_the_include()
    {
        editor.Open("main");
        editor.Folder.Write(HeadersFile, Sample.Change(Sample.Headers, "mac_t dst", "mact dst"));
        editor.Notify("workspace/didChangeWatchedFiles", new { Changes = Array.Empty<int>() });
        editor.AwaitProblems();

        Assert.Equal(["mact: cannot find the type 'mact'"], editor.Marks(HeadersFile));
        Assert.Equal(
            ["#include \"include/headers.p4\": in headers.p4:7: cannot find the type 'mact'"], editor.Marks("main.p4"));
    }

    [Fact]
    public void Files_that_were_never_saved_can_include_each_other()
    {
        editor.Type("main.p4", Sample.Main);
        Assert.Contains("cannot find the file", Assert.Single(editor.Marks("main.p4")));

        editor.Type(HeadersFile, Sample.Headers);
        Assert.Empty(editor.Marks("main.p4"));
        Assert.Equal(
            ["b: cannot find the name 'b'"], editor.Type("untitled:1", "const int a = b;").Marks("untitled:1"));
    }

    [Theory]
    [InlineData("/* 😀 é */ const int a = b;")]
    [InlineData("\uFEFFconst int a = b;")]
    [InlineData("// one\r\n\r\n\tconst int a = b;\r\n")]
    [InlineData("#line 70 \"other.p4\"\nconst int a = b;")]
    public void Positions_count_the_editors_lines_and_utf16_units(string text) =>
        Assert.Equal(["b: cannot find the name 'b'"], editor.Type("a #1 é%20.p4", text).Marks("a #1 é%20.p4"));

    [Fact]
    public void A_change_may_come_as_a_range()
    {
        editor.Type("a.p4", "const int a = 1;\nconst int c = b;");
        editor.Notify("textDocument/didChange", JsonNode.Parse($$"""
            { "textDocument": { "uri": "{{editor.UriOf("a.p4")}}", "version": 9 }, "contentChanges": [{ "text": "b",
              "range": { "start": { "line": 0, "character": 10 }, "end": { "line": 0, "character": 11 } } }] }
            """)!);

        Assert.Empty(editor.AwaitProblems(ofVersion: 9).Problems["a.p4"]);
    }

    [Fact]
    public void The_flags_apply_to_every_program()
    {
        editor.Folder.Write("lib/a.p4", "const int a = ONE;");
        using Editor other = new(
            new CompileOptions { IncludeFolders = [editor.Folder.PathOf("lib")], Defines = ["ONE"] });

        Assert.Empty(other.Type("b.p4", "#include <a.p4>\nconst int b = a + ON‸E;").Problems["b.p4"]);
        Assert.Equal("```p4\n#define ONE 1\n```", other.Hover());
    }

    [Fact]
    public void An_included_pipe_is_not_waited_for()
    {
        Prerequisite.RequireProgram("mkfifo");
        System.Diagnostics.Process.Start("mkfifo", editor.Folder.PathOf("pipe.p4")).WaitForExit();

        Assert.Empty(editor.Type("a.p4", "#include \"pipe.p4\"").Problems["a.p4"]);
    }
}
