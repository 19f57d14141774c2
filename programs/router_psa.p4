// The IPv4 router of router.p4, for the Portable Switch Architecture. It takes the same commands:
//
//   table_add ipv4_lpm ipv4_forward 10.0.1.0/24 => 02:00:00:00:01:01 1

#include <core.p4>
#include <psa.p4>

const bit<16> ETHER_TYPE_IPV4 = 0x0800;

header ethernet_t {
    bit<48> dst_addr;
    bit<48> src_addr;
    bit<16> ether_type;
}

header ipv4_t {
    bit<4>  version;
    bit<4>  ihl;
    bit<8>  tos;
    bit<16> total_length;
    bit<16> id;
    bit<3>  flags;
    bit<13> fragment_offset;
    bit<8>  ttl;
    bit<8>  protocol;
    bit<16> checksum;
    bit<32> src_addr;
    bit<32> dst_addr;
}

struct headers_t {
    ethernet_t ethernet;
    ipv4_t     ipv4;
}

struct none_t { }

parser RouterParser(packet_in packet, out headers_t hdr, inout none_t meta,
                    in psa_ingress_parser_input_metadata_t istd, in none_t resubmit_meta, in none_t recirculate_meta) {
    state start {
        packet.extract(hdr.ethernet);
        transition select(hdr.ethernet.ether_type) {
            ETHER_TYPE_IPV4: ipv4;
            default: accept;
        }
    }

    state ipv4 {
        packet.extract(hdr.ipv4);
        transition accept;
    }
}

control RouterIngress(inout headers_t hdr, inout none_t meta,
                      in psa_ingress_input_metadata_t istd, inout psa_ingress_output_metadata_t ostd) {
    action drop() {
        ingress_drop(ostd);
    }

    action ipv4_forward(bit<48> next_hop, PortId_t port) {
        send_to_port(ostd, port);
        hdr.ethernet.src_addr = hdr.ethernet.dst_addr;
        hdr.ethernet.dst_addr = next_hop;
        hdr.ipv4.ttl = hdr.ipv4.ttl - 1;
    }

    table ipv4_lpm {
        key = { hdr.ipv4.dst_addr: lpm; }
        actions = { ipv4_forward; drop; }
        default_action = drop();
        size = 1048576;
    }

    apply {
        // The checksum below covers no options, so packets that have some are not routed.
        if (hdr.ipv4.isValid() && hdr.ipv4.ihl == 5 && hdr.ipv4.ttl > 1) {
            ipv4_lpm.apply();
        } else {
            drop();
        }
    }
}

control RouterDeparser(packet_out packet, out none_t clone_i2e_meta, out none_t resubmit_meta, out none_t normal_meta,
                       inout headers_t hdr, in none_t meta, in psa_ingress_output_metadata_t istd) {
    InternetChecksum() checksum;

    apply {
        if (hdr.ipv4.isValid()) {
            checksum.add({ hdr.ipv4.version, hdr.ipv4.ihl, hdr.ipv4.tos, hdr.ipv4.total_length, hdr.ipv4.id,
                           hdr.ipv4.flags, hdr.ipv4.fragment_offset, hdr.ipv4.ttl, hdr.ipv4.protocol,
                           hdr.ipv4.src_addr, hdr.ipv4.dst_addr });
            hdr.ipv4.checksum = checksum.get();
        }
        packet.emit(hdr);
    }
}

// Egress parses nothing, so the whole frame passes it as payload.
parser RouterEgressParser(packet_in packet, out none_t hdr, inout none_t meta,
                          in psa_egress_parser_input_metadata_t istd,
                          in none_t normal_meta, in none_t clone_i2e_meta, in none_t clone_e2e_meta) {
    state start {
        transition accept;
    }
}

control RouterEgress(inout none_t hdr, inout none_t meta,
                     in psa_egress_input_metadata_t istd, inout psa_egress_output_metadata_t ostd) {
    apply { }
}

control RouterEgressDeparser(packet_out packet, out none_t clone_e2e_meta, out none_t recirculate_meta,
                             inout none_t hdr, in none_t meta,
                             in psa_egress_output_metadata_t istd, in psa_egress_deparser_input_metadata_t edstd) {
    apply { }
}

PSA_Switch(IngressPipeline(RouterParser(), RouterIngress(), RouterDeparser()), PacketReplicationEngine(),
           EgressPipeline(RouterEgressParser(), RouterEgress(), RouterEgressDeparser()),
           BufferingQueueingEngine()) main;
