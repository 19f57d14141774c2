using System.Numerics;
using CsCheck;
using Weft.Compiler.Semantics;
using Weft.Compiler.Syntax;
using Weft.Compiler.Tests.Semantics;

namespace Weft.Compiler.Tests.Syntax;

public class ParserTests
{
    [Theory]
    [InlineData("1 + 2 * 3", 7)]
    [InlineData("10 - 3 - 2", 5)]
    [InlineData("1 << 2 + 1", 8)]
    [InlineData("64 >> 2 >> 1", 8)]
    [InlineData("8w6 & 3 == 2 ? 1 : 0", 1)]
    [InlineData("false ? 1 : false ? 2 : 3", 3)]
    [InlineData("(T) - 1", 255)]
    [InlineData("(three) - 1", 2)]
    [InlineData("three < 4 == 5 > (three) ? 1 : 0", 1)]
    [InlineData("4w1 ++ 4w2 + 1", 0x13)]
    [InlineData("0xABC[4 +: 4]", 0xB)]
    [InlineData("(bit<three + 1>)0xFF", 15)]
    [InlineData("0b1_01 + 0o17 + 0d10 + 010", 40)]
    public void Operators_bind_as_in_P4(string expression, int expected) => Assert.Equal(
        new IntegerValue(expected),
        Checked.Text($"typedef bit<8> T; const int three = 3; const int x = {expression};").Find<ConstantSymbol>("x")
            .Initializer.Value);

    [Fact]
    public void Numbers_of_any_size_are_read_in_every_base() => Gen.Byte.Array[1, 70].Sample(
        bytes =>
        {
            BigInteger number = new(bytes, isUnsigned: true);
            Assert.Equal(new NumberLiteral(number, null, false), NumberLiteral.Parse($"{number}", out _));
            Assert.Equal(new NumberLiteral(number, 600, false), NumberLiteral.Parse($"600w0x{number:x}", out _));
            Assert.Equal(new NumberLiteral(number, 600, true), NumberLiteral.Parse($"600s0B_{number:b}", out _));
        },
        seed: "0000000000a1");

    [Theory]
    [InlineData("struct s { bit<8> key; bit<8> state; bit<8> type; bit<8> actions; bit<8> priority; bit<8> list; }")]
    [InlineData("typedef tuple<tuple<bit<8>>> T; enum E { a, b, } ;;")]
    [InlineData("typedef struct inner { bit x; } outer; const outer o = { x = 1, };")]
    [InlineData("header h { bit<8> a[2][3]; } extern e { e(); } e() many[4];")]
    [InlineData("@a @b() @c(if ( ] ) $) @d[1, \"s\"] @e[k = true] const int x = 1;")]
    [InlineData("typedef bit T; void f() { bit<8> T = 1; T = (T) - 1; }")]
    public void Corners_of_the_grammar_are_accepted(string source) => Checked.Text(source).IsAccepted();

    [Fact]
    public void Annotations_keep_their_tokens_and_values()
    {
        ImmutableArray<Annotation> annotations = Checked
            .Text("#define N 2\n@pragma name \"a\" ++ \"b\"\n@id(N + 1) @free(not P4) @kv[k = N > 1] const int x = 1;")
            .Find<ConstantSymbol>("x").Annotations;

        Assert.Equal("ab", annotations.Find("name")!.Text);
        Assert.Equal(["2", "+", "1"], annotations.Find("id")!.Tokens);
        Assert.Equal(new IntegerValue(3), annotations.Find("id")!.Arguments.Single().Value);
        Assert.Empty(annotations.Find("free")!.Arguments);
        Assert.Equal(new AnnotationArgument("k", new BoolValue(true), P4Type.Bool), annotations[^1].Arguments.Single());
    }

    [Theory]
    [InlineData("if (x = 1) { x = 2; } else { x = 3; }", "compare with '=='")]
    [InlineData("x++;", "write '+= 1'")]
    [InlineData("while (true) { x = 1; }", "the only loop in P4 is 'for'")]
    [InlineData("x = 0x1G;", "'G' is not a digit in base 16")]
    [InlineData("bit<8> table = 1;", "'table' is reserved")]
    [InlineData("x = \u201C1;", "U+201C")]
    [InlineData("for (bit<8> i = 0; i <; i += 1) { x = 1; }", "expected an expression")]
    [InlineData("switch (x) { case 1: { } }", "write a case as 'label: { ... }'")]
    public void One_slip_gives_one_error(string statement, string words) =>
        Checked.InControl(statement).IsRefusedWith(words);

    [Fact]
    public void Parsing_goes_on_after_each_error()
    {
        Checked result = Checked.Text("""
            header h { bit<8> ; bit<8> fine; }
            contrl a() { apply { } }
            control b() {
                action one() { f(1 2); }
                apply { x = ; y = 1; z = ); }
            }
            """);

        Assert.Equal([1, 2, 4, 5, 5], result.Errors.Select(error => error.Span.ToPosition().Line));
    }

    [Fact]
    public void A_missing_semicolon_does_not_hide_type_errors()
    {
        Checked result = Checked.Text("const bit a = 1\nconst bool b = a;");

        Assert.Equal(["expected ';', found 'const'", "mismatched types"], result.Errors.Select(error => error.Message));
        Assert.Equal("test.p4:1:16", result.Errors[0].Span.ToString());
    }

    [Fact]
    public void A_missing_brace_is_found_by_the_indentation()
    {
        Checked result = Checked.Text("""
            control c() {
                action a() {
                    if (true) {
                        exit;
                }
                action b() { }
                apply { }
            }
            """);

        result.IsRefusedWith("this '{' is not closed");
        Assert.Equal("test.p4:3:19", result.Errors[0].Remarks.Single().Place.ToString());
    }
}
