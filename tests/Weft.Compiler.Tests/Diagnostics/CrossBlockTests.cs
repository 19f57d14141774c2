using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Tests.Diagnostics;

public class CrossBlockTests
{
    private const string EmitIp = "pkt.emit(hdr.ip);", Tag = "pkt.extract(hdr.tag);";
    private const string PsaUpdate = "hdr.ipv4.checksum = checksum.get();";
    private const string PsaEgress = "inout psa_egress_output_metadata_t ostd) {\n    apply { ";

    [Theory]
    [InlineData("egress_port", "sm.egress_port", "egress_spec", "egress_port")]
    [InlineData(
        "egress_port", "port", "/*top*/", "void choose(out bit<9> port) { port = 1; }",
        "/*ingress*/", "choose(sm.egress_port);")]
    [InlineData("never_emitted", "hdr.ip", EmitIp, "")]
    [InlineData("never_emitted", "hdr.tags.next", "/*parser*/", "pkt.extract(hdr.tags.next);")]
    [InlineData(
        "never_emitted", "tag", "/*parser*/", "Sub.apply(pkt, hdr.tag);",
        "/*top*/", "parser Sub(packet_in p, out tag_t tag) { state start { p.extract(tag); transition accept; } }")]
    [InlineData("never_valid", "hdr.ip.dst", "pkt.extract(hdr.ip);", "")]
    [InlineData("never_valid", "h.tag.id", "/*egress*/", "meta.x = h.tag.id + h.tag.sum;")]
    [InlineData("never_valid", "h.tags[1].id", "/*egress*/", "h.tags[1].id = 1;")]
    [InlineData("never_valid", "h.tag.id", "/*egress*/", "hash(meta.x, HashAlgorithm.crc16, 8w0, { h.tag.id }, 8w4);")]
    [InlineData("stale_checksum", "hdr.ip.ttl", Router.Update, "")]
    [InlineData("stale_checksum", "hdr.ip.ttl", "hdr.ip.ttl, ", "")]
    [InlineData(
        "stale_checksum", "h.tag.id", "/*parser*/", Tag, "/*deparser*/", "pkt.emit(hdr.tag);",
        "/*verify*/", "verify_checksum(true, { hdr.tag.id }, hdr.tag.sum, HashAlgorithm.identity);",
        "/*egress*/", "h.tag.id = 1;")]
    public void A_slip_between_blocks_gets_one_warning(string code, string marked, params string[] changes)
    {
        Diagnostic warning = Assert.Single(Router.With(changes));

        Assert.Equal((Severity.Warning, code, marked), (warning.Severity, warning.Code, warning.Marked()));
        Assert.True(warning.IsAdvice);
    }

    [Theory]
    [InlineData]
    [InlineData("/*egress*/", "sm.egress_port = 1;")]
    [InlineData("/*ingress*/", "sm.egress_port = 1; sm.egress_spec = sm.egress_port;")]
    [InlineData(EmitIp, "", "pkt.emit(hdr.eth);", "pkt.emit(hdr);")]
    [InlineData("/*parser*/", Tag, "/*ingress*/", "hdr.tag.setInvalid();")]
    [InlineData("/*parser*/", Tag, "/*egress*/", "h.tags[0] = h.tag; meta.x = h.tags[0].id;")]
    [InlineData("/*parser*/", Tag, "header tag_t", "@controller_header(\"packet_out\") header tag_t")]
    [InlineData("/*parser*/", "tag_t skipped; pkt.extract(skipped); pkt.extract<tag_t>(_);")]
    [InlineData(
        "/*parser*/", "pkt.extract(hdr.tags.next);",
        "/*deparser*/", "for (tag_t each in hdr.tags) { pkt.emit(each); }")]
    [InlineData("/*ingress*/", "hdr.tag.setValid();", "/*egress*/", "h.tag.id = 1;")]
    [InlineData("/*ingress*/", "hdr.tag = { 1, 2 };", "/*egress*/", "meta.x = h.tag.id;")]
    [InlineData("/*egress*/", "if (h.tag.isValid()) { meta.x = 1; } if (false) { meta.x = h.tag.id; }")]
    [InlineData("pkt.extract(hdr.ip);", "", "routes.apply();", "", "table routes", "@noWarn(\"unused\") table routes")]
    [InlineData(Router.Update, "", "hdr.ip.ttl = hdr.ip.ttl - 1;", "")]
    [InlineData(Router.Update, "", "/*egress*/", "h.ip.sum = h.ip.sum + 0x100;")]
    [InlineData(Router.Update, "", "0x800", "0x1234")]
    [InlineData(Router.Update, "", "action forward", "@noWarn(\"stale_checksum\") action forward")]
    public void What_is_meant_gets_none(params string[] changes) => Assert.Empty(Router.With(changes));

    [Theory]
    [InlineData("egress_port", "send_to_port(ostd, port);", "ostd.egress_port = port;")]
    [InlineData("", "send_to_port(ostd, port);", "ostd.egress_port = port; ostd.drop = false;")]
    [InlineData("never_emitted", "emit(hdr)", "emit(hdr.ethernet)")]
    [InlineData("never_valid", "packet.extract(hdr.ipv4);", "")]
    [InlineData("stale_checksum", PsaUpdate, "")]
    [InlineData("never_valid", PsaEgress, PsaEgress + "hdr.ipv4.ttl = 1;", "none_t hdr", "headers_t hdr")]
    [InlineData(
        "", PsaUpdate, "", "none_t hdr", "headers_t hdr",
        PsaEgress, PsaEgress + "hdr.ipv4.setValid(); hdr.ipv4.checksum = 0;")]
    public void Each_pipeline_of_psa_is_looked_at_too(string code, params string[] changes) =>
        Assert.Equal(code, string.Join(' ', Router.ForPsaWith(changes).Select(each => each.Code ?? each.Message)));

    [Fact]
    public void A_state_that_is_never_reached_extracts_nothing() =>
        Assert.Equal(["unused", "never_valid"], Router.With("0x800: ip;", "").Select(warning => warning.Code));

    [Fact]
    public void A_control_is_followed_into_the_one_that_it_is_given() => Assert.Equal(
        "this writes a field of 'hdr.tag', which is never extracted or made valid",
        Assert.Single(Router.With(
            "/*top*/",
            """
            control Step(inout tag_t t);
            control Mark(inout tag_t t) { apply { t.id = 1; } }
            control Run(inout headers all)(Step step) { apply { step.apply(all.tag); } }
            """,
            "counter(8,",
            "Run(Mark()) run; counter(8,",
            "/*ingress*/",
            "run.apply(hdr);")).Message);

    [Fact]
    public void The_programs_that_ship_get_no_warning() => Assert.All(
        Directory.GetFiles(Repository.PathOf("programs"), "*.p4"),
        path => Assert.Equal("", P4Compiler.Compile(
            path, new CompileOptions { IncludeFolders = [Repository.PathOf("programs/include")] }).Report));
}
