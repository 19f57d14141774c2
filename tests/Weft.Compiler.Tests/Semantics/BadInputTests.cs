using CsCheck;
using Weft.Compiler.Diagnostics;
using Weft.Compiler.Syntax;

namespace Weft.Compiler.Tests.Semantics;

public class BadInputTests
{
    private const int Deep = 20_000;

    /// <summary>
    /// Uses much of the language in little text, so that a mutation mostly lands on something of interest.
    /// </summary>
    private const string Dense = """
        #include <core.p4>
        #define TWICE(x) ((x) + (x))
        #if defined(A) || 1 < 2
        typedef bit<8> B; type B N; enum B E { a = 1, b = a + 1 } enum P { p, q } error { Oops }
        #endif
        header H { B a; bit<(4 * 2)> b; } header V { varbit<16> v; } header_union U { H h; V v; }
        struct G<T> { T t; tuple<T, bool> u; } struct S { H h; H[2] s; U u; G<B> g; }
        extern X<T> { X(int size); T get<I>(in I i, @optional in bool b); abstract void f(inout T t); }
        const H K = { a = 1, ... };
        T id<T>(in T t, B unused = 3) { return t; }
        parser R(packet_in k, out S s)(B c) {
            value_set<B>(4) set;
            state start {
                k.extract(s.s.next);
                transition select(s.s.last.a, k.lookahead<B>()) { (1 .. 2, c): start; (set, _): more; }
            }
            state more { k.extract(s.u.v, 8); verify(s.h.isValid(), error.Oops); transition accept; }
        }
        control C(inout S s) {
            X<B>(4) x = { void f(inout B t) { t = this.get(t); } };
            @name("n") action set(inout B to, N n) { to = (B)n; }
            table t {
                key = { s.h.a: ternary @name("k"); } actions = { set(s.h.b); } default_action = set(s.h.b, 1);
                entries = { priority = 2: 1 &&& 3: set(s.h.b, 2); } size = K.a;
            }
            apply {
                B v;
                switch (t.apply().action_run) { set: { v = TWICE(E.a) << 1; } default: { return; } }
                for (B i in 0 .. 1) { s.s[i] = i == 0 ? K : {#}; v[3:0] = s.g.u[0][i +: 4]; }
                if (!t.apply().hit && s.h != { 1, 2 }) { v |+|= id(x.get(v)) ++ 0w0; }
                else { s.s.pop_front(H.minSizeInBytes()); }
            }
        }
        parser RT<T>(packet_in k, out T t); control CT<T>(inout T t); package Top<T>(RT<T> r, CT<T> c);
        Top(R(1), C()) main;
        """;

    [Theory]
    [InlineData("(", "1", ")")]
    [InlineData("{", "1", "}")]
    [InlineData("-", "x", "")]
    [InlineData("(bit<8>)", "x", "")]
    [InlineData("both(", "1", ")")]
    [InlineData("s.flag ? 1 : ", "1", "")]
    [InlineData("", "x", " + x")]
    [InlineData("", "x", "[7:0]")]
    public void Deep_expressions_meet_a_limit(string before, string core, string after) =>
        Checked.InControl($"x = {Repeat(before)}{core}{Repeat(after)};").IsRefusedWith("deeper than the limit");

    [Theory]
    [InlineData("{", "", "}")]
    [InlineData("if (s.flag) { } else { ", "{ }", " }")]
    [InlineData("tuple<", "bit", "> ")]
    public void Deep_statements_and_types_meet_a_limit(string before, string core, string after) =>
        Checked.InControl($"{Repeat(before)}{core}{Repeat(after)}").IsRefusedWith("deeper than the limit");

    [Fact]
    public void Long_chains_within_the_limit_are_accepted() => Checked
        .InControl($"x = x{Repeat(" + x", 1900)}; {Repeat("if (x == 1) { x = 2; } else ", 1900)} {{ }}").IsAccepted();

