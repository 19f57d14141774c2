// What P4 leaves open and programs take from BMv2: the metadata of copies, hashes of odd data, invalid headers.
#include <core.p4>
#include <v1model.p4>

header base_t { bit<4> op; bit<4> next; bit<3> a; bit<13> b; bit<8> c; bit<32> result; }
header tag_t { bit<1> last; bit<7> label; }
header report_t {
    bit<8> kind; bit<16> length; bit<9> port; bit<9> egress; bit<6> fault; bit<8> instance; bit<8> kept; bit<8> lost;
}

struct headers_t { base_t base; tag_t[3] tags; report_t report; }
struct meta_t { @field_list(1) bit<8> kept; bit<8> lost; bit<6> fault; }

parser P(packet_in packet, out headers_t h, inout meta_t m, inout standard_metadata_t s) {
    state start {
        packet.extract(h.base);
        verify(h.base.next != 15, error.HeaderTooShort);
        transition select(h.base.next) { 0 &&& 1: tags; 1: skip; 3 &&& 3: accept; }
    }
    state tags {
        packet.extract(h.tags.next);
        transition select(h.tags.last.last) { 0: tags; 1: accept; }
    }
    state skip { packet.advance((bit<32>)h.base.c); transition accept; }
}

control V(inout headers_t h, inout meta_t m) {
    apply { verify_checksum(true, { h.base.c }, h.tags[0].label, HashAlgorithm.identity); }
}

control I(inout headers_t h, inout meta_t m, inout standard_metadata_t s) {
    register<bit<32>>(5) cells;

    action note(bit<32> value) { h.base.result = value; }
    table labels {
        key = { h.tags[0].label : exact; }
        actions = { note; }
        const entries = { 0 : note(0xa0); 1 : note(0xa1); 2 : note(0xa2); }
    }

    apply {
        s.egress_spec = 1;
        m.fault = s.parser_error == error.PacketTooShort ? 6w1 : s.parser_error == error.NoMatch ? 6w2
            : s.parser_error == error.StackOutOfBounds ? 6w3 : s.parser_error == error.HeaderTooShort ? 6w4
            : s.parser_error == error.ParserInvalidArgument ? 6w5 : s.checksum_error ++ 5w0;
        if (!h.base.isValid()) { return; }
        if (s.instance_type != 0) {
            h.base.result = s.instance_type[7:0] ++ s.ingress_port[7:0] ++ s.packet_length[15:0];
            return;
        }

        m.kept = h.base.c;
        m.lost = h.base.c;
#define DATA { h.base.a, h.tags[1].label, h.base.b, h.base.next }
        switch (h.base.op) {
            0: { hash(h.base.result, HashAlgorithm.crc16, 32w0, DATA, 32w0x10000); }
            1: { hash(h.base.result, HashAlgorithm.crc32, h.base.c, DATA, h.base.b); }
            2: { hash(h.base.result, HashAlgorithm.csum16, 32w0, DATA, 32w0x10000); }
            3: { hash(h.base.result, HashAlgorithm.xor16, 32w0, DATA, 32w0x10000); }
            4: { hash(h.base.result, HashAlgorithm.identity, 32w0, DATA, 33w0x100000000); }
            5: { hash(h.base.result, HashAlgorithm.crc32_custom, 32w0, DATA, 33w0x100000000); }
            6: { h.base.c = 0; clone_preserving_field_list(CloneType.I2E, 2, 1); }
            7: { h.base.c = 0; clone(CloneType.I2E, 2); resubmit_preserving_field_list(1); }
            8: { s.mcast_grp = (bit<16>)h.base.a; }
            9: { truncate((bit<32>)h.base.c + 1); truncate(20); }
            10: { h.tags[0].setInvalid(); labels.apply(); h.tags[0].setValid(); }
            11: { h.tags.push_front(2); h.tags[1].setValid(); h.tags[1].label = h.tags[2].label; h.tags.pop_front(1); }
            12: { cells.read(h.base.result, (bit<32>)h.base.a); cells.write((bit<32>)h.base.a, (bit<32>)h.base.b); }
        }
    }
}

control E(inout headers_t h, inout meta_t m, inout standard_metadata_t s) {
    apply {
        if (!h.report.isValid()) { h.report.setValid(); }
        h.report.kind = s.instance_type[7:0];
        h.report.length = h.base.op == 11 ? 0 : s.packet_length[15:0];
        h.report.port = s.ingress_port;
        h.report.egress = s.egress_port;
        h.report.fault = m.fault;
        h.report.instance = s.egress_rid[7:0];
        h.report.kept = m.kept;
        h.report.lost = m.lost;
        if (h.base.isValid() && s.instance_type == 0 && h.base.op >= 13) {
            if (h.base.op == 13) {
                clone_preserving_field_list(CloneType.E2E, 2, 1);
            } else if (h.base.op == 14) {
                recirculate_preserving_field_list(1);
            } else {
                clone(CloneType.E2E, 1);
                mark_to_drop(s);
            }
            h.base.op = 0;
        }
    }
}

control C(inout headers_t h, inout meta_t m) {
    apply {
        update_checksum_with_payload(h.base.op != 9, { h.base.op, h.base.a }, h.base.b, HashAlgorithm.csum16);
    }
}

control D(packet_out packet, in headers_t h) {
    apply { packet.emit(h); }
}

V1Switch(P(), V(), I(), E(), C(), D()) main;
