// A hybrid switch: a controller's rules in `l2_fwd` come first, and ARP-Path switches whatever they leave alone.
// It needs no controller and no commands, and the network may have loops.

#include <core.p4>
#include <v1model.p4>
#include <arp_path.p4>

// To reach a controller, start the switch with `--cpu-port 255`.
#ifndef CPU_PORT
#define CPU_PORT 255
#endif

#ifndef DROP_PORT
#define DROP_PORT 511
#endif

const bit<32> PORTS = 512;

const bit<16> ETHER_TYPE_VLAN = 0x8100;
const bit<16> ETHER_TYPE_QINQ = 0x88A8;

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

struct headers_t {
    packet_out_t packet_out;
    packet_in_t  packet_in;
    ethernet_t   ethernet;
    vlan_t       outer_vlan;
    vlan_t       inner_vlan;
}

struct metadata_t {
    bit<16> l2_next_hdr;  // the ether type behind the VLAN tags
}

parser HybridParser(packet_in packet, out headers_t hdr, inout metadata_t intrinsic_metadata,
                    inout standard_metadata_t standard_metadata) {
    state start {
        transition select(standard_metadata.ingress_port) {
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
            ETHER_TYPE_VLAN: outer_vlan;
            ETHER_TYPE_QINQ: outer_vlan;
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

control HybridVerifyChecksum(inout headers_t hdr, inout metadata_t intrinsic_metadata) {
    apply { }
}

control HybridIngress(inout headers_t hdr, inout metadata_t intrinsic_metadata,
                      inout standard_metadata_t standard_metadata) {
    // Indexed by port; a drop counts for the port on which the frame came in.
    counter(PORTS, CounterType.packets_and_bytes) ingress_port_counter;
    counter(PORTS, CounterType.packets_and_bytes) drop_port_counter;

    ArpPath(65536) arp_path;
    ArpPathPipeline(arp_path) arp_path_pipeline;

    // Leaves the frame to ARP-Path.
    action _nop() { }

    action _drop() {
        mark_to_drop(standard_metadata);
    }

    action forward(bit<9> port) {
        standard_metadata.egress_spec = port;
    }

    action send_to_cpu() {
        standard_metadata.egress_spec = CPU_PORT;
    }

    table l2_fwd {
        key = {
            hdr.ethernet.dstAddr: ternary;
            hdr.ethernet.srcAddr: ternary;
            intrinsic_metadata.l2_next_hdr: ternary;
            standard_metadata.ingress_port: ternary;
        }
        actions = { _nop; send_to_cpu; _drop; forward; }
        default_action = _nop();
        size = 65536;
    }

    apply {
        ingress_port_counter.count((bit<32>)standard_metadata.ingress_port);

        if (standard_metadata.parser_error != error.NoError) {
            _drop();
        } else if (hdr.packet_out.isValid()) {
            standard_metadata.egress_spec = hdr.packet_out.egress_port;
            standard_metadata.mcast_grp = hdr.packet_out.mcast_grp;
            hdr.packet_out.setInvalid();
        } else {
            switch (l2_fwd.apply().action_run) {
                _nop: {
                    arp_path_pipeline.apply(hdr.ethernet.dstAddr, hdr.ethernet.srcAddr,
                                            intrinsic_metadata.l2_next_hdr, standard_metadata.ingress_port);
                }
            }
        }

        if (standard_metadata.egress_spec == DROP_PORT && standard_metadata.mcast_grp == 0) {
            drop_port_counter.count((bit<32>)standard_metadata.ingress_port);
        }
    }
}

control HybridEgress(inout headers_t hdr, inout metadata_t intrinsic_metadata,
                     inout standard_metadata_t standard_metadata) {
    counter(PORTS, CounterType.packets_and_bytes) egress_port_counter;

    apply {
        egress_port_counter.count((bit<32>)standard_metadata.egress_port);
        if (standard_metadata.egress_port == CPU_PORT) {
            hdr.packet_in = { standard_metadata.ingress_port, 0 };
        }
    }
}

control HybridComputeChecksum(inout headers_t hdr, inout metadata_t intrinsic_metadata) {
    apply { }
}

control HybridDeparser(packet_out packet, in headers_t hdr) {
    apply {
        packet.emit(hdr.packet_in);
        packet.emit(hdr.ethernet);
        packet.emit(hdr.outer_vlan);
        packet.emit(hdr.inner_vlan);
    }
}

V1Switch(HybridParser(), HybridVerifyChecksum(), HybridIngress(), HybridEgress(), HybridComputeChecksum(),
         HybridDeparser()) main;
