// One of everything that P4Runtime reaches. A frame's first field says which of them it meets.

#include <core.p4>
#include <v1model.p4>

#ifndef VERSION
#define VERSION 1
#endif

const bit<9> CPU_PORT = 255;

enum bit<16> Op { Route = 1, Acl = 2, Select = 3, Punt = 4, Learn = 5, Flood = 6, Mirror = 7, Count = 8, Flow = 9, Tally = 10 }

@records
extern Tally {
    Tally();
    void add(in bit<32> key);
}

@controller_header("packet_in")
header packet_in_t { bit<9> port; bit<7> reason; }

@controller_header("packet_out")
header packet_out_t { bit<9> port; bit<7> _pad; }

header probe_t { Op op; bit<32> key; bit<8> ingress; bit<8> egress; }

struct headers_t { packet_in_t up; packet_out_t down; probe_t probe; }
struct metadata_t { bit<2> colour; bool listed; }
struct learned_t { bit<32> key; bit<9> port; }
struct choice_t { bit<16> op; @match(ternary) bit<32> key; }

parser P(packet_in packet, out headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    value_set<choice_t>(2) choices;

    state start {
        transition select(std.ingress_port) { CPU_PORT: from_controller; default: probe; }
    }

    state from_controller {
        packet.extract(hdr.down);
        transition accept;
    }

    state probe {
        packet.extract(hdr.probe);
        transition select((bit<16>)hdr.probe.op, hdr.probe.key) { choices: listed; default: accept; }
    }

    state listed {
        meta.listed = true;
        transition accept;
    }
}

control I(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    counter(4, CounterType.packets_and_bytes) seen;
    meter(4, MeterType.packets) limits;
    register<bit<12>>(1000) last;
    register<int<8>>(2) balance;
    direct_counter(CounterType.packets_and_bytes) acl_hits;
    direct_meter<bit<2>>(MeterType.packets) acl_limit;
    @max_group_size(8) action_selector(HashAlgorithm.crc16, 16, 16) paths;
    action_profile(2) shared;
    Tally() tally;

    action forward(bit<9> port) { std.egress_spec = port; }
    action drop() { mark_to_drop(std); }

    action police(bit<9> port) {
        acl_limit.read(meta.colour);
        std.egress_spec = meta.colour == 0 ? port : 3;
    }

    table routes {
        key = { hdr.probe.key: lpm; }
        actions = { forward; @defaultonly drop; }
        default_action = drop();
        size = 200000;
    }

    table acl {
        key = { hdr.probe.key: ternary; std.ingress_port: optional; std.packet_length: range; }
        actions = { @tableonly police; NoAction; }
        counters = acl_hits;
        meters = acl_limit;
    }

    table flows {
        key = { hdr.probe.key: exact; }
        actions = { forward; drop; }
        const default_action = drop();
        support_timeout = true;
        size = 2;
    }

    table fixed {
        key = { hdr.probe.key: exact; }
        actions = { forward; }
        const entries = { 7: forward(1); }
    }

    table spread {
        key = { std.ingress_port: exact; hdr.probe.key: selector; }
        actions = { forward; }
        implementation = paths;
    }

    table indirect {
        key = { hdr.probe.key: exact; }
        actions = { forward; }
        implementation = shared;
    }

    apply {
        if (hdr.down.isValid()) {
            std.egress_spec = hdr.down.port;
            exit;
        }

        hdr.probe.ingress = VERSION;
        switch (hdr.probe.op) {
            Op.Route: { routes.apply(); }
            Op.Acl: { acl.apply(); }
            Op.Select: { spread.apply(); }
            Op.Flow: { flows.apply(); }
            Op.Flood: { std.mcast_grp = (bit<16>)hdr.probe.key; }
            Op.Mirror: { clone(CloneType.I2E, hdr.probe.key); drop(); }
            Op.Learn: { digest<learned_t>(1, { hdr.probe.key, std.ingress_port }); drop(); }
            Op.Tally: { tally.add(hdr.probe.key); drop(); }
            Op.Punt: {
                hdr.up = { std.ingress_port, (bit<7>)hdr.probe.key };
                std.egress_spec = CPU_PORT;
            }
            Op.Count: {
                seen.count(hdr.probe.key);
                limits.execute_meter(hdr.probe.key, meta.colour);
                last.write(hdr.probe.key, (bit<12>)std.packet_length);
                balance.write(1, -2);
                std.egress_spec = 1 + (bit<9>)meta.colour;
            }
            default: {
                fixed.apply();
                indirect.apply();
                std.egress_spec = meta.listed ? 2 : std.egress_spec;
            }
        }
    }
}

control E(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    apply { hdr.probe.egress = VERSION; }
}

control C(inout headers_t hdr, inout metadata_t meta) { apply { } }

control D(packet_out packet, in headers_t hdr) {
    apply {
        packet.emit(hdr.up);
        packet.emit(hdr.probe);
    }
}

V1Switch(P(), C(), I(), E(), C(), D()) main;
