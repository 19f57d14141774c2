// A hybrid switch: a controller's rules in `l2_fwd` come first, and ARP-Path switches whatever they leave alone.
// It needs no controller and no commands, and the network may have loops. Its parts are in include/.

#include <core.p4>
#include <v1model.p4>
#include <hybrid_switching.p4>

parser HybridParser(packet_in packet, out link_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    state start {
        LinkParser.apply(packet, hdr, meta, std.ingress_port);
        transition accept;
    }
}

control HybridIngress(inout link_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    Switching() l2;
    IngressCounters() counters;

    apply {
        if (std.parser_error != error.NoError) {
            mark_to_drop(std);
        } else if (hdr.packet_out.isValid()) {
            PacketOut.apply(hdr, std);
        } else {
            l2.apply(hdr, meta, std);
        }

        counters.apply(std);
    }
}

control HybridEgress(inout link_t hdr, inout metadata_t meta, inout standard_metadata_t std) {
    Leaving() l2;

    apply {
        l2.apply(hdr, meta, std);
    }
}

control NoChecksum(inout link_t hdr, inout metadata_t meta) {
    apply { }
}

V1Switch(HybridParser(), NoChecksum(), HybridIngress(), HybridEgress(), NoChecksum(), LinkDeparser()) main;
