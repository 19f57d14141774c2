using System.Diagnostics;
using System.Text.Json;

namespace Weft.Cli.Tests.Live;

public class DiagnosisTests
{
    /// <summary>Passes frames between ports 1 and 2, but for those of 99 bytes; those of 100 it damages.</summary>
    internal const string Program = """
        #include <v1model.p4>
        header eth_t { bit<48> dst; bit<48> src; bit<16> kind; }
        struct hs_t { eth_t eth; }
        struct m_t { }
        parser P(packet_in p, out hs_t h, inout m_t m, inout standard_metadata_t sm) {
            state start { p.extract(h.eth); transition accept; }
        }
        control V(inout hs_t h, inout m_t m) { apply { } }
        control I(inout hs_t h, inout m_t m, inout standard_metadata_t sm) {
            apply {
                sm.egress_spec = 3 - sm.ingress_port;
                if (sm.packet_length == 99) {
                    log_msg("too odd: {}", { sm.packet_length });
                    mark_to_drop(sm);
                }
                if (sm.packet_length == 100) { h.eth.dst = 0x020000000077; }
                if (h.eth.kind == 0x0800 && sm.packet_length == 54) { assert(false); }
            }
        }
        control E(inout hs_t h, inout m_t m, inout standard_metadata_t sm) { apply { } }
        control D(packet_out p, in hs_t h) { apply { p.emit(h); } }
        V1Switch(P(), V(), I(), E(), V(), D()) main;
        """;

    internal const string Network = """
        switches: {s1: {program: pipe.p4}, s2: {program: pipe.p4} }
        hosts: [h1, h2]
        links: [[h1, s1], [s1, s2], [h2, s2]]
        """;

    [Fact]
    public void Without_root_a_user_asks_why_traces_and_reads_the_log()
    {
        Prerequisite.RequireRoot();
        using LabSandbox lab = new(withoutRights: true);
        lab.Files.Write("pipe.p4", Program);
        lab.Do("up", lab.Files.Write("pipe.yaml", Network), "--detach");

        Assert.EndsWith("and the reply reached h1.\n", lab.Do("why", "h1", "h2"));
        using Process trace = lab.Shell("weft lab trace s1 --dropped --filter 'icmp and src h1' -c 1 --json");
        Assert.Contains("tracing s1", trace.StandardOutput.ReadLine());
        (int code, string output, _) = lab.Run("why", "h1", "h2", "--size", "57");
        Assert.Equal(1, code);
        Assert.Contains("pipe.p4:12: if (sm.packet_length == 99) {\nThe echo request was lost at s1", output);
        JsonElement steps = JsonElement.Parse(trace.StandardOutput.ReadToEnd()).GetProperty("steps");
        Assert.Equal("drop", steps.EnumerateArray().Last().GetProperty("kind").GetString());

        Assert.Equal("wrong-mac", CauseOf("--size", "58"));
        Assert.Equal("assertion-failed", CauseOf("--tcp", "80"));
        Assert.Contains("discarded by h2: 1 wrong-mac", lab.Do("status"));
        Assert.Matches(@"s1: too odd: 99\n.*s1: \S+pipe.p4:17:\d+: assert failed", lab.Do("log", "s1"));

        string? CauseOf(params string[] flags) =>
            JsonElement.Parse(lab.Run(["why", "h1", "h2", "--json", .. flags]).Output)
                .GetProperty("loss").GetProperty("cause").GetString();
    }

    [Fact]
    public void The_simulator_counts_what_hosts_discard_and_says_why()
    {
        using ScratchFolder files = new();
        files.Write("pipe.p4", Program.Replace("== 100", "== 98"));
        string topology = files.Write("pipe.yaml", Network);

        (_, string summary, string hint) = WeftProcess.Run(files.Root, "sim", topology);
        (int code, string output, _) = WeftProcess.Run(files.Root, "sim", topology, "--why", "h1,h2");

        Assert.EndsWith("dropped: 2 wrong-mac at hosts\n", summary);
        Assert.Contains("add --why h1,h2", hint);
        Assert.Equal(1, code);
        Assert.Contains("it is addressed to 02:00:00:00:00:77", output);
        Assert.Equal(0, WeftProcess.Run(files.Root, "sim", topology, "--why", "h1,h2,udp:53,size:8").Code);
    }
}
