// Key-based routing: a Chord ring in the switches' tables, beside ordinary Ethernet. The controller fills them.
//
// A key is 32 bits in an IPv4 address field. Since every address is a possible key, the destination MAC tells a keyed
// packet from an ordinary one. `key_routing` matches ranges, or with KBR_LPM defined, prefixes of translated keys.

#include <core.p4>
#include <v1model.p4>
#include <ip_layer.p4>

// 02, "KBR", the version of this format, and what the destination key means.
const bit<48> TO_KEY = 0x024B42520100;
const bit<48> TO_NAME = 0x024B42520101;
const bit<48> TO_CONTROLLER = 0x024B42520102;

const bit<16> ETHER_TYPE_MPLS = 0x8847;
const bit<16> ETHER_TYPE_LLDP = 0x88CC;

const bit<16> TREE_GROUP = 1;
const bit<32> CPU_SESSION = 1;
const bit<8> KEPT_IN_CLONE = 1;

header mpls_t {
    bit<20> label;
    bit<3>  traffic_class;
    bit<1>  bottom;
    bit<8>  ttl;
}

struct kbr_headers_t {
    packet_out_t packet_out;
    packet_in_t  packet_in;
    ethernet_t   ethernet;
    mpls_t       mpls;
    ipv4_t       ipv4;  // of keyed packets only
}

struct kbr_metadata_t {
    @field_list(KEPT_IN_CLONE)
    bit<9>  ingress_port;
    bool    is_keyed;
    bit<32> translated_key;
}

parser KbrParser(packet_in packet, out kbr_headers_t hdr, inout kbr_metadata_t meta, inout standard_metadata_t std) {
    state start {
        transition select(std.ingress_port) {
            CPU_PORT: packet_out_header;
            default: ethernet;
        }
    }

    state packet_out_header {
        packet.extract(hdr.packet_out);
        transition accept;
    }

    state ethernet {
        packet.extract(hdr.ethernet);
        transition select(hdr.ethernet.dstAddr) {
            TO_KEY: keyed;
            TO_NAME: keyed;
            TO_CONTROLLER: keyed;
            default: accept;
        }
    }

    state keyed {
        meta.is_keyed = true;
        transition select(hdr.ethernet.etherType) {
            ETHER_TYPE_MPLS: mpls;
            ETHER_TYPE_IPV4: ipv4;
            default: accept;
        }
    }

    state mpls {
        packet.extract(hdr.mpls);
        transition ipv4;
    }

    state ipv4 {
        packet.extract(hdr.ipv4);
        transition accept;
    }
}

control KeyRouting(inout kbr_headers_t hdr, inout kbr_metadata_t meta, inout standard_metadata_t std) {
    action drop() {
        mark_to_drop(std);
    }

    action send_to_cpu() {
        std.egress_spec = CPU_PORT;
    }

    action resolve(bit<32> end_point) {
        hdr.ipv4.dstAddr = end_point;
        hdr.ethernet.dstAddr = TO_KEY;
    }

    // To the next switch on the ring, where that is a neighbour.
    action forward(bit<9> port) {
        std.egress_spec = port;
        hdr.ipv4.ttl = hdr.ipv4.ttl - 1;
    }

    action enter_tunnel(bit<20> label, bit<9> port) {
        forward(port);
        hdr.ethernet.etherType = ETHER_TYPE_MPLS;
        hdr.mpls = { label, 0, 1, 255 };
    }

    action deliver(bit<9> port) {
        std.egress_spec = port;
    }

    // This switch is responsible for the key, and no end-point has it.
    action unclaimed() {
        mark_to_drop(std);
    }

    action follow_tunnel(bit<9> port) {
        std.egress_spec = port;
        hdr.mpls.ttl = hdr.mpls.ttl - 1;
    }

    // One switch before the tunnel's end, which so needs no entry.
    action leave_tunnel(bit<9> port) {
        std.egress_spec = port;
        hdr.ethernet.etherType = ETHER_TYPE_IPV4;
        hdr.mpls.setInvalid();
    }

    table join_process {
        key = { hdr.ipv4.dstAddr: exact @name("key"); }
        actions = { send_to_cpu; drop; }
        default_action = drop();
        size = 16;
    }

    table host_name_resolution {
        key = { hdr.ipv4.dstAddr: exact @name("key"); }
        actions = { resolve; NoAction; }
        default_action = NoAction();
        size = 65536;
    }

#ifdef KBR_LPM
    // Counted from this switch's own key, the ranges of its fingers begin and end at powers of two.
    action translate(bit<32> switch_key) {
        meta.translated_key = hdr.ipv4.dstAddr - switch_key;
    }

    table pre_key_routing {
        key = { hdr.ipv4.dstAddr: lpm @name("key"); }
        actions = { translate; NoAction; }
        default_action = NoAction();
        size = 1;
    }
#endif

    table key_routing {
#ifdef KBR_LPM
        key = { meta.translated_key: lpm @name("key"); }
#else
        key = { hdr.ipv4.dstAddr: range @name("key"); }
#endif
        actions = { forward; enter_tunnel; deliver; unclaimed; drop; }
        default_action = drop();
        size = 65536;
    }

    table mpls_forward {
        key = { hdr.mpls.label: exact @name("label"); }
        actions = { follow_tunnel; leave_tunnel; drop; }
        default_action = drop();
        size = 65536;
    }

    apply {
        // The checksum covers no options. The two TTLs end a loop that could form while tables change.
        if (!hdr.ipv4.isValid() || hdr.ipv4.ihl != 5 || hdr.ipv4.ttl == 0) {
            drop();
        } else if (hdr.mpls.isValid()) {
            if (hdr.mpls.ttl == 0) {
                drop();
            } else {
                mpls_forward.apply();
            }
        } else if (hdr.ethernet.dstAddr == TO_CONTROLLER) {
            join_process.apply();
        } else {
            if (hdr.ethernet.dstAddr == TO_NAME) {
                host_name_resolution.apply();
            }

#ifdef KBR_LPM
            pre_key_routing.apply();
#endif
            switch (key_routing.apply().action_run) {
                deliver: {
                    // The hash of a name that nobody has may be some end-point's key.
                    if (hdr.ethernet.dstAddr == TO_NAME) {
                        drop();
                    }
                }
            }
        }
    }
}

