using Weft.Compiler.Diagnostics;
using Weft.Compiler.Semantics;
using Weft.Compiler.Syntax;
using Weft.Compiler.Tests.Semantics;

namespace Weft.Compiler.Tests.Syntax;

public class PreprocessorTests
{
    [Theory]
    [InlineData("#define A 1 + B\n#define B 2\nA", "1 + 2")]
    [InlineData("#define A A + 1\nA", "A + 1")]
    [InlineData("#define F(x) G(x)\n#define G(x) F(x)\nF(1)", "F ( 1 )")]
    [InlineData("#define F(x, y) y x\nF((1, 2), F(a, b))", "b a ( 1 , 2 )")]
    [InlineData("#define F(x) x\nF + F\n(1)", "F + 1")]
    [InlineData("#define F (x)\nF(1)", "( x ) ( 1 )")]
    [InlineData("#define F() 1\n#define G F\nG()", "1")]
    [InlineData("#define W 8\n#define CAT(a, b) a ## b\n#define X(a, b) CAT(a, b)\nCAT(W, w1) X(W, w1)", "Ww1 8w1")]
    [InlineData("#define CAT(a, b, c) [a ## b ## c]\nCAT(,,) CAT(x,,z) CAT(,y,)", "[ ] [ xz ] [ y ]")]
    [InlineData("#define GET(f) hdr.##f\nGET(ip)", "hdr . ip")]
    [InlineData("#define S(x) #x\nS( a  +b \"q\")", "\"a +b \\\"q\\\"\"")]
    [InlineData("#define F(a, ...) a(__VA_ARGS__)\nF(f, 1, 2) F(g)", "f ( 1 , 2 ) g ( )")]
    [InlineData("#define F(a, rest...) f(a, ## rest)\nF(1) F(1, 2)", "f ( 1 ) f ( 1 , 2 )")]
    [InlineData("#define A 1 \\  \n + 2 /* a\nb */ + 3 // 4\nA ab\\\ncd", "1 + 2 + 3 abcd")]
    [InlineData("#define A 1\n#undef A\nA \"A\"", "A \"A\"")]
    [InlineData("#if 0\ndon't \"\n#if 1/0\n#error\n#endif\n#elif 1\na\n#elif 1\nb\n#else\nc\n#endif", "a")]
    [InlineData("#line 40 \"other.p4\"\n__LINE__ __FILE__", "40 \"other.p4\"")]
    [InlineData("#pragma anything at all\n#\n{#}", "{#}")]
    public void Text_expands_as_in_C(string source, string expected) => Assert.Equal(expected, Expand(source));

    [Theory]
    [InlineData("1 + 2 * 3 == 7 && 7 / 2 == 3 && 7 % 4 == 3", true)]
    [InlineData("(1 << 4 >> 2) == 4 && (6 & 3 | 8 ^ 1) == 11", true)]
    [InlineData("010 == 8 && 0x10UL == 16 && -1 < 0 && ~0 == -1", true)]
    [InlineData("defined ONE && defined(ONE) && !defined(TWO)", true)]
    [InlineData("UNDEFINED", false)]
    [InlineData("0 && 1 / 0", false)]
    [InlineData("ONE ? 0 : 1 ? 1 : 1", false)]
    [InlineData("VALUE >= 20200408 && TWICE(2) == 4", true)]
    public void Conditions_follow_C(string condition, bool expected) => Assert.Equal(
        expected ? "yes" : "no",
        Expand($"#if {condition}\nyes\n#else\nno\n#endif", "ONE", "VALUE=20200408", "TWICE(x)=2*x"));

    [Theory]
    [InlineData("#if 1\n", "no '#endif'")]
    [InlineData("#endif", "no '#if'")]
    [InlineData("#if 1\n#else\n#else\n#endif", "cannot follow '#else'")]
    [InlineData("#if 1 +\n#endif", "expected a number")]
    [InlineData("#if 1 / 0\n#endif", "division by zero")]
    [InlineData("#error no such board", "#error no such board")]
    [InlineData("#define V1MODEL_VERSION 1\n#include <v1model.p4>", "20180101 or 20200408")]
    [InlineData("#define F(a, a) a", "distinct parameter names")]
    [InlineData("#define F(a) a\nF(1, 2)", "takes 1 argument, but gets 2")]
    [InlineData("#define F(a) a\nF(1", "no closing ')'")]
    [InlineData("#include core.p4", "expected a file name")]
    [InlineData("#include <v1modle.p4>", "did you mean 'v1model.p4'?")]
    [InlineData("/* open", "comment is never closed")]
    [InlineData("const string s = \"open;", "string is never closed")]
    public void Wrong_directives_are_explained(string source, string words) =>
        Checked.Text(source).IsRefusedWith(words);

    [Fact]
    public void Includes_are_found_beside_the_includer_then_in_folders_then_within_Weft()
    {
        using ScratchFolder folder = new();
        folder.Write("src/sub/a.p4", "#pragma once\n#include \"b.p4\"\n#include <b.p4>");
        folder.Write("src/sub/b.p4", "const int beside = 1;");
        folder.Write("lib/b.p4", "const int inFolder = 1;");
        folder.Write("lib/core.p4", "const int ownCore = 1;");
        SourceOptions options = new()
        {
            IncludeFolders = [folder.PathOf("lib")],
            Libraries = ImmutableDictionary<string, string>.Empty.Add("plugin.p4", "const int library = 1;"),
        };
        const string Main = "#define A \"sub/a.p4\"\n#include A\n#include A\n#include <core.p4>\n#include <plugin.p4>";

        CheckedProgram program = Checked.Text(Main, options, folder.PathOf("src/main.p4")).Clean;

        Assert.Equal(["beside", "inFolder", "ownCore", "library"], program.Declarations.Select(each => each.Name));
    }

    [Theory]
    [InlineData("20180101", 1)]
    [InlineData("20200408", 2)]
    public void The_version_of_v1model_decides_whether_indexes_are_typed(string version, int typeParameters)
    {
        Checked result = Checked.Text(
            "#include <v1model.p4>", new SourceOptions { Defines = [$"V1MODEL_VERSION={version}"] });

        Assert.Equal(typeParameters, result.Find<ExternSymbol>("register").TypeParameters.Length);
        Assert.Empty(result.Warnings);
    }

    private static string Expand(string source, params string[] defines)
    {
        DiagnosticBag bag = new();
        List<Token> tokens = Preprocessor.Run(
            new SourceFile("test.p4", source), new SourceOptions { Defines = [.. defines] }, bag);
        Assert.Empty(bag.All);
        return string.Join(' ', tokens[..^1].Select(token => token.Text));
    }
}
