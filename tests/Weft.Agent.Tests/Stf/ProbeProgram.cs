using Weft.Compiler;
using Weft.Model;

namespace Weft.Agent.Tests.Stf;

/// <summary>
/// A program with a table of each kind. A packet's first byte is its port, unless an entry says otherwise.
/// </summary>
internal static class ProbeProgram
{
    public static readonly Pipeline Pipeline = P4Compiler.CompileText("probe.p4", """
        #include <v1model.p4>
        header probe_t { bit<8> port; bit<3> flags; bit<13> id; bit<8> mark; }
        header tag_t { bit<8> value; }
        struct headers_t { probe_t probe; tag_t[2] tags; }
        struct meta_t { }
        parser P(packet_in packet, out headers_t hdr, inout meta_t meta, inout standard_metadata_t std) {
            state start {
                packet.extract(hdr.probe);
                transition select(hdr.probe.flags) { 7: tags; default: accept; }
            }
            state tags { packet.extract(hdr.tags[0]); packet.extract(hdr.tags[1]); transition accept; }
        }
        control In(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t std) {
            counter(4, CounterType.packets_and_bytes) by_port;
            direct_counter(CounterType.packets_and_bytes) by_entry;
            action send(bit<9> port, bit<8> mark) { std.egress_spec = port; hdr.probe.mark = mark; }
            action spread(bit<16> group) { std.mcast_grp = group; }
            action stamp() { hdr.probe.mark = (bit<8>) (std.ingress_global_timestamp / 1000); }
            action drop() { mark_to_drop(std); }
            table by_id { key = { hdr.probe.id: exact; } actions = { send; spread; stamp; drop; } counters = by_entry; }
            table by_prefix { key = { hdr.tags[1].isValid(): exact; hdr.tags[1].value: lpm; } actions = { send; } }
            table rules {
                key = { hdr.probe.id: ternary; hdr.probe.mark: range; hdr.probe.flags: optional; }
                actions = { send; }
            }
            apply {
                std.egress_spec = (bit<9>) hdr.probe.port;
                by_port.count((bit<32>) std.ingress_port);
                by_id.apply();
                by_prefix.apply();
                rules.apply();
            }
        }
        control Out(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t std) { apply { } }
        control Sums(inout headers_t hdr, inout meta_t meta) { apply { } }
        control D(packet_out packet, in headers_t hdr) { apply { packet.emit(hdr); } }
        V1Switch(P(), Sums(), In(), Out(), Sums(), D()) main;
        """).RequirePipeline();
}
