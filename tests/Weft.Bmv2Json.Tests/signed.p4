#include <core.p4>
#include <v1model.p4>

header h_t { int<8> key; int<16> wide; int<8> negative; }
struct headers_t { h_t h; }
enum Side { right, left }
struct metadata_t { @field_list(1) Side side; }

parser Parse(packet_in packet, out headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    state start {
        packet.extract(hdr.h);
        transition select(hdr.h.key, hdr.h.negative) { (0x55, 0x55): mark; default: accept; }
    }
    state mark { std.egress_spec = 1; transition accept; }
}

control Front(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    counter(4, CounterType.packets) seen;
    action widen(int<8> value) {
        hdr.h.wide = (int<16>)value;
        hdr.h.negative = value < 0 ? 8s1 : 8s0;
    }
    table fixed {
        key = { hdr.h.key: exact; }
        actions = { widen; }
        default_action = widen(-2);
        const entries = { 1: widen(-3); -1: widen(-128); 2: widen(127); }
    }
    table open { key = { hdr.h.key: exact; } actions = { widen; } }
    apply {
        seen.count(0);
        fixed.apply();
        open.apply();
    }
}

control Back(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    apply { if (meta.side == Side.left) { recirculate_preserving_field_list(1); } }
}

control NoSums(inout headers_t hdr, inout metadata_t meta) { apply { } }
control Emit(packet_out packet, in headers_t hdr) { apply { packet.emit(hdr); } }
V1Switch(Parse(), NoSums(), Front(), Back(), NoSums(), Emit()) main;
