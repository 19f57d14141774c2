using Weft.Compiler.Semantics;

namespace Weft.Compiler.Tests.Semantics;

public class TypeCheckerTests
{
    [Theory]
    [InlineData("x = E.one; x = x + E.two; E e = (E)x; if (e == 1) { }")]
    [InlineData("N n = 1; x = (bit<8>)n; if (n == 0) { n = (N)x; }")]
    [InlineData("s.h = { 1, 2 }; s.h = { b = 2, a = 1 }; s.h = { a = 1, ... }; s.h = {#}; s = { ... };")]
    [InlineData("s.stack = { s.h, {#}, ... }; s.stack[x].a = 1; s.stack.push_front(1);")]
    [InlineData("x = s.flag ? 1 : 2; x = (s.flag ? 1 : 2) + 3; s.h = s.flag ? { 1, 2 } : {#};")]
    [InlineData("x = x / (bit<8>)y % 3; x <<= y; x |+|= 1; x[3:0] = y[x +: 4]; signed = signed >> x;")]
    [InlineData("tuple<bit<8>, bool> t = { 1, true }; x = t[0]; if (t == { 1, false }) { }")]
    [InlineData("take({ x, y }); fill(s.h); fill<H>(_); x = both(y = 1, x = 2) + both(1);")]
    [InlineData("for (bit<8> i in 0 .. x) { continue; } for (H h in s.stack) { break; } for (; x < 3; x += 1) { }")]
    [InlineData("switch (x) { 1: 2: { } E.two + 1: { exit; } default: }")]
    public void Sound_statements_are_accepted(string statements) => Checked.InControl(statements).IsAccepted();

    [Theory]
    [InlineData("x = y;", "expected 'bit<8>', found 'bit<16>'")]
    [InlineData("x = x + signed;", "'bit<8>' and 'int<8>'")]
    [InlineData("signed = (int<8>)y;", "change the width and the sign one at a time")]
    [InlineData("if (x) { }", "compare it with 0")]
    [InlineData("if (s.h) { }", "call '.isValid()'")]
    [InlineData("E e = 1;", "expected 'E', found 'int'")]
    [InlineData("N n = x;", "expected 'N', found 'bit<8>'")]
    [InlineData("N n = 1; n = n + 1;", "cast it to 'bit<8>' first")]
    [InlineData("x = 128 >> x;", "needs a width")]
    [InlineData("s.flag = 1 << x == 4;", "needs a width")]
    [InlineData("x = x << signed;", "must be unsigned")]
    [InlineData("signed = signed / 2;", "'/' cannot be applied to 'int<8>'")]
    [InlineData("x = x % 0;", "division by zero")]
    [InlineData("x = y[16:9];", "reaches past the end")]
    [InlineData("x = y[0:7];", "wrong way round")]
    [InlineData("y = 1;", "'y' is an 'in' parameter")]
    [InlineData("fill(y);", "cannot be written")]
    [InlineData("s.stack[3].a = 1;", "out of range")]
    [InlineData("s.stack.next.a = 1;", "only be used in a parser")]
    [InlineData("s.h = { 1 };", "needs 2 items, but this has 1")]
    [InlineData("s.h = { a = 1 };", "lacks 'b'")]
    [InlineData("tuple<bit<8>, bit<16>> t = { 1, 2 }; s.h = t;", "expected 'H'")]
    [InlineData("take(5);", "cannot infer a width")]
    [InlineData("fill(_);", "cannot infer the type 'T'")]
    [InlineData("x = both();", "needs an argument for 'x'")]
    [InlineData("x = both(x = 1, 2);", "either all arguments")]
    [InlineData("verify(true, error.NoError);", "only be called in a parser")]
    [InlineData("static_assert(1 > 2, \"too small\");", "static assertion failed: too small")]
    [InlineData("switch (x) { 1: { } E.one: { } }", "appears twice")]
    [InlineData("switch (x) { default: { } 1: { } }", "no label can follow 'default'")]
    [InlineData("break;", "only be used in a 'for' loop")]
    [InlineData("const bit<8> k = x;", "known at compile time")]
    [InlineData("bit<8> x = 1;", "hides the parameter")]
    [InlineData("Missing m = 1; m.f = m + x; take(m); if (m) { }", "cannot find the type 'Missing'")]
    public void Unsound_statements_get_one_error(string statements, string words) =>
        Checked.InControl(statements).IsRefusedWith(words);

