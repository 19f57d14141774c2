// Spreads the packets of an IPv4 flow over several ports, and holds the flow to its agreed rate. Standard v1model only.
//
// Each packet gets a turn, a number below the sum of the flow's weights, and each port owns a range of turns as wide as
// its weight. The three policies differ only in how they pick the turn. For weights of 3, 3 and 4:
//
//   table_add flows weighted 1 10.0.0.1 10.0.0.3 => 0 10 7
//   table_add next_hops forward 0 0->2 => 2 1
//   table_add next_hops forward 0 3->5 => 3 1
//   table_add next_hops forward 0 6->9 => 4 1

#include <core.p4>
#include <v1model.p4>
#include <ip_layer.p4>

const bit<16> ETHER_TYPE_ARP = 0x0806;
const bit<16> ETHER_TYPE_LLDP = 0x88CC;
const bit<48> ARP_FOR_IPV4_ON_ETHERNET = 0x0001_0800_06_04;
const bit<16> ARP_REQUEST = 1;
const bit<16> ARP_REPLY = 2;
const bit<2>  GREEN = 0;

// Each direction between two hosts is a flow of its own here.
const bit<32> FLOWS = 20000;
const bit<32> BRANCHES = 8 * FLOWS;

// Wide enough for rates in bits a second to serve as weights, so that none is rounded.
typedef bit<64> turn_t;

header arp_t {
    bit<48> format;
    bit<16> operation;
    bit<48> senderMac;
    bit<32> senderAddr;
    bit<48> targetMac;
    bit<32> targetAddr;
}

struct headers_t {
    packet_out_t packet_out;
    packet_in_t  packet_in;
    ethernet_t   ethernet;
    arp_t        arp;
    ipv4_t       ipv4;
}

struct split_t {
    bit<16> flow;
    turn_t  turn;
    turn_t  turns;   // the sum of the weights
    turn_t  stride;  // from one packet's turn to the next; 0 to pick each at random
    bit<2>  colour;
}

parser MultipathParser(packet_in packet, out headers_t hdr, inout split_t split, inout standard_metadata_t std) {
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
        transition select(hdr.ethernet.etherType) {
            ETHER_TYPE_ARP: arp;
            ETHER_TYPE_IPV4: ipv4;
            default: accept;
        }
    }

    state arp {
        packet.extract(hdr.arp);
        transition accept;
    }

    state ipv4 {
        packet.extract(hdr.ipv4);
        transition accept;
    }
}

