// Detects a dead neighbour by its missing heartbeats, and then uses a backup port.
//
//   timer_add beat 500 every 10ms ffffffffffff 020000000000 88b5

#include <core.p4>
#include <v1model.p4>

const bit<9> HOST = 1;
const bit<9> NEIGHBOUR = 2;
const bit<9> BACKUP = 3;
const bit<9> TIMER = 500;
const bit<16> ETHER_TYPE_HEARTBEAT = 0x88b5;

// The neighbour is dead when this many ticks have passed without its heartbeat.
const bit<8> DEAD = 4;

header ethernet_t {
    bit<48> dst_addr;
    bit<48> src_addr;
    bit<16> ether_type;
}

struct headers_t { ethernet_t ethernet; }

struct metadata_t { }

parser Parse(packet_in packet, out headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    state start {
        packet.extract(hdr.ethernet);
        transition accept;
    }
}

control Watch(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    register<bit<8>>(1) silent_ticks;

    apply {
        bit<8> ticks;
        silent_ticks.read(ticks, 0);
        if (std.ingress_port == TIMER) {
            // A tick. Count it, and send its frame on as our own heartbeat.
            silent_ticks.write(0, ticks |+| 1);
            std.egress_spec = NEIGHBOUR;
        } else if (std.ingress_port == HOST) {
            std.egress_spec = ticks < DEAD ? NEIGHBOUR : BACKUP;
        } else if (std.ingress_port == NEIGHBOUR && hdr.ethernet.ether_type == ETHER_TYPE_HEARTBEAT) {
            silent_ticks.write(0, 0);
            mark_to_drop(std);
        } else {
            std.egress_spec = HOST;
        }
    }
}

control NoEgress(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) { apply { } }

control NoChecksum(inout headers_t hdr, inout metadata_t meta) { apply { } }

control Deparse(packet_out packet, in headers_t hdr) {
    apply { packet.emit(hdr); }
}

V1Switch(Parse(), NoChecksum(), Watch(), NoEgress(), NoChecksum(), Deparse()) main;