    [Theory]
    [InlineData("header h { error e; }", "a header holds only")]
    [InlineData("header_union u { bit x; }", "holds only headers")]
    [InlineData("header g<T> { T f; } typedef g<S> wrong;", "the field 'f' would have type 'S'")]
    [InlineData("struct r { r inner; }", "within its own declaration")]
    [InlineData("struct d { bit a; bool a; }", "'a' appears twice")]
    [InlineData("enum bit<2> small { big = 4 }", "does not fit")]
    [InlineData("type H wrong;", "'type' cannot be applied")]
    [InlineData("bit<8> counter;", "cannot be declared at the top level")]
    [InlineData("const bit a = b; const bit b = 1;", "must come before its uses")]
    [InlineData("bit f(in bit a) { return f(a); }", "P4 has no recursion")]
    [InlineData("bit f(in bool a) { if (a) { return 1; } }", "on every path")]
    [InlineData("action a(bit data, in bit directed) { }", "must come last")]
    [InlineData("parser p() { state begin { transition accept; } }", "no state 'start'")]
    [InlineData("parser p() { state start { transition start; } }", "never reaches")]
    [InlineData(
        "parser p(packet_in b, out S s) { state start { b.extract(s); transition accept; } }", "takes a header")]
    [InlineData("parser p(in H h) { state start { transition select(h.a, h.b) { 1: accept; } } }", "expected 2 values")]
    [InlineData("control c() { apply { } } c() instance;", "cannot be instantiated at the top level")]
    [InlineData(
        "control T(in H h); package P(T t); control c(out H h) { apply { } } P(c()) main;", "must be like 'in H h'")]
    [InlineData("extern X { X(); abstract void f(); } X() x;", "needs a body for the abstract method 'f'")]
    [InlineData("@name(\".n\") action a() { } @name(\".n\") action b() { }", "more than one action as 'n'")]
    [InlineData("@mixed[k = 1, 2] action a() { }", "either all items")]
    [InlineData("@name(1) action a() { }", "needs one string")]
    [InlineData("@p4runtime_translation(\"u\", bool) type bit<9> P;", "takes a URI, and then a positive width")]
    [InlineData("@p4runtime_translation(\"u\", bit<0>) type bit<9> P;", "takes a URI")]
    [InlineData("@p4runtime_translation(\"u\", -1) type bit<9> P;", "takes a URI")]
    [InlineData("@p4runtime_translation(32) type bit<9> P;", "takes a URI")]
    public void Unsound_declarations_get_one_error(string source, string words) =>
        Checked.TopLevel(source).IsRefusedWith(words);

    [Theory]
    [InlineData("string", null)]
    [InlineData("32", 32)]
    [InlineData("bit<0x20>", 32)]
    public void A_translated_type_is_a_string_or_has_a_width(string written, int? width) => Assert.Equal(
        new TypeTranslation("u", width),
        TypeTranslation.Parse(Checked.TopLevel($"@p4runtime_translation(\"u\", {written}) type bit<9> P;")
            .Find<NewTypeSymbol>("P").Annotations.Single()));

    [Theory]
    [InlineData("s.stack[1].a & 0x0f: exact; s.h.isValid(): exact; y[3:0]: exact; true: exact;")]
    [InlineData("x + 1: exact @name(\"next\");")]
    [InlineData("x + 1: exact;")]
    public void A_key_has_a_name_by_its_form_its_text_or_an_annotation(string keys) =>
        Checked.InControl("t.apply();", $"table t {{ key = {{ {keys} }} actions = {{ }} }}").IsAccepted();

    [Theory]
    [InlineData("key = { x: exact; }", "no 'actions' property")]
    [InlineData("key = { x: exect; } actions = { }", "did you mean 'exact'?")]
    [InlineData("actions = { set; }", "needs an argument for 'to'")]
    [InlineData("actions = { set(x, 1); }", "'value' cannot be given here")]
    [InlineData("actions = { set(x); } default_action = NoAction;", "not among the actions")]
    [InlineData("actions = { set(x); } default_action = set(s.h.a, 1);", "must be the same as in the list")]
    [InlineData("actions = { set(x); } default_action = set(x, x);", "known at compile time")]
    [InlineData("actions = { @tableonly NoAction; } default_action = NoAction;", "marked '@tableonly'")]
    [InlineData(
        "key = { x: exact; } actions = { NoAction; } entries = { 1: NoAction; E.one: NoAction; }",
        "the table 't' already has an entry for 1")]
    [InlineData(
        "key = { x: ternary; } actions = { NoAction; } const entries = { priority = 1: 1: NoAction; }",
        "cannot have a priority")]
    public void Unsound_tables_get_one_error(string properties, string words) => Checked
        .InControl(
            "t.apply();", $"action set(out bit<8> to, bit<8> value) {{ to = value; }} table t {{ {properties} }}")
        .IsRefusedWith(words);
}
