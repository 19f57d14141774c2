// The hybrid switch with an access control list before it, and with ECMP for a controller's rules.
// Its shared parts have the names that they have in `hybrid`, so a swap between the two keeps their state.

#define WITH_ECMP
#define WITH_L2_COUNTER

#include <core.p4>
#include <v1model.p4>
#include <hybrid_switching.p4>
#include <firewall.p4>

struct headers_t {
    link_t link;
    ip_t   ip;
}

struct all_metadata_t {
    metadata_t link;
    flow_t     flow;

    @field_list(KEPT_IN_COPY)
    bit<9>     copied_at;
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
            firewall.apply(hdr.ip, meta.flow, std, permitted, meta.copied_at);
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
        if (std.instance_type == INGRESS_CLONE) {
            std.ingress_port = meta.copied_at;
        }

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
