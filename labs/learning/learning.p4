// A switch that tells its controller of each new source address, and floods what it does not know.

#include <core.p4>
#include <v1model.p4>

const bit<16> FLOOD_GROUP = 1;

header ethernet_t {
    bit<48> dst_addr;
    bit<48> src_addr;
    bit<16> ether_type;
}

struct headers_t { ethernet_t ethernet; }
struct metadata_t { }

struct new_source_t {
    bit<48> address;
    bit<9>  port;
}

parser LearningParser(packet_in packet, out headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    state start {
        packet.extract(hdr.ethernet);
        transition accept;
    }
}

control LearningIngress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    action report() { digest<new_source_t>(1, { hdr.ethernet.src_addr, std.ingress_port }); }
    action forward(bit<9> port) { std.egress_spec = port; }
    action flood() { std.mcast_grp = FLOOD_GROUP; }

    // The port is part of the key, so a host that moves is reported again.
    table sources {
        key = { hdr.ethernet.src_addr: exact; std.ingress_port: exact; }
        actions = { NoAction; report; }
        default_action = report();
        size = 4096;
    }

    table destinations {
        key = { hdr.ethernet.dst_addr: exact; }
        actions = { forward; flood; }
        default_action = flood();
        size = 4096;
    }

    apply {
        sources.apply();
        destinations.apply();
    }
}

control LearningEgress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    apply {
        if (std.egress_port == std.ingress_port) {
            mark_to_drop(std);
        }
    }
}

control NoChecksum(inout headers_t hdr, inout metadata_t meta) { apply { } }
control LearningDeparser(packet_out packet, in headers_t hdr) { apply { packet.emit(hdr); } }

V1Switch(LearningParser(), NoChecksum(), LearningIngress(), LearningEgress(), NoChecksum(), LearningDeparser()) main;
