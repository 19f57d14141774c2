namespace Weft.Compiler.Tests.Lowering;

public sealed class ParserLoweringTests
{
    /// <summary>
    /// Shows the parser's error in the fourth byte: 1 is PacketTooShort, 2 NoMatch, 3 StackOutOfBounds.
    /// </summary>
    private const string ShowError = """
        switch (std.parser_error) {
            error.PacketTooShort: { D = 1; } error.NoMatch: { D = 2; } error.StackOutOfBounds: { D = 3; }
        }
        """;

    [Theory]
    [InlineData("A", "1 .. 3", "01000000 03000000 04000000", "01000000 03000000 04000002")]
    [InlineData("A", "0x10 &&& 0xf0", "1f000000 20000000", "1f000000 20000002")]
    [InlineData("(int<8>)A", "-2 .. 2", "ff000000 02000000 80000000", "ff000000 02000000 80000002")]
    [InlineData("A", "B + 1", "02010000 02020000", "02010000 02020002")]
    [InlineData("A, B == 2", "(_, true)", "09020000 09030000", "09020000 09030002")]
    [InlineData("pkt.lookahead<pair_t>().y", "7", "000000000007 0000000007", "000000000007 0000000107")]
    public void Select_matches_its_keysets(string keys, string keyset, string packets, string expected) =>
        Assert.Equal(
            expected,
            new Sketch(ShowError) { Parser = $"transition select({keys}) {{ {keyset}: accept; }}" }.Run(packets));

    [Fact]
    public void A_loop_fills_a_stack_until_it_is_full()
    {
        Sketch sketch = new(ShowError)
        {
            Parser = """
                transition more; }
                state more {
                    pkt.extract(hdr.s.next);
                    A = (bit<8>)hdr.s.lastIndex;
                    transition select(hdr.s.last.v) { 0: accept; default: more; }
                """,
        };
        Assert.Equal("010000000700 0200000307070707", sketch.Run("000000000700 0000000007070707"));
    }

    [Fact]
    public void A_sub_parser_returns_to_each_place_that_calls_it()
    {
        Sketch sketch = new()
        {
            Top = """
                parser Read(packet_in pkt, out byte_t into)(bit<8> add) {
                    state start { pkt.extract(into); transition select(into.v) { 0xff: reject; default: more; } }
                    state more { into.v = into.v + add; transition accept; }
                }
                """,
            ParserLocals = "Read(1) read;",
            Parser = "read.apply(pkt, hdr.s[0]); if (A == 1) { read.apply(pkt, hdr.s[1]); } B = 9; transition accept;",
        };
        Assert.Equal("010900000607 000900000606 01000000ff06", sketch.Run("010000000506 000000000506 01000000ff06"));
    }

    [Fact]
    public void Variables_are_initialized_once_though_start_is_entered_again()
    {
        Sketch sketch = new()
        {
            ParserLocals = "bit<8> rounds = 5;",
            Parser = "rounds += 1; B = rounds; transition select(A) { 0: accept; default: start; }",
        };
        Assert.Equal("00070000", sketch.Run("0100000000000000"));
    }
}
