// Path telemetry: each switch on a chosen flow's way adds a label to its frames. The last one takes them off again,
// and sends them to the controller.

#ifndef WEFT_TELEMETRY_P4
#define WEFT_TELEMETRY_P4

#include <arp_path.p4>
#include <link_layer.p4>
#include <switch_status.p4>

// Of the links between switches. Only frames that leave room for all labels get any.
#ifndef TELEMETRY_MTU
#define TELEMETRY_MTU 1500
#endif

const int ETHERNET_BYTES = 14;
const int PACKET_IN_BYTES = 2;
const bit<32> EGRESS_CLONE = 2;

void strip_labels(inout link_t hdr) {
    if (hdr.labels.preamble.isValid()) {
        hdr.ethernet.etherType = hdr.labels.preamble.next_hdr;
        hdr.labels.preamble.setInvalid();
        hdr.labels.own.setInvalid();
        hdr.labels.earlier.setInvalid();
    }
}

control TelemetryIngress(inout link_t hdr, inout metadata_t intrinsic_metadata, in bit<32> length)(ArpPath paths) {
    // Frames that it marks red get no labels. Until it has rates, all do.
    meter(1, MeterType.packets) tag_meter;

    // The same for each of a controller's flows by itself, so that a busy flow takes no samples from a quiet one.
    meter(256, MeterType.packets) flow_meter;

    // Labels that come from the host are forged.
    action find_room(in bit<16> mtu, out bool has_room) {
        strip_labels(hdr);
        has_room = length + PREAMBLE_BYTES + LABEL_BYTES * MAX_LABELS <= ETHERNET_BYTES + (bit<32>)mtu;
    }

    action begin_labels(in bit<2> colour) {
        if (colour != V1MODEL_METER_COLOR_RED) {
            hdr.labels.preamble = { hdr.ethernet.etherType, 0 };
            hdr.ethernet.etherType = ETHER_TYPE_TELEMETRY;
        }
    }

    // At the flow's first switch.
    action tag() {
        bool has_room;
        bit<2> colour = V1MODEL_METER_COLOR_RED;
        find_room(TELEMETRY_MTU, has_room);
        if (has_room) {
            tag_meter.execute_meter(0, colour);
        }

        begin_labels(colour);
    }

    // As `tag`, with a meter and an MTU of the flow's own. The first switch may also be the last.
    action sample(bit<8> flow, bit<16> mtu, bit<1> is_last) {
        bool has_room;
        bit<2> colour = V1MODEL_METER_COLOR_RED;
        find_room(mtu, has_room);
        if (has_room) {
            flow_meter.execute_meter((bit<32>)flow, colour);
        }

        begin_labels(colour);
        intrinsic_metadata.ends_telemetry = is_last == 1;
    }

    // At the flow's last switch.
    action untag() {
        intrinsic_metadata.ends_telemetry = true;
    }

    table tag_packet {
        key = {
            hdr.ethernet.dstAddr: exact;
            hdr.ethernet.srcAddr: exact;
        }
        actions = { tag; untag; sample; }
    }

    apply {
        tag_packet.apply();
        if (hdr.labels.preamble.isValid() && hdr.labels.preamble.hdr_count < MAX_LABELS) {
            hdr.labels.preamble.hdr_count = hdr.labels.preamble.hdr_count + 1;
            hdr.labels.own.setValid();
            read_ingress_status(hdr.labels.own.device_id, hdr.labels.own.in_queue_ocup, hdr.labels.own.timedelta);
            paths.num_entries(hdr.labels.own.num_entries);
        }
    }
}

control TelemetryEgress(inout link_t hdr, in metadata_t intrinsic_metadata, in standard_metadata_t standard_metadata) {
    apply {
        if (standard_metadata.instance_type == EGRESS_CLONE) {
            hdr.packet_in = hdr.report_origin;
            hdr.ethernet.etherType = ETHER_TYPE_TELEMETRY;
            hdr.labels = hdr.report;
            truncate(PACKET_IN_BYTES + ETHERNET_BYTES + PREAMBLE_BYTES
                     + LABEL_BYTES * (bit<32>)hdr.labels.preamble.hdr_count);
        } else if (standard_metadata.egress_port == CPU_PORT) {
            strip_labels(hdr);
        } else if (hdr.labels.preamble.isValid()) {
            if (hdr.labels.own.isValid()) {
                bit<32> waited;
                read_egress_status(hdr.labels.own.eg_queue_ocup, waited);
                hdr.labels.own.timedelta = hdr.labels.own.timedelta |+| waited;
            }

            if (intrinsic_metadata.ends_telemetry) {
                hdr.report = hdr.labels;
                hdr.report_origin = { standard_metadata.ingress_port, 0 };
                clone_to_controller();
                strip_labels(hdr);
            }
        }
    }
}

#endif
