// A PSA program with translated types, and with the parts of P4Runtime that a server need not have.
#include <psa.p4>

@p4runtime_translation("", string) type bit<2> hop_t;
@p4runtime_translation("", string) @p4runtime_translation_mappings({ { "main", 6 } }) type bit<8> vrf_t;
@p4runtime_translation("", string) type bit<32> port_name_t;

@controller_header("packet_in") header in_t { PortIdInHeader_t port; port_name_t name; }
header h_t { bit<8> op; bit<8> key; bit<8> mark; }
header one_t { bit<8> n; }
header_union either_t { one_t left; h_t right; }
struct hs_t { in_t up; h_t h; }
struct m_t { hop_t hop; vrf_t vrf; bool isListed; }
struct none_t { }
struct span_t { @match(range) bit<8> key; }
struct kept_t { hop_t hop; either_t[2] both; vrf_t vrf; }
struct seen_t { PortId_t port; hop_t hop; either_t either; one_t[2] ones; }

parser P(packet_in p, out hs_t hs, inout m_t m, in psa_ingress_parser_input_metadata_t istd, in none_t a, in none_t b) {
    value_set<span_t>(2) spans;
    state start {
        p.extract(hs.h);
        transition select(hs.h.key) { spans: listed; default: accept; }
    }
    state listed {
        m.isListed = true;
        transition accept;
    }
}

control I(inout hs_t hs, inout m_t m, in psa_ingress_input_metadata_t istd, inout psa_ingress_output_metadata_t ostd) {
    @id(1) Register<hop_t, bit<1>>(1) last;
    @id(2) Register<one_t[2], bit<1>>(1) pair;
    @id(3) Register<kept_t, bit<1>>(2) kept;
    @id(1) Digest<seen_t>() seen;
    ActionSelector(PSA_HashAlgorithm_t.CRC16, 16, 16) paths;

    @id(1) action via(hop_t hop, vrf_t vrf) { m.hop = hop; hs.h.mark = (bit<8>) vrf; }
    @id(2) action named(port_name_t port) { send_to_port(ostd, (PortId_t) (bit<32>) port); }
    @id(3) action numbered(PortId_t port) { send_to_port(ostd, port); }
    @id(4) action mark(bit<8> value) { hs.h.mark = value; }

    @id(1) table routes {
        key = { hs.h.key: exact; }
        actions = { via; numbered; }
        psa_idle_timeout = PSA_IdleTimeout_t.NOTIFY_CONTROL;
    }
    @id(2) table hops { key = { m.hop: exact; } actions = { named; } }
    @id(3) table spread {
        key = { hs.h.op: exact; hs.h.key: selector; }
        actions = { numbered; @groupaction mark; }
        psa_implementation = paths;
    }

    apply {
        if (istd.ingress_port == PSA_PORT_CPU || istd.packet_path == PSA_PacketPath_t.RECIRCULATE || m.isListed) {
            send_to_port(ostd, (PortId_t) 3);
        } else if (hs.h.op == 1) {
            spread.apply();
        } else if (hs.h.op == 2) {
            multicast(ostd, (MulticastGroup_t) 1);
        } else {
            routes.apply();
            hops.apply();
        }

        if (hs.h.op == 3) {
            seen_t data;
            data.port = istd.ingress_port;
            data.hop = m.hop;
            data.either.left = { 7 };
            data.ones = pair.read(0);
            seen.pack(data);
            last.write(0, m.hop);
        }

        if (hs.h.op == 4) {
            kept_t cell = kept.read(0);
            either_t first = cell.both[0];
            cell.both[0] = cell.both[1];
            cell.both[1] = first;
            kept.write(1, cell);
        }

        if (ostd.egress_port == PSA_PORT_CPU) {
            hs.up = { psa_PortId_int_to_header(istd.ingress_port), (port_name_t) (bit<32>) istd.ingress_port };
        }
    }
}

control D(packet_out p, out none_t a, out none_t b, out none_t c, inout hs_t hs, in m_t m,
          in psa_ingress_output_metadata_t istd) {
    apply { p.emit(hs); }
}

parser EP(packet_in p, out none_t hs, inout none_t m, in psa_egress_parser_input_metadata_t istd,
          in none_t a, in none_t b, in none_t c) {
    state start { transition accept; }
}

control E(inout none_t hs, inout none_t m, in psa_egress_input_metadata_t istd,
          inout psa_egress_output_metadata_t ostd) {
    apply { }
}

control ED(packet_out p, out none_t a, out none_t b, inout none_t hs, in none_t m,
           in psa_egress_output_metadata_t istd, in psa_egress_deparser_input_metadata_t edstd) {
    apply { }
}

PSA_Switch(IngressPipeline(P(), I(), D()), PacketReplicationEngine(),
           EgressPipeline(EP(), E(), ED()), BufferingQueueingEngine()) main;
