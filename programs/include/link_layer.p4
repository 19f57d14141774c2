// The headers up to the network layer, and the metadata, that `hybrid` and `acl_hybrid` share.

#ifndef WEFT_LINK_LAYER_P4
#define WEFT_LINK_LAYER_P4

#include <core.p4>
#include <v1model.p4>

// To reach a controller, start the switch with `--cpu-port 255`.
#ifndef CPU_PORT
#define CPU_PORT 255
#endif

#ifndef DROP_PORT
#define DROP_PORT 511
#endif

const bit<16> ETHER_TYPE_VLAN = 0x8100;
const bit<16> ETHER_TYPE_QINQ = 0x88A8;
const bit<16> ETHER_TYPE_OLD_QINQ = 0x9100;
const bit<16> ETHER_TYPE_TELEMETRY = 0xDEAD;

const int MAX_LABELS = 10;
const int LABEL_BYTES = 14;
const int PREAMBLE_BYTES = 3;

@controller_header("packet_in")
header packet_in_t {
    bit<9> ingress_port;
    bit<7> padding;
}

@controller_header("packet_out")
header packet_out_t {
    bit<9>  egress_port;
    bit<7>  padding;
    bit<16> mcast_grp;  // overrules the port unless it is 0
}

header ethernet_t {
    bit<48> dstAddr;
    bit<48> srcAddr;
    bit<16> etherType;
}

header vlan_t {
    bit<16> tci;
    bit<16> etherType;
}

header apt_preamble_t {
    bit<16> next_hdr;
    bit<8>  hdr_count;
}

header apt_t {
    bit<32> device_id;
    bit<8>  in_queue_ocup;
    bit<8>  eg_queue_ocup;
    bit<32> timedelta;
    bit<32> num_entries;
}

header apt_earlier_t {
    varbit<(8 * LABEL_BYTES * MAX_LABELS)> labels;
}

// Path telemetry: this switch's label stands before those of the switches on the way here.
struct labels_t {
    apt_preamble_t preamble;
    apt_t          own;
    apt_earlier_t  earlier;
}

struct link_t {
    packet_out_t packet_out;
    packet_in_t  packet_in;
    ethernet_t   ethernet;
    labels_t     labels;
    vlan_t       outer_vlan;
    vlan_t       inner_vlan;

    // Never emitted. They carry the last switch's report into its clone, which keeps headers but no metadata.
    packet_in_t  report_origin;
    labels_t     report;
}

struct metadata_t {
    bit<16> l2_next_hdr;  // the ether type behind labels and VLAN tags
    bool    ends_telemetry;
    bit<16> ecmp_group;
}

parser LinkParser(packet_in packet, out link_t hdr, inout metadata_t intrinsic_metadata, in bit<9> ingress_port) {
    state start {
        transition select(ingress_port) {
            CPU_PORT: packet_out_header;
            default: ethernet;
        }
    }

    state packet_out_header {
        packet.extract(hdr.packet_out);
        transition ethernet;
    }

    state ethernet {
        packet.extract(hdr.ethernet);
        intrinsic_metadata.l2_next_hdr = hdr.ethernet.etherType;
        transition select(hdr.ethernet.etherType) {
            ETHER_TYPE_TELEMETRY: labels;
            default: outer_tag;
        }
    }

    state labels {
        packet.extract(hdr.labels.preamble);
        packet.extract(hdr.labels.earlier, (bit<32>)hdr.labels.preamble.hdr_count * 8 * LABEL_BYTES);
        intrinsic_metadata.l2_next_hdr = hdr.labels.preamble.next_hdr;
        transition outer_tag;
    }

    state outer_tag {
        transition select(intrinsic_metadata.l2_next_hdr) {
            ETHER_TYPE_VLAN: outer_vlan;
            ETHER_TYPE_QINQ: outer_vlan;
            ETHER_TYPE_OLD_QINQ: outer_vlan;
            default: accept;
        }
    }

    state outer_vlan {
        packet.extract(hdr.outer_vlan);
        intrinsic_metadata.l2_next_hdr = hdr.outer_vlan.etherType;
        transition select(hdr.outer_vlan.etherType) {
            ETHER_TYPE_VLAN: inner_vlan;
            default: accept;
        }
    }

    state inner_vlan {
        packet.extract(hdr.inner_vlan);
        intrinsic_metadata.l2_next_hdr = hdr.inner_vlan.etherType;
        transition accept;
    }
}

control LinkDeparser(packet_out packet, in link_t hdr) {
    apply {
        packet.emit(hdr.packet_in);
        packet.emit(hdr.ethernet);
        packet.emit(hdr.labels);
        packet.emit(hdr.outer_vlan);
        packet.emit(hdr.inner_vlan);
    }
}

#endif