control MultipathIngress(inout headers_t hdr, inout split_t split, inout standard_metadata_t std) {
    direct_meter<bit<2>>(MeterType.bytes) agreed_rate;
    direct_counter(CounterType.packets_and_bytes) offered;
    register<turn_t>(FLOWS) next_turn;

    action send_to_cpu() {
        std.egress_spec = CPU_PORT;
    }

    action answer(bit<48> mac) {
        bit<32> wanted = hdr.arp.targetAddr;
        hdr.arp.operation = ARP_REPLY;
        hdr.arp.targetMac = hdr.arp.senderMac;
        hdr.arp.targetAddr = hdr.arp.senderAddr;
        hdr.arp.senderMac = mac;
        hdr.arp.senderAddr = wanted;
        hdr.ethernet.dstAddr = hdr.ethernet.srcAddr;
        hdr.ethernet.srcAddr = mac;
        std.egress_spec = std.ingress_port;
    }

    // A host's own switch answers its ARP requests, so nothing is flooded and the network may have loops.
    table arp_answers {
        key = {
            std.ingress_port: exact;
            hdr.arp.targetAddr: exact;
        }
        actions = { answer; send_to_cpu; }
        default_action = send_to_cpu();
        size = FLOWS;
    }

    // Every turn comes once in `turns` packets, provided that the stride has no factor in common with it. A stride of 1
    // sends each port its whole share in a row; one near 0.618 of the turns interleaves the ports evenly.
    action weighted(bit<16> flow, turn_t turns, turn_t stride) {
        agreed_rate.read(split.colour);
        split.flow = flow;
        split.turns = turns;
        split.stride = stride;
    }

    action round_robin(bit<16> flow, turn_t turns) {
        weighted(flow, turns, 1);
    }

    action probabilistic(bit<16> flow, turn_t turns) {
        weighted(flow, turns, 0);
    }

    // The ingress port is in the key so that no other host can send in a flow's name, and past its meter.
    table flows {
        key = {
            std.ingress_port: exact;
            hdr.ipv4.srcAddr: exact;
            hdr.ipv4.dstAddr: exact;
        }
        actions = { probabilistic; round_robin; weighted; @defaultonly NoAction; }
        const default_action = NoAction();
        meters = agreed_rate;
        counters = offered;
        size = BRANCHES;
    }

    // Old and new paths can form a loop while the switches are being changed, so the TTL counts down. The checksum is
    // adjusted rather than computed (RFC 1624), which keeps it right whatever options follow.
    action forward(bit<9> port) {
        std.egress_spec = port;
        hdr.ipv4.ttl = hdr.ipv4.ttl - 1;
        bit<32> sum = (bit<32>)hdr.ipv4.hdrChecksum + 0x0100;
        hdr.ipv4.hdrChecksum = (bit<16>)(sum + ((sum + 1) >> 16));
    }

    table next_hops {
        key = {
            split.flow: exact;
            split.turn: range;
        }
        actions = { forward; @defaultonly NoAction; }
        const default_action = NoAction();
        size = BRANCHES;
    }

    apply {
        mark_to_drop(std);
        if (hdr.packet_out.isValid()) {
            std.egress_spec = hdr.packet_out.egress_port;
            std.mcast_grp = hdr.packet_out.mcast_grp;
            hdr.packet_out.setInvalid();
        } else if (hdr.ipv4.isValid() && hdr.ipv4.ttl > 1) {
            flows.apply();

            // A packet over the rate takes no turn, or the ones that pass would not be split by their weights.
            if (split.turns != 0 && split.colour == GREEN) {
                if (split.stride == 0) {
                    random(split.turn, 0, split.turns - 1);
                } else {
                    @atomic {
                        next_turn.read(split.turn, (bit<32>)split.flow);
                        if (split.turn >= split.turns) {
                            split.turn = 0;  // left from other weights
                        }

                        turn_t next = split.turn + split.stride;
                        if (next >= split.turns) {
                            next = next - split.turns;
                        }

                        next_turn.write((bit<32>)split.flow, next);
                    }
                }

                next_hops.apply();
            }
        } else if (hdr.arp.isValid() && hdr.arp.format == ARP_FOR_IPV4_ON_ETHERNET) {
            if (hdr.arp.operation == ARP_REQUEST) {
                arp_answers.apply();
            } else {
                send_to_cpu();
            }
        } else if (hdr.ethernet.isValid() && hdr.ethernet.etherType == ETHER_TYPE_LLDP) {
            send_to_cpu();
        }
    }
}

control MultipathEgress(inout headers_t hdr, inout split_t split, inout standard_metadata_t std) {
    direct_counter(CounterType.packets_and_bytes) carried;

    action pass_on() { }

    // A sender in another subnet has addressed the frame to its gateway.
    action deliver(bit<48> mac) {
        hdr.ethernet.dstAddr = mac;
    }

    // Counts what each flow really sends on each port, after the port's queue.
    table branches {
        key = {
            split.flow: exact;
            std.egress_port: exact;
        }
        actions = { pass_on; deliver; }
        default_action = pass_on();
        counters = carried;
        size = BRANCHES;
    }

    apply {
        if (std.egress_port == CPU_PORT) {
            hdr.packet_in = { std.ingress_port, 0 };
        } else if (hdr.ipv4.isValid()) {
            branches.apply();
        }
    }
}

control NoChecksum(inout headers_t hdr, inout split_t split) {
    apply { }
}

control MultipathDeparser(packet_out packet, in headers_t hdr) {
    apply {
        packet.emit(hdr);
    }
}

#ifndef WITH_FIREWALL
V1Switch(MultipathParser(), NoChecksum(), MultipathIngress(), MultipathEgress(), NoChecksum(),
         MultipathDeparser()) main;
#endif
