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
    [InlineData("__COUNTER__\n#if __COUNTER__ == 1 && defined __COUNTER__\n__COUNTER__\n#endif", "0 2")]
    [InlineData("#define C(a, b) a ## b\n#define V(n) C(v, n) C(w, n)\nV(__COUNTER__) V(__COUNTER__)", "v0 w0 v1 w1")]
    [InlineData("#define DROP(x)\n#define S(x) #x\nDROP(__COUNTER__) S(__COUNTER__) __COUNTER__", "\"__COUNTER__\" 0")]
    [InlineData("__INCLUDE_LEVEL__ __BASE_FILE__\n#line 1 \"a/b.p4\"\n__FILE_NAME__", "0 \"test.p4\" \"b.p4\"")]
    [InlineData("__STDC__ __ASSEMBLER__\n#undef __LINE__\n__LINE__", "1 1 __LINE__")]
    [InlineData("#define E\n#define F(a, ...) a __VA_OPT__(, (__VA_ARGS__))\nF(1) F(2, E) F(3, 4)", "1 2 3 , ( 4 )")]
    [InlineData("#define F(a, ...) a ## __VA_OPT__(x a) ## y\nF(p) F(p, 1)", "py px py")]
    [InlineData("#define F(...) #__VA_OPT__(a __VA_ARGS__)\nF() F(b)", "\"\" \"a b\"")]
    [InlineData("#define S(x) #x\nS(a\\b '\\n')", "\"a\\b '\\\\n'\"")]
    [InlineData("#define A 1\n#pragma push_macro(\"A\")\n#undef A\nA\n#pragma pop_macro(\"A\")\nA", "A 1")]
    [InlineData("#define P(x) _Pragma(#x)\nP(push_macro(\"A\"))\n#define A 1\nA P(pop_macro(\"A\")) A", "1 A")]
    [InlineData("#ident \"v1\"\n#define X 0\n#define HAS defined(X)\n#if HAS\nyes\n#endif", "yes")]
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
    [InlineData("-1 < 0u", false)]
    [InlineData("0xffffffffffffffff > 0 && -1u / 2 > 0 && -1u >> 63 == 1 && (1 ? -1 : 0u) > 0", true)]
    [InlineData("4 << -1 == 2 && 4 >> -1 == 8 && -4 >> 70 == -1 && -7 / 2 == -3 && 0b101 == 5", true)]
    [InlineData("(1, 0)", false)]
    [InlineData(@"'A' == 65 && '\n' == 10 && '\x41' == '\101' && '\377' < 0 && 'ab' == 0x6162 && '\'' == 39", true)]
    [InlineData("defined(__has_include) && __has_include(<core.p4>) && !__has_include(\"absent.p4\")", true)]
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
    [InlineData("#define F(...) __VA_OPT__(a", "'__VA_OPT__' needs text in parentheses")]
    [InlineData("#if __has_include(core.p4)\n#endif", "expected a file name")]
    [InlineData("#pragma GCC error \"no such board\"", "no such board")]
    [InlineData("#pragma GCC poison old\nconst int old = 1;", "has forbidden 'old'")]
    [InlineData("const int a = 'a';", "the character constant 'a'")]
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

    [Fact]
    public void The_date_and_time_have_the_forms_of_C() => Assert.Matches(
        """^"[A-Z][a-z]{2} [ 1-3]\d \d{4}" "\d\d:\d\d:\d\d"$""", Expand("__DATE__ __TIME__"));

    [Fact]
    public void A_file_can_wrap_the_next_of_its_name_or_be_imported_once()
    {
        using ScratchFolder folder = new();
        folder.Write("one/a.p4", "const int one = __INCLUDE_LEVEL__;\n#include_next <a.p4>");
        folder.Write("two/a.p4", "#if !__has_include_next(<a.p4>)\nconst int two = __INCLUDE_LEVEL__;\n#endif");
        folder.Write("two/b.p4", "const int once = FORCED;");
        SourceOptions options = new()
        {
            IncludeFolders = [folder.PathOf("one"), folder.PathOf("two")],
            ForcedIncludes = [folder.Write("first.p4", "#define FORCED 7")],
        };
        const string Main = """
            #define a b
            #if __has_include(<a.p4>)
            #include <a.p4>
            #endif
            #import <b.p4>
            #include <b.p4>
            """;

        List<Token> tokens = Preprocessor.Run(new SourceFile("test.p4", Main), options, new DiagnosticBag());

        Assert.Equal(
            "const int one = 1 ; const int two = 2 ; const int once = 7 ;",
            string.Join(' ', tokens[..^1].Select(token => token.Text)));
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
