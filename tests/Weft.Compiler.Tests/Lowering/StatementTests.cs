namespace Weft.Compiler.Tests.Lowering;

public sealed class StatementTests
{
    [Theory]
    [InlineData("for (bit<8> i = 0; i < D; i += 1) { A += i; }", "07020304")]
    [InlineData("for (bit<8> i in 1 .. D) { if (i == 2) { continue; } if (i == 4) { break; } A += i; }", "05020304")]
    [InlineData("for (bit<8> i in 250 .. 255) { A += 1; }", "07020304")]
    [InlineData("for (bit<8> i in D .. C) { A = 0; }", "01020304")]
    [InlineData("for (bit<8> i in 0 .. D) { D = 0; A += 1; }", "06020300")]
    [InlineData("for (bit<8> i in 0 .. 9) { if (i == C) { return; } A = i; } A = 0;", "02020304")]
    [InlineData(
        "hdr.s[0] = { 5 }; hdr.s[2] = { 6 }; for (byte_t e in hdr.s) { A += e.isValid() ? e.v : 0; }", "0c0203040506")]
    [InlineData("switch (B) { 1: { A = 7; } 2: 3: { A = 8; } default: { A = 9; } }", "08020304")]
    [InlineData("switch (D) { 1: { A = 7; } default: { A = 9; } }", "09020304")]
    public void Loops_and_switches_take_the_right_path(string body, string expected)
    {
        Assert.Equal(expected, new Sketch(body).Run("01020304"));
        Assert.Equal(expected, new Sketch("t.apply();")
        {
            Locals = $"action run() {{ {body} }} table t {{ actions = {{ run; }} default_action = run; }}",
        }.Run("01020304"));
    }

    [Theory]
    [InlineData("A = D / B; B = D % C; C = D / (C - 3);", "02010004")]
    [InlineData("A = (bit<8>)((int<8>)(A - B) >> 1); B = 250 |+| (D + D);", "ffff0304")]
    [InlineData("A[D +: 2] = C[1:0]; B = (bit<8>)D[B +: 2];", "31010304")]
    [InlineData("A[7:4][1:0] = 3; B = A[3:0] ++ D[3:0];", "31140304")]
    [InlineData("bit<8>[3] v = { 7, 8, 9 }; v[A] = D; v[D] = 0; A = v[0]; B = v[1]; C = v[C - 1];", "07040904")]
    [InlineData("tuple<bit<8>, bool> t = { C, A == 1 }; if (t[1]) { A = t[0]; }", "03020304")]
    [InlineData("pair_t x = { A, B }; pair_t y; if (x != y && y == hdr.p) { A = 0; }", "00020304")]
    [InlineData("hdr.u.one = { A }; hdr.u.two = { C, D }; B = hdr.u.isValid() ? 8w1 : 0;", "010103040304")]
    [InlineData("hdr.s[0] = { A }; hdr.s.push_front(2); hdr.s[0] = { B }; hdr.s.pop_front(1);", "0102030401")]
    [InlineData("headers[2] v; v[A].p = { C, D }; v[A].s[B].setValid(); hdr = v[1];", "000304")]
    [InlineData("headers[2] v; v[1].s[0] = { D }; v[A].s.push_front(1); A = v[1].s[1].v;", "04020304")]
    [InlineData("either_t[2] v; v[A].one = { 7 }; v[A].two = { C, D }; hdr.u = v[A];", "010203040304")]
    [InlineData("hdr.p = { x = A, ... }; hdr.h = {#};", "0100")]
    [InlineData("hdr.p = A == 1 ? (pair_t){ C, D } : (pair_t){ A, B };", "010203040304")]
    public void Expressions_give_what_the_specification_says(string body, string expected) =>
        Assert.Equal(expected, new Sketch(body).Run("01020304"));

    [Theory]
    [InlineData("hdr.h.setInvalid(); hdr.h.setValid(); B = 9;", "00090000")]
    [InlineData("hdr.h.setInvalid(); hdr.h.setValid(); A = B; B = 9;", "00090000")]
    [InlineData("hdr.h.setValid(); B = 9;", "01090304")]
    public void SetValid_clears_a_header_that_was_invalid_as_on_BMv2(string body, string expected) =>
        Assert.Equal(expected, new Sketch(body).Run("01020304"));

    [Theory]
    [InlineData("if (A == 1) { pkt.emit(hdr.h); } pkt.emit(hdr.p);", "010203040506 0506")]
    [InlineData("if (A == 1) { return; } pkt.emit(hdr.p);", " 0506")]
    [InlineData("pair_t p = hdr.p; pkt.emit(p); p.x = A; pkt.emit(p);", "05060106 05060206")]
    [InlineData("pkt.emit((byte_t){ A + 1 }); for (bit<8> i in 0 .. 1) { pkt.emit(hdr.p); }", "0205060506 0305060506")]
    public void A_deparser_emits_headers_as_they_are_at_that_point(string deparser, string expected) =>
        Assert.Equal(
            string.Join(' ', expected.Split(' ').Select(headers => $"{headers}ee")),
            new Sketch("hdr.p = { 5, 6 };") { Deparser = deparser }.Run("01020304ee 02020304ee"));

    [Fact]
    public void A_plain_deparser_is_only_a_list_of_headers()
    {
        Model.Deparser deparser = new Sketch { Deparser = "if (hdr.p.isValid()) { pkt.emit(hdr.p); } pkt.emit(hdr.u);" }
            .Pipeline().Deparsers[0];
        Assert.Empty(deparser.Body);
        Assert.Equal(["p", "u.one", "u.two"], deparser.Emitted.Select(header => header.Name));
    }
}