    [Theory]
    [InlineData("const int x = 1 << 99999999999999;")]
    [InlineData("const int a = 1 << 200000; const int b = a * a;")]
    [InlineData("const bit<99999999999> x = 0;")]
    [InlineData("const int x = 99999999999w0;")]
    [InlineData("const int x = 131072w0 ++ 1w0;")]
    [InlineData("const int x = 1[99999999999:0];")]
    [InlineData("header h { } typedef h[1 << 40] t;")]
    [InlineData("typedef bit[4096][4096][4096] t;")]
    public void Absurd_sizes_meet_a_limit(string source) => Checked.Text(source).IsRefusedWith("the limit of");

    [Theory]
    [InlineData("#define M0 1\n", "#define M{1} M{0} M{0}\n", "M60")]
    [InlineData("#define M0\n", "#define M{1} M{0} M{0}\n", "M60")]
    [InlineData("#define M0(x) x\n", "#define C{1}(x) M{0}(x ## x)\n#define M{1}(x) C{1}(x)\n", "M60(a)")]
    [InlineData("typedef bit T0;", "typedef tuple<T{0}, T{0}> T{1};", "")]
    [InlineData("struct T0 { }", "struct T{1} {{ T{0} a; T{0} b; }}", "struct last { T60 t; }")]
    [InlineData("struct T0<X> { X x; }", "struct T{1}<X> {{ T{0}<tuple<X, X>> a; }}", "")]
    [InlineData("const string s0 = \"ab\";", "const string s{1} = s{0} ++ s{0};", "")]
    public void What_doubles_at_each_step_meets_a_limit(string first, string step, string last)
    {
        Checked result = Checked.Text(first + Numbered(step, 60) + last);

        Assert.NotEmpty(result.Errors);
        Assert.All(result.Errors, error => Assert.Contains("the limit of", error.Message, StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("const int a = 1 << 260000;", "const int b{0} = a + {0};")]
    [InlineData("const int a = 1 << 130000;", "const int b{0} = a * a;")]
    [InlineData("header h { }", "const h[4096] b{0} = {{ ... }};")]
    [InlineData("type bit t0;", "type t{0} t{1};")]
    public void Many_large_things_meet_a_limit(string first, string step) =>
        Checked.Text(first + Numbered(step, Deep)).IsRefusedWith("the limit of");

    [Fact]
    public void An_include_cycle_is_shown_where_it_closes()
    {
        using ScratchFolder folder = new();
        folder.Write("a.p4", "#include \"b.p4\"\n#include \"b.p4\"");
        folder.Write("b.p4", "\n#include \"a.p4\"");

        Checked result = Checked.Text("#include \"a.p4\"", path: folder.PathOf("main.p4"));

        result.IsRefusedWith("'a.p4' includes itself");
        Assert.EndsWith("b.p4:2:1", result.Errors[0].Span.ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public void A_flood_of_errors_is_cut_short()
    {
        Checked result = Checked.InControl(Repeat("x = y;"));

        Assert.Equal(DiagnosticBag.MaxReported, result.Errors.Count);
        Assert.Contains("too many errors", result.Bag.ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public void A_mutated_program_is_accepted_or_gets_errors_that_print()
    {
        Checked.Text(Dense).IsAccepted();
        List<string> words = Lexer.ReadAll(new SourceFile("", Dense), new DiagnosticBag())
            .ConvertAll(token => (token.StartsLine ? "\n" : token.FollowsSpace ? " " : "") + token.Text);
        Gen<int> place = Gen.Int[0, words.Count - 1];
        Gen.Select(place, place, Gen.Int[0, 3]).Array[1, 3].Sample(
            edits =>
            {
                List<string> mutated = [.. words];
                foreach ((int at, int from, int kind) in edits)
                {
                    mutated[at] =
                        kind switch { 0 => "", 1 => $"{words[at]} {words[from]}", _ => $" {words[from].Trim()} " };
                }

                Checked result = Checked.Text(string.Concat(mutated));
                Assert.Equal(
                    result.Program is null, result.Bag.ToString().Contains("error: ", StringComparison.Ordinal));
            },
            seed: "0000000000a3",
            iter: 1000,
            threads: 1);
    }

    private static string Numbered(string step, int count) =>
        string.Concat(Enumerable.Range(0, count).Select(i => string.Format(null, step, i, i + 1)));

    private static string Repeat(string text, int count = Deep) => string.Concat(Enumerable.Repeat(text, count));
}
