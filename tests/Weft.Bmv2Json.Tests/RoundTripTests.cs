using System.Text.Json.Nodes;
using Weft.Bmv2Json;
using Weft.Model;
using Weft.Switch;

namespace Weft.Bmv2Json.Tests;

public sealed class RoundTripTests
{
    private const string Deparser = "apply { packet.emit(h); }";

    public static TheoryData<string, string, string> BeyondBmv2 => new()
    {
        { "const entries = { (1 &&& 1", "entries = { const (1 &&& 1", "lets no controller change 'I.twice'" },
        { "implementation = paths;", "implementation = paths; const entries = { (1, _) : send(6); }",
            "cannot hold the entries" },
        { "HashAlgorithm.crc32", "HashAlgorithm.random", "the hash algorithm 'random'" },
        { "mark_to_drop(s);", "exit;", "does not run these statements of the compute_checksum block" },
        {
            "h.base.b = h.base.b |-| h.base.a;",
            "hash(h.base.b, HashAlgorithm.crc16, 16w0, { h.base.a }, 16w99);",
            "cannot load a parser that uses"
        },
    };

    [Theory]
    [InlineData("corners.p4")]
    [InlineData("copies.p4")]
    public void A_program_acts_alike_from_source_and_from_JSON(string name) =>
        Assert.Empty(Reload(Programs.Compile(name)).Warnings);

    [Theory]
    [MemberData(nameof(BeyondBmv2))]
    public void What_BMv2_lacks_is_warned_of_with_its_place_and_still_reloads(string old, string edit, string warning)
    {
        string told = Assert.Single(Reload(Programs.Compile("corners.p4", (old, edit))).Warnings);
        Assert.Matches(@"^corners\.p4:\d+:\d+: warning: stock BMv2 ", told);
        Assert.Contains(warning, told);
    }

    [Fact]
    public void A_deparser_that_branches_joins_egress()
    {
        const string Branching = "apply { packet.emit(h.base); if (h.base.a > 5) { packet.emit(h.tags); } }";
        Bmv2Output written = Reload(Programs.Compile("corners.p4", (Deparser, Branching)));
        Assert.Empty(written.Warnings);
        Assert.Equal(["ingress", "egress"], JsonNode.Parse(written.Json)!["pipelines"]!.AsArray()
            .Select(p => (string?)p!["name"]));
    }

    [Fact]
    public void Externs_keep_the_types_and_directions_of_their_arguments()
    {
        Pipeline pipeline = Programs.Compile(
            "corners.p4",
            ("parser P(",
                "extern Tool { Tool(bit<12> size); int<8> use(in int<8> a, inout bit<4> b, in note_t c); }\nparser P("),
            ("register<int<8>>", "Tool(7) tool; register<int<8>>"),
            ("s.egress_spec = 1;", "h.base.small = tool.use(-1, h.base.a[7:4], { h.base.b + 1, 3 });"));
        Bmv2Output written = Bmv2Writer.Write(pipeline);
        Pipeline reloaded = Bmv2Reader.Read("x.json", written.Json);
        static IEnumerable<(Type, int)> Signature(Pipeline of) =>
            Walk.Statements(of.Controls.SelectMany(control => control.Body))
            .OfType<ExternCall>()
            .Single(call => call is { Method: "use", Target: ExternInstance, Result.Width: 8 }).Arguments
            .SelectMany(argument => Walk.Expressions(argument).Select(value => (argument.GetType(), value.Width)));

        Assert.Equal(Signature(pipeline), Signature(reloaded));
        Assert.Equal(ControlPlaneView.Of(pipeline), ControlPlaneView.Of(reloaded));
        Assert.Contains("needs a module of its own for the extern 'Tool'", Assert.Single(written.Warnings));
    }

    [Fact]
    public void The_file_has_what_BMv2s_CLI_reads()
    {
        JsonNode json = JsonNode.Parse(Bmv2Writer.Write(Programs.Compile("corners.p4")).Json)!;
        JsonNode table =
            json["pipelines"]![0]!["tables"]!.AsArray().Single(each => (string?)each!["name"] == "I.twice")!;
        Assert.Equal("corners.p4", (string?)json["program"]);
        Assert.Equal("corners.p4", (string?)table["source_info"]!["filename"]);
        Assert.Equal(["I.add", "I.stop", "NoAction"], table["actions"]!.AsArray().Select(name => (string?)name));
        Assert.Equal(["ternary", "ternary"], table["key"]!.AsArray().Select(key => (string?)key!["match_type"]));
        Assert.Equal([1, 2, 3], table["entries"]!.AsArray().Select(entry => (int)entry!["priority"]!));
    }

    [Fact]
    public void A_file_in_the_manner_of_P4_14_acts_alike_when_written_again() => Reload(Sample.Read());

    private static Bmv2Output Reload(Pipeline pipeline)
    {
        Bmv2Output written = Bmv2Writer.Write(pipeline);
        Pipeline reloaded = Bmv2Reader.Read("reloaded.json", written.Json);
        ModelRules.Check(reloaded);
        Assert.Equal(ControlPlaneView.Of(pipeline), ControlPlaneView.Of(reloaded));
        List<string> sent = Traffic(pipeline);
        Assert.True(sent.Count > 500);
        Assert.Equal(sent, Traffic(reloaded));
        return written;
    }

    private static List<string> Traffic(Pipeline pipeline)
    {
        List<string> sent = [];
        P4Device device = new() { Output = (port, frame) => sent.Add($"{port}:{Convert.ToHexString(frame)}") };
        for (int port = 0; port < 8; port++)
        {
            device.Ports.Add(port, $"{port}");
        }

        device.Load(pipeline);
        device.DigestSent += (digest, data) => sent.Add($"{digest} {string.Join(' ', data.Split(digest.Widths))}");
        device.Logged += sent.Add;
        Random random = new(1);
        for (int i = 0; i < 2000; i++)
        {
            // Small numbers pass most of a parser's tests.
            device.Inject(
                i % 8, [.. Enumerable.Range(0, random.Next(6, 40)).Select(_ => (byte)(random.Next() & random.Next()))]);
        }

        return sent;
    }
}
