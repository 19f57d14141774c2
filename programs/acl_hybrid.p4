// The hybrid switch with an access control list before it, and with ECMP for a controller's rules.
// Its shared parts have the names that they have in `hybrid`, so a swap between the two keeps their state.

#define WITH_ECMP
#define WITH_L2_COUNTER

#include <core.p4>
#include <v1model.p4>
#include <hybrid_switching.p4>
#include <ip_layer.p4>

// A packet-out to this group meets the tables, as if it had just come in on the port that it names.
const bit<16> REINJECT_GROUP = 0xFFFE;

struct headers_t {
    link_t link;
    ip_t   ip;
}

struct all_metadata_t {
    metadata_t link;
    flow_t     flow;
}

parser HybridParser(packet_in packet, out headers_t hdr, inout all_metadata_t meta, inout standard_metadata_t std) {
    state start {
        LinkParser.apply(packet, hdr.link, meta.link, std.ingress_port);
        transition select(std.ingress_port, hdr.link.packet_out.mcast_grp) {
            (CPU_PORT, REINJECT_GROUP): ip;
            (CPU_PORT, _): accept;
            default: ip;
        }
    }

    state ip {
        IpParser.apply(packet, hdr.ip, meta.flow, meta.link.l2_next_hdr);
        transition accept;
    }
}

control Firewall(in ip_t hdr, in flow_t flow, inout standard_metadata_t standard_metadata, inout bool permitted) {
    direct_counter(CounterType.packets_and_bytes) acl_counter;
    direct_meter<bit<2>>(MeterType.bytes) acl_meter;
    direct_counter(CounterType.packets_and_bytes) acl6_counter;
    direct_meter<bit<2>>(MeterType.bytes) acl6_meter;
    bit<2> colour = V1MODEL_METER_COLOR_GREEN;

    // Permits.
    action _nop() { }

    action _drop() {
        permitted = false;
        mark_to_drop(standard_metadata);
    }

    action send_to_cpu() {
        permitted = false;
        standard_metadata.egress_spec = CPU_PORT;
    }

    // Permits what the entry's meter does not mark red.
    action apply_meter() {
        acl_meter.read(colour);
        if (colour == V1MODEL_METER_COLOR_RED) {
            _drop();
        }
    }

    action apply_meter6() {
        acl6_meter.read(colour);
        if (colour == V1MODEL_METER_COLOR_RED) {
            _drop();
        }
    }

    // Leaves an IPv6 packet to `acl6`, and drops an IPv4 packet that looks like one for its addresses of 0.0.0.0.
    action permit_ipv6() {
        if (hdr.ipv4.isValid()) {
            _drop();
        }
    }

    // IPv6 packets meet this table too, with 0.0.0.0 for both addresses.
    table acl {
        key = {
            hdr.ipv4.srcAddr: ternary;
            hdr.ipv4.dstAddr: ternary;
            flow.protocol: ternary @name("hdr.ipv4.protocol");
            flow.dstTpPort: ternary @name("intrinsic_metadata.dstTpPort");
            flow.srcTpPort: ternary @name("intrinsic_metadata.srcTpPort");
            flow.tcp_flags: ternary @name("hdr.tcp.ctrl");
            standard_metadata.ingress_port: ternary;
        }
        actions = { _nop; send_to_cpu; _drop; apply_meter; permit_ipv6; }
        default_action = _nop();
        counters = acl_counter;
        meters = acl_meter;
        size = 65536;
    }

    // For IPv6 packets that `acl` permits.
    table acl6 {
        key = {
            hdr.ipv6.srcAddr: ternary;
            hdr.ipv6.dstAddr: ternary;
            flow.protocol: ternary @name("hdr.ipv6.nextHdr");
            flow.dstTpPort: ternary @name("intrinsic_metadata.dstTpPort");
            flow.srcTpPort: ternary @name("intrinsic_metadata.srcTpPort");
            flow.tcp_flags: ternary @name("hdr.tcp.ctrl");
            standard_metadata.ingress_port: ternary;
        }
        actions = { _nop; send_to_cpu; _drop; apply_meter6; }
        default_action = _nop();
        counters = acl6_counter;
        meters = acl6_meter;
        size = 65536;
    }

    apply {
        if (hdr.ipv4.isValid() || hdr.ipv6.isValid()) {
            acl.apply();
            if (permitted && hdr.ipv6.isValid()) {
                acl6.apply();
            }
        }
    }
}

control Multipath(in ip_t hdr, in flow_t flow, in metadata_t intrinsic_metadata,
                  inout standard_metadata_t standard_metadata) {
    action_selector(HashAlgorithm.crc32, 65536, 16) ecmp_selector;

    // All fragments of a packet must take one path, and only the first has the ports.
    bit<32> ports = flow.is_fragment ? 0 : flow.srcTpPort ++ flow.dstTpPort;

    action forward(bit<9> port) {
        standard_metadata.egress_spec = port;
    }

    table ecmp {
        key = {
            intrinsic_metadata.ecmp_group: exact;
            hdr.ipv4.srcAddr: selector;
            hdr.ipv4.dstAddr: selector;
            hdr.ipv6.srcAddr: selector;
            hdr.ipv6.dstAddr: selector;
            flow.protocol: selector;
            ports: selector;
        }
        actions = { forward; }
        implementation = ecmp_selector;
        size = 65535;
    }

    apply {
        ecmp.apply();
    }
}

control HybridIngress(inout headers_t hdr, inout all_metadata_t meta, inout standard_metadata_t std) {
    Firewall() firewall;
    Switching() l2;
    Multipath() multipath;
    IngressCounters() counters;

    apply {
        if (std.parser_error != error.NoError) {
            mark_to_drop(std);
        } else if (hdr.link.packet_out.isValid() && hdr.link.packet_out.mcast_grp != REINJECT_GROUP) {
            PacketOut.apply(hdr.link, std);
        } else {
            bool is_reinjected = hdr.link.packet_out.isValid();
            if (is_reinjected) {
                std.ingress_port = hdr.link.packet_out.egress_port;
                hdr.link.packet_out.setInvalid();
            }

            bool permitted = true;
            firewall.apply(hdr.ip, meta.flow, std, permitted);
            if (permitted) {
                l2.apply(hdr.link, meta.link, std);
            }

            if (meta.link.ecmp_group != 0) {
                multipath.apply(hdr.ip, meta.flow, meta.link, std);
            }

            // Or it could go round for ever.
            if (is_reinjected && std.egress_spec == CPU_PORT) {
                mark_to_drop(std);
            }
        }

        counters.apply(std);
    }
}

control HybridEgress(inout headers_t hdr, inout all_metadata_t meta, inout standard_metadata_t std) {
    Leaving() l2;

    apply {
        l2.apply(hdr.link, meta.link, std);
    }
}

control NoChecksum(inout headers_t hdr, inout all_metadata_t meta) {
    apply { }
}

control HybridDeparser(packet_out packet, in headers_t hdr) {
    apply {
        LinkDeparser.apply(packet, hdr.link);
        packet.emit(hdr.ip);
    }
}

V1Switch(HybridParser(), NoChecksum(), HybridIngress(), HybridEgress(), NoChecksum(), HybridDeparser()) main;
