// What the programs share. Each folds all that it finds into the probe's result, so that one frame shows it.
#include <core.p4>
#include <v1model.p4>

header probe_t {
    bit<8> kind;
    bit<4> nibble;
    bit<12> odd;
    bit<16> word;
    bit<32> address;
    bit<72> wide;
    bit<64> result;
}
header extra_t { bit<8> kind; }
struct headers_t { probe_t probe; extra_t extra; }
struct metadata_t { bit<2> colour; }

#define NOTE(value) hdr.probe.result = (hdr.probe.result << 3) + hdr.probe.result + (bit<64>) (value)
#define PARAMETERS inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std

control Work(PARAMETERS);

parser Parse(packet_in packet, out headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    value_set<bit<8>>(2) kinds;
    state start {
        packet.extract(hdr.probe);
        transition select(hdr.probe.kind) { kinds: extra; default: accept; }
    }
    state extra { packet.extract(hdr.extra); transition accept; }
}

// A frame that is too short for a probe is a marker, and goes back untouched.
control In(PARAMETERS)(Work work) {
    apply {
        std.egress_spec = std.ingress_port;
        if (hdr.probe.isValid()) {
            NOTE((bit<1>) hdr.extra.isValid());
            work.apply(hdr, meta, std);
        }
    }
}

control Out(PARAMETERS) {
    apply { if (hdr.probe.isValid()) { hdr.probe.word = std.egress_rid; } }
}

control Sums(inout headers_t hdr, inout metadata_t meta) { apply { } }
control Emit(packet_out packet, in headers_t hdr) { apply { packet.emit(hdr); } }

#define SWITCH(work) V1Switch(Parse(), Sums(), In(work), Out(), Sums(), Emit()) main