// Ordinary frames keep to a spanning tree, and flood it unless their destination is known.
control Bridging(in kbr_headers_t hdr, inout standard_metadata_t std) {
    action from_host() { }

    action from_tree() { }

    action block() {
        mark_to_drop(std);
    }

    action flood() {
        std.mcast_grp = TREE_GROUP;
    }

    action learn() {
        clone_preserving_field_list(CloneType.I2E, CPU_SESSION, KEPT_IN_CLONE);
    }

    action switch_to(bit<9> port) {
        std.egress_spec = port;
    }

    table l2_port {
        key = { std.ingress_port: exact @name("port"); }
        actions = { from_host; from_tree; block; }
        default_action = block();
        size = 512;
    }

    table l2_source {
        key = {
            hdr.ethernet.srcAddr: exact @name("mac");
            std.ingress_port: exact @name("port");
        }
        actions = { NoAction; learn; }
        default_action = learn();
        size = 65536;
    }

    table l2_destination {
        key = { hdr.ethernet.dstAddr: exact @name("mac"); }
        actions = { switch_to; flood; }
        default_action = flood();
        size = 65536;
    }

    apply {
        switch (l2_port.apply().action_run) {
            from_host: {
                l2_source.apply();
            }
            block: {
                return;
            }
        }

        l2_destination.apply();
    }
}

control KbrIngress(inout kbr_headers_t hdr, inout kbr_metadata_t meta, inout standard_metadata_t std) {
    KeyRouting() keys;
    Bridging() bridge;

    apply {
        meta.ingress_port = std.ingress_port;
        if (std.parser_error != error.NoError) {
            mark_to_drop(std);
        } else if (hdr.packet_out.isValid()) {
            std.egress_spec = hdr.packet_out.egress_port;
            std.mcast_grp = hdr.packet_out.mcast_grp;
            hdr.packet_out.setInvalid();
        } else if (meta.is_keyed) {
            keys.apply(hdr, meta, std);
        } else if (hdr.ethernet.etherType == ETHER_TYPE_LLDP) {
            std.egress_spec = CPU_PORT;
        } else {
            bridge.apply(hdr, std);
        }
    }
}

control KbrEgress(inout kbr_headers_t hdr, inout kbr_metadata_t meta, inout standard_metadata_t std) {
    apply {
        // Only a keyed packet may go back the way it came: the ring takes no heed of the cables.
        if (std.egress_port == CPU_PORT) {
            hdr.packet_in = { meta.ingress_port, 0 };
        } else if (std.egress_port == meta.ingress_port && !meta.is_keyed) {
            mark_to_drop(std);
        }
    }
}

control KbrVerifyChecksum(inout kbr_headers_t hdr, inout kbr_metadata_t meta) {
    apply { }
}

control KbrComputeChecksum(inout kbr_headers_t hdr, inout kbr_metadata_t meta) {
    apply {
        update_checksum(
            hdr.ipv4.isValid(),
            { hdr.ipv4.version, hdr.ipv4.ihl, hdr.ipv4.diffserv, hdr.ipv4.totalLen, hdr.ipv4.identification,
              hdr.ipv4.flags, hdr.ipv4.fragOffset, hdr.ipv4.ttl, hdr.ipv4.protocol, hdr.ipv4.srcAddr,
              hdr.ipv4.dstAddr },
            hdr.ipv4.hdrChecksum,
            HashAlgorithm.csum16);
    }
}

control KbrDeparser(packet_out packet, in kbr_headers_t hdr) {
    apply {
        packet.emit(hdr);
    }
}

V1Switch(KbrParser(), KbrVerifyChecksum(), KbrIngress(), KbrEgress(), KbrComputeChecksum(), KbrDeparser()) main;
