namespace Weft.LanguageServer.Tests;

public sealed class CompletionTests : IDisposable
{
    private const string Statement = "bit<8> count = 0;";
    private const string Ethernet = "dst src etherType isValid setValid setInvalid";

    private readonly Editor editor = new();

    public void Dispose() => editor.Dispose();

    [Theory]
    [InlineData(Statement, "hdr.‸", "eth tags")]
    [InlineData(Statement, "if (meta.x == 1 && hdr.eth.s‸", Ethernet)]
    [InlineData(Statement, "hdr.tags[meta.x + 1].‸", "id kind isValid setValid setInvalid")]
    [InlineData(Statement, "hdr.tags.‸", "size next last lastIndex push_front pop_front")]
    [InlineData(Statement, "routes.‸", "apply")]
    [InlineData(Statement, "if (routes.apply().‸)", "hit miss action_run")]
    [InlineData(Statement, "seen.‸", "read write")]
    [InlineData(Statement, "ethernet_t copy; { copy.‸", Ethernet)]
    [InlineData(Statement, "meta.x = Kind.‸", "plain tagged")]
    [InlineData(Statement, "hdr.tags[0].kind.‸", "")]
    [InlineData(Statement, "nothing.‸", "")]
    [InlineData(Statement, "// hdr.‸", "")]
    [InlineData(Statement, "log_msg(\"hdr.‸", "")]
    [InlineData(Statement, "hdr.eth.‸ /* never closed", Ethernet)]
    [InlineData(Statement, "\n#include \"missing.p4\"\n#if 1\nhdr.‸", "eth tags")]
    [InlineData("hdr.eth.dst: exact;", "hdr.eth.‸", Ethernet)]
    [InlineData("hdr.eth.dst: exact;", "hdr.eth.dst: ‸", "exact ternary lpm range optional selector")]
    [InlineData("forward; drop;", "forward; ‸", "forward drop NoAction")]
    [InlineData("= drop();", "= ‸", "forward drop")]
    [InlineData("default_action = drop();", "const entries = { 1: ‸", "forward drop")]
    [InlineData("default_action = drop();", "de‸", "actions const default_action entries key size")]
    [InlineData("transition accept;", "transition select(1) { 1: ‸", "start tag accept reject")]
    [InlineData("transition accept;", "transition ‸", "start tag accept reject select")]
    [InlineData("select(hdr.eth.etherType)", "select(pkt.lookahead<ethernet_t>().‸", Ethernet)]
    [InlineData("pkt.extract(hdr.eth);", "pkt.‸", "extract lookahead advance length")]
    [InlineData("verify(true, error.TooOld);", "hdr.tags.last.k‸", "id kind isValid setValid setInvalid")]
    public void Just_what_fits_is_offered_in_a_file_that_does_not_parse(string piece, string typed, string offered)
    {
        Assert.Equal(offered, string.Join(' ', editor.Open(piece, typed).Completions()));

        // The same at the end of a file that is written from top to bottom.
        string text = Sample.Change(Sample.Main, piece, typed);
        string cut = text[..(text.IndexOf(Editor.CursorMark) + 1)];
        Assert.Equal(offered, string.Join(' ', editor.Type("main.p4", cut).Completions()));
    }

    [Fact]
    public void A_statement_is_offered_what_is_in_scope_with_the_nearest_first()
    {
        List<string> offered = editor.Open(Statement, $"{Statement} {{ bit<8> inner; }} ‸ bit<8> later;").Completions();

        Assert.Equal(["count", "routes", "forward", "drop", "seen", "sm", "meta", "hdr"], offered[..8]);
        Assert.Empty(((string[])["mark_to_drop", "IPV4", "SOURCE", "if"]).Except(offered));
        Assert.Empty(offered.Intersect(["inner", "later", "port", "pkt", "dst", "start", "exact", "E", "transition"]));
    }

    [Fact]
    public void A_file_that_is_included_within_a_control_sees_its_parameters()
    {
        editor.Folder.Write("part.p4", "");
        editor.Open(Statement, "\n#include \"part.p4\"\n");

        Assert.Contains("routes", editor.Type("part.p4", "‸").Completions());
        Assert.Equal(["x"], editor.Type("part.p4", "meta.‸").Completions());
    }
}
