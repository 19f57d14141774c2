// Multipath routing with the firewall before it, so that what the firewall drops uses none of a flow's rate.
// Standard v1model only. Its tables have the names that they have in `multipath`, so a swap keeps the flows.

#define WITH_FIREWALL

#include "multipath.p4"
#include <firewall.p4>

struct all_headers_t {
    headers_t routed;
    ip_t      ip;
}

struct all_metadata_t {
    split_t split;
    flow_t  flow;

    @field_list(KEPT_IN_COPY)
    bit<9>  copied_at;
}

parser FilteredParser(packet_in packet, out all_headers_t hdr, inout all_metadata_t meta,
                      inout standard_metadata_t std) {
    state start {
        transition select(std.ingress_port) {
            CPU_PORT: packet_out_header;
            default: ethernet;
        }
    }

    state packet_out_header {
        packet.extract(hdr.routed.packet_out);
        transition select(hdr.routed.packet_out.mcast_grp) {
            REINJECT_GROUP: ethernet;
            default: accept;
        }
    }

    state ethernet {
        packet.extract(hdr.routed.ethernet);
        transition select(hdr.routed.ethernet.etherType) {
            ETHER_TYPE_ARP: arp;
            default: ip;
        }
    }

    state arp {
        packet.extract(hdr.routed.arp);
        transition accept;
    }

    state ip {
        IpParser.apply(packet, hdr.ip, meta.flow, hdr.routed.ethernet.etherType);
        transition accept;
    }
}

// The firewall's rules on layer 2, which `acl_hybrid` has in `l2_fwd`.
control LinkFirewall(in ethernet_t ethernet, inout standard_metadata_t std, inout bool permitted) {
    direct_counter(CounterType.packets_and_bytes) l2_counter;

    action _nop() { }

    action _drop() {
        permitted = false;
        mark_to_drop(std);
    }

    table l2_acl {
        key = {
            ethernet.dstAddr: ternary;
            ethernet.srcAddr: ternary;
            ethernet.etherType: ternary @name("l2_next_hdr");
            std.ingress_port: ternary;
        }
        actions = { _nop; _drop; }
        default_action = _nop();
        counters = l2_counter;
        size = 65536;
    }

    apply {
        if (ethernet.etherType != ETHER_TYPE_LLDP) {
            l2_acl.apply();
        }
    }
}

control FilteredIngress(inout all_headers_t hdr, inout all_metadata_t meta, inout standard_metadata_t std) {
    Firewall() firewall;
    LinkFirewall() l2;
    @name(".MultipathIngress") MultipathIngress() multipath;

    apply {
        bool is_reinjected = hdr.routed.packet_out.isValid() && hdr.routed.packet_out.mcast_grp == REINJECT_GROUP;
        if (is_reinjected) {
            std.ingress_port = hdr.routed.packet_out.egress_port;
            hdr.routed.packet_out.setInvalid();
        }

        bool permitted = std.parser_error == error.NoError;
        if (!permitted) {
            mark_to_drop(std);
        } else if (!hdr.routed.packet_out.isValid()) {
            firewall.apply(hdr.ip, meta.flow, std, permitted, meta.copied_at);
            if (permitted) {
                l2.apply(hdr.routed.ethernet, std, permitted);
            }
        }

        if (permitted) {
            hdr.routed.ipv4 = hdr.ip.ipv4;
            hdr.ip.ipv4.setInvalid();
            multipath.apply(hdr.routed, meta.split, std);
        }

        // Or it could go round for ever.
        if (is_reinjected && std.egress_spec == CPU_PORT) {
            mark_to_drop(std);
        }
    }
}

control FilteredEgress(inout all_headers_t hdr, inout all_metadata_t meta, inout standard_metadata_t std) {
    @name(".MultipathEgress") MultipathEgress() multipath;

    apply {
        if (std.instance_type == INGRESS_CLONE) {
            std.ingress_port = meta.copied_at;
        }

        multipath.apply(hdr.routed, meta.split, std);
    }
}

control Unchecked(inout all_headers_t hdr, inout all_metadata_t meta) {
    apply { }
}

control FilteredDeparser(packet_out packet, in all_headers_t hdr) {
    apply {
        packet.emit(hdr);
    }
}

V1Switch(FilteredParser(), Unchecked(), FilteredIngress(), FilteredEgress(), Unchecked(), FilteredDeparser()) main;
