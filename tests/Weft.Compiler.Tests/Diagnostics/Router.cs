using Weft.Compiler.Diagnostics;

namespace Weft.Compiler.Tests.Diagnostics;

/// <summary>A correct router, in which a test makes a student's mistake.</summary>
internal static class Router
{
    public const string Update = """
        update_checksum(hdr.ip.isValid(), { hdr.ip.first, hdr.ip.ttl, hdr.ip.protocol, hdr.ip.src, hdr.ip.dst },
            hdr.ip.sum, HashAlgorithm.csum16);
        """;

    private const string Text = $$"""
        #include <core.p4>
        #include <v1model.p4>
        typedef bit<48> mac_t;
        header ethernet_t { mac_t dst; mac_t src; bit<16> etherType; }
        header ip_t { bit<64> first; bit<8> ttl; bit<8> protocol; bit<16> sum; bit<32> src; bit<32> dst; }
        header tag_t { bit<8> id; bit<8> sum; }
        struct headers { ethernet_t eth; ip_t ip; tag_t tag; tag_t[2] tags; }
        struct metadata { bit<8> x; }
        /*top*/
        parser P(packet_in pkt, out headers hdr, inout metadata meta, inout standard_metadata_t sm) {
            state start {
                pkt.extract(hdr.eth);
                transition select(hdr.eth.etherType) { 0x800: ip; default: accept; }
            }
            state ip { pkt.extract(hdr.ip); /*parser*/ transition accept; }
        }
        control V(inout headers hdr, inout metadata meta) { apply { /*verify*/ } }
        control I(inout headers hdr, inout metadata meta, inout standard_metadata_t sm) {
            counter(8, CounterType.packets) seen;
            action forward(mac_t mac, bit<9> port) {
                sm.egress_spec = port;
                hdr.eth.dst = mac;
                hdr.ip.ttl = hdr.ip.ttl - 1;
            }
            table routes { key = { hdr.ip.dst: lpm; } actions = { forward; } /*table*/ }
            apply { /*ingress*/ if (hdr.ip.isValid()) { routes.apply(); } }
        }
        control E(inout headers h, inout metadata meta, inout standard_metadata_t sm) { apply { /*egress*/ } }
        control C(inout headers hdr, inout metadata meta) { apply { {{Update}} } }
        control D(packet_out pkt, in headers hdr) { apply { pkt.emit(hdr.eth); pkt.emit(hdr.ip); /*deparser*/ } }
        V1Switch(P(), V(), I(), E(), C(), D()) main;
        """;

    /// <param name="changes">In turns, a piece of the text and what takes its place.</param>
    public static IReadOnlyList<Diagnostic> With(params string[] changes) => Change(Text, changes);

    /// <summary>The same for the PSA router that ships.</summary>
    public static IReadOnlyList<Diagnostic> ForPsaWith(params string[] changes) =>
        Change(File.ReadAllText(Repository.PathOf("programs/router_psa.p4")), changes);

    public static string? Help(this Diagnostic diagnostic) =>
        diagnostic.Remarks.SingleOrDefault(remark => remark.Kind == "help")?.Text;

    public static string Marked(this Diagnostic diagnostic) =>
        diagnostic.Span.File.Text[diagnostic.Span.Start..diagnostic.Span.End];

    private static IReadOnlyList<Diagnostic> Change(string text, string[] changes)
    {
        foreach (string[] change in changes.Chunk(2))
        {
            Assert.Contains(change[0], text, StringComparison.Ordinal);
            text = text.Replace(change[0], change[1], StringComparison.Ordinal);
        }

        return P4Compiler.CompileText("router.p4", text).Diagnostics;
    }
}
