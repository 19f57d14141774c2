// One of everything that a command can touch.
#include <core.p4>
#include <v1model.p4>

header ethernet_t { bit<48> dst; bit<48> src; bit<16> type; }
header body_t { bit<32> v4; bit<128> v6; bit<16> port; bit<8> kind; }
struct headers_t { ethernet_t eth; body_t body; }
struct metadata_t { bit<2> colour; bit<16> short_hash; bit<32> long_hash; bit<32> seen; }
struct station_t { bit<48> address; bit<9> port; }

parser Parse(packet_in packet, out headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    // BMv2's Python client pads values of most other widths wrongly, and BMv2 then aborts.
    value_set<bit<9>>(4) types;
    state start {
        packet.extract(hdr.eth);
        transition select(hdr.eth.type[8:0]) { types: body; default: accept; }
    }
    state body { packet.extract(hdr.body); transition accept; }
}

control In(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    counter(8, CounterType.packets_and_bytes) arrivals;
    direct_counter(CounterType.packets_and_bytes) route_hits;
    meter(4, MeterType.bytes) policer;
    direct_meter<bit<2>>(MeterType.packets) station_rate;
    register<bit<32>>(4) seen;
    register<bit<128>>(2) last_v6;
    action_profile(8) hops;
    action_selector(HashAlgorithm.crc16, 8, 14) paths;

    action drop() { mark_to_drop(std); }
    action forward(bit<9> port) { std.egress_spec = port; }
    action route(bit<48> mac, bit<9> port) { hdr.eth.dst = mac; std.egress_spec = port; }
    action flood(bit<16> group) { std.mcast_grp = group; }
    action known() { station_rate.read(meta.colour); }
    action learn() { digest<station_t>(1, {hdr.eth.src, std.ingress_port}); }

    table stations {
        key = { hdr.eth.src: exact; }
        actions = { known; learn; }
        default_action = learn;
        meters = station_rate;
        support_timeout = true;
        size = 3;
    }
    table bridge {
        key = { hdr.eth.dst: exact; hdr.body.isValid(): exact; }
        actions = { forward; flood; drop; }
        default_action = drop;
    }
    table routes { key = { hdr.body.v4: lpm; } actions = { route; drop; NoAction; } counters = route_hits; }
    table routes6 { key = { hdr.body.v6: lpm; } actions = { route; NoAction; } }
    table acl { key = { hdr.body.v4: ternary; hdr.body.kind: optional; } actions = { forward; drop; NoAction; } }
    table services { key = { hdr.body.port: range; std.ingress_port: exact; } actions = { forward; NoAction; } }
    table fixed {
        key = { hdr.body.kind: exact; }
        actions = { forward; NoAction; }
        const entries = { 200: forward(7); }
        const default_action = NoAction;
    }
    table keyless { actions = { forward; NoAction; } }
    table next_hop { key = { hdr.body.port: ternary; } actions = { route; NoAction; } implementation = hops; }
    table spread {
        key = { hdr.body.kind: exact; hdr.body.v4: selector; }
        actions = { forward; NoAction; }
        implementation = paths;
    }

    apply {
        arrivals.count((bit<32>) std.ingress_port);
        policer.execute_meter(0, meta.colour);
        seen.read(meta.seen, 0);
        seen.write(0, meta.seen + 1);
        last_v6.write(0, hdr.body.v6);
        hash(meta.short_hash, HashAlgorithm.crc16_custom, 16w0, {hdr.eth.src}, 32w65536);
        hash(meta.long_hash, HashAlgorithm.crc32_custom, 32w0, {hdr.eth.src}, 64w4294967296);
        stations.apply();
        bridge.apply();
        routes.apply();
        routes6.apply();
        acl.apply();
        services.apply();
        fixed.apply();
        keyless.apply();
        next_hop.apply();
        spread.apply();
    }
}

control Out(inout headers_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    action stamp() { hdr.body.port = meta.short_hash; hdr.body.v4 = meta.long_hash; }
    table acl { key = { std.egress_port: exact; } actions = { stamp; NoAction; } }
    apply { acl.apply(); }
}

control Sums(inout headers_t hdr, inout metadata_t meta) { apply { } }
control Emit(packet_out packet, in headers_t hdr) { apply { packet.emit(hdr); } }

V1Switch(Parse(), Sums(), In(), Out(), Sums(), Emit()) main;
