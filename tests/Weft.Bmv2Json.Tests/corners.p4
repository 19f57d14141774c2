// Much that BMv2 has no direct words for. The first byte of a packet picks what happens to it.
#include <core.p4>
#include <v1model.p4>

header base_t { bit<8> op; bit<4> index; bit<4> next; int<8> small; bit<16> a; bit<16> b; bit<16> sum; }
header tag_t { bit<1> last; int<7> label; }
header wide_t { bit<16> value; }
header option_t { bit<8> kind; varbit<32> data; }
header_union either_t { tag_t tag; wide_t wide; }

struct headers_t { base_t base; tag_t[3] tags; option_t option; either_t[2] either; }
struct meta_t { @field_list(0) bit<8> kept; bit<2> colour; }
struct note_t { bit<16> a; bit<4> index; }

parser P(packet_in packet, out headers_t h, inout meta_t m, inout standard_metadata_t s) {
    value_set<bit<9>>(4) extra;

    state start {
        packet.extract(h.base);
        if (h.base.small < 0) {
            h.base.b = h.base.b |-| h.base.a;
        }
        transition select(h.base.next, h.base.a[8:0]) {
            (1 .. 3, _): tags;
            (4, 0 &&& 8): option;
            (5, _): either;
            (6 &&& 6, extra): tags;
            (0, _): accept;
        }
    }
    state tags {
        packet.extract(h.tags.next);
        transition select(h.tags.last.last) { 0: tags; 1: accept; }
    }
    state option {
        packet.extract(h.option, (bit<32>)h.base.index * 8);
        transition accept;
    }
    state either {
        transition select(packet.lookahead<base_t>().index) { 0 .. 7: narrow; 8: reject; default: wide; }
    }
    state narrow { packet.extract(h.either.next.tag); transition wide; }
    state wide { packet.extract(h.either.next.wide); transition accept; }
}

control V(inout headers_t h, inout meta_t m) {
    apply { verify_checksum(h.base.isValid(), { h.base.a + 1, h.base.b[7:0] }, h.base.sum, HashAlgorithm.csum16); }
}

control I(inout headers_t h, inout meta_t m, inout standard_metadata_t s) {
    register<int<8>>(4) history;
    direct_counter(CounterType.packets) hits;
    direct_meter<bit<2>>(MeterType.bytes) policer;
    action_selector(HashAlgorithm.crc16, 64, 10) paths;

    action add(int<8> amount) {
        if (amount < 0 && h.base.a > 100) {
            h.base.small = h.base.small |+| amount;
            return;
        }
        for (bit<4> i = 0; i < h.base.index; i = i + 1) {
            h.base.a = h.base.a + (bit<16>)(int<16>)amount;
        }
    }
    action stop() {
        h.base.b[11:4] = 0xa5;
        if (h.base.index == 2) { exit; }
        h.base.a = ~h.base.a;
    }
    action send(bit<9> port) { s.egress_spec = port; }
    action metered() { policer.read(m.colour); }

    table twice {
        key = { h.base.a[3:0] ^ h.base.index : ternary @name("mixed"); h.option.isValid() : optional; }
        actions = { add; stop; NoAction; }
        const default_action = add(-3);
        const entries = { (1 &&& 1, false) : add(5); (2 &&& 2, _) : stop(); (0, true) : NoAction(); }
    }
    table prefixes {
        key = { h.base.b[11:0] : lpm @name("low"); }
        actions = { send; }
        const entries = { 0 &&& 0x800 : send(2); 0x002 &&& 0xffe : send(3); 0x003 : send(4); }
    }
    table counted {
        key = { h.base.index : exact; }
        actions = { metered; }
        counters = hits;
        meters = policer;
        support_timeout = true;
        size = 16;
    }
    table spread {
        key = { h.base.next : exact; h.base.a + h.base.b : selector @name("flow"); }
        actions = { send; }
        implementation = paths;
    }

    apply {
        s.egress_spec = 1;
        if (!h.base.isValid()) { exit; }
        h.base.sum = (bit<16>)s.checksum_error;
        if (s.parser_error == error.NoMatch) { s.egress_spec = 5; }
        switch (h.base.op & 7) {
            0: {
                if (twice.apply().hit) { h.base.a = h.base.a >> 1; }
                switch (twice.apply().action_run) { add: { s.egress_spec = 2; } stop: { s.egress_spec = 3; } }
            }
            1: { h.base.a = h.base.a / h.base.b + h.base.b % (bit<16>)h.base.index; h.base.b = h.base.b << h.base.a; }
            2: {
                if (h.tags[h.base.index].isValid()) { h.tags[h.base.index].label = h.tags[0].label >> 2; }
                h.tags[h.base.a].setInvalid();
                h.tags[h.base.b[1:0]] = h.tags[h.base.a[1:0]];
                if (h.either[h.base.index].wide.isValid()) { h.either[h.base.index].wide.value = 7; }
            }
            3: { h.tags.push_front(1); h.tags[0] = { 0, (int<7>)h.base.small }; }
            4: {
                int<8> before;
                history.read(before, (bit<32>)h.base.index & 3);
                history.write((bit<32>)h.base.index & 3, h.base.small);
                h.base.a = (bit<16>)(int<16>)before;
                digest<note_t>(1, { h.base.a, h.base.index });
            }
            5: { hash(h.base.a[9:0], HashAlgorithm.crc32, 16w3, { h.base.b + 1, 3w5, h.base.index }, h.base.b); }
            6: { prefixes.apply(); counted.apply(); spread.apply(); log_msg("{} of {}", { h.base.a, h.base.small }); }
            default: {
                if (s.instance_type == 0) { m.kept = 9; resubmit_preserving_field_list(0); }
                h.base.op = m.kept;
            }
        }
    }
}

control E(inout headers_t h, inout meta_t m, inout standard_metadata_t s) {
    apply { if (h.base.isValid() && h.base.a == 3) { mark_to_drop(s); } }
}

control C(inout headers_t h, inout meta_t m) {
    apply { update_checksum(h.base.isValid(), { h.base.sum + h.base.a, h.base.b }, h.base.sum, HashAlgorithm.csum16); }
}

control D(packet_out packet, in headers_t h) {
    apply { packet.emit(h); }
}

V1Switch(P(), V(), I(), E(), C(), D()) main;
