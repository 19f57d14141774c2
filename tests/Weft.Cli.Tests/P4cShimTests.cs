using Google.Protobuf;
using P4.V1;
using Weft.Cli.Shims;
using Weft.Protos;

namespace Weft.Cli.Tests;

public sealed class P4cShimTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public P4cShimTests()
    {
        folder.Write("lib/my types.p4", "header h_t { bit<12> a; bit<4> b; } struct H { h_t h; } struct M { }");
        folder.Write("first.p4", "#define PORT 3");
        folder.Write("top.p4", """
            #include <v1model.p4>
            #include "lib/my types.p4"
            parser P(packet_in p, out H h, inout M m, inout standard_metadata_t s) {
                state start { p.extract(h.h); transition accept; }
            }
            control I(inout H h, inout M m, inout standard_metadata_t s) {
                action send(bit<9> port) { s.egress_spec = port; }
                table t {
                    key = { h.h.a: ternary; h.h.b: range; }
                    actions = { send; }
                    const entries = { (1 &&& 0xf, _): send(PORT); (_, 2 .. 5): send(4); }
                }
                apply {
                    t.apply();
            #ifdef __TARGET_BMV2__
                    assert(h.h.a != 0);
            #endif
                }
            }
            control E(inout H h, inout M m, inout standard_metadata_t s) { apply { } }
            control N(inout H h, inout M m) { apply { } }
            control D(packet_out p, in H h) { apply { p.emit(h); } }
            V1Switch(P(), N(), I(), E(), N(), D()) main;
            """);
    }

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_build_gets_the_entries_the_rule_for_make_and_the_whole_program()
    {
        Assert.Equal("", Run(
            "p4c -Xpreprocessor -includefirst.p4 -MD -MP -MT out/top.json --pp whole.p4"
            + " --p4runtime-entries-files entries.txtpb -o out top.p4"));

        TableEntry[] entries = [.. ProtoText.Parse<WriteRequest>(Read("entries.txtpb"), "entries.txtpb")
            .Updates.Select(update => update.Entity.TableEntry)];
        Assert.Equal([2, 1], entries.Select(entry => entry.Priority));
        Assert.Equal("000f", Hex(Assert.Single(entries[0].Match).Ternary.Mask));
        Assert.Equal("0003", Hex(Assert.Single(entries[0].Action.Action.Params).Value));
        Assert.Equal("05", Hex(Assert.Single(entries[1].Match).Range.High));
        Assert.Equal(
            "out/top.json: top.p4 \\\n first.p4 \\\n lib/my\\ types.p4\nfirst.p4:\nlib/my\\ types.p4:\n",
            Read("out/top.d"));
        Assert.Equal("", Run("p4c-bm2-ss whole.p4"));
    }

    [Fact]
    public void The_rule_alone_is_printed() =>
        Assert.Equal("top.o: top.p4 \\\n lib/my\\ types.p4\n", Run("p4c-bm2-ss -M top.p4"));

    [Theory]
    [InlineData("p4c-bm2-ss -o top.json", true)]
    [InlineData("p4c-bm2-ss --ndebug -o top.json", false)]
    [InlineData("p4c", false)]
    public void Only_the_back_end_defines_its_target_and_ndebug_drops_assertions(string command, bool asserts)
    {
        Run($"{command} -DPORT=1 top.p4");

        Assert.Equal(asserts, Read("top.json").Contains("\"op\": \"assert\"", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("--Werror", 0, true)]
    [InlineData("--Werror=never_emitted", 1, true)]
    [InlineData("--Wdisable=never_emitted", 0, false)]
    public void A_warning_that_p4c_lacks_stops_only_a_build_that_names_it(string flag, int code, bool isShown)
    {
        folder.Write("top.p4", Read("top.p4").Replace("p.emit(h);", "", StringComparison.Ordinal));

        (int exitCode, _, string errors) =
            WeftProcess.Run(folder.Root, Originals.Verb, "p4c-bm2-ss", flag, "-DPORT=1", "top.p4");

        Assert.Equal((code, isShown), (exitCode, errors.Contains("warning[never_emitted]", StringComparison.Ordinal)));
    }

    private static string Hex(ByteString bytes) => Convert.ToHexStringLower(bytes.Span);

    private string Read(string name) => File.ReadAllText(folder.PathOf(name));

    private string Run(string line)
    {
        (int code, string output, string errors) = WeftProcess.Run(folder.Root, [Originals.Verb, .. line.Split(' ')]);
        Assert.Equal((0, ""), (code, errors));
        return output;
    }
}
