// Switching by a controller's rules first, and by ARP-Path where they choose nothing; with counters and telemetry.

#ifndef WEFT_HYBRID_SWITCHING_P4
#define WEFT_HYBRID_SWITCHING_P4

#include <arp_path.p4>
#include <link_layer.p4>
#include <telemetry.p4>

const bit<32> PORTS = 512;

control Switching(inout link_t hdr, inout metadata_t intrinsic_metadata, inout standard_metadata_t standard_metadata) {
    ArpPath(65536) arp_path;
    ArpPathPipeline(arp_path) arp_path_pipeline;
    TelemetryIngress(arp_path) telemetry;

#ifdef WITH_L2_COUNTER
    direct_counter(CounterType.packets_and_bytes) l2_counter;
#endif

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

#ifdef WITH_ECMP
    // The frame is dropped unless the table `ecmp` then finds it a port.
    action set_ecmp_group(bit<16> group) {
        intrinsic_metadata.ecmp_group = group;
        mark_to_drop(standard_metadata);
    }
#endif

    table l2_fwd {
        key = {
            hdr.ethernet.dstAddr: ternary;
            hdr.ethernet.srcAddr: ternary;
            intrinsic_metadata.l2_next_hdr: ternary;
            standard_metadata.ingress_port: ternary;
        }
        actions = {
            _nop;
            send_to_cpu;
            _drop;
            forward;
#ifdef WITH_ECMP
            set_ecmp_group;
#endif
        }
        default_action = _nop();
#ifdef WITH_L2_COUNTER
        counters = l2_counter;
#endif
        size = 65536;
    }

    apply {
        switch (l2_fwd.apply().action_run) {
            _nop: {
                arp_path_pipeline.apply(hdr.ethernet.dstAddr, hdr.ethernet.srcAddr,
                                        intrinsic_metadata.l2_next_hdr, standard_metadata.ingress_port);
            }
        }

        telemetry.apply(hdr, intrinsic_metadata, standard_metadata.packet_length);
    }
}

control PacketOut(inout link_t hdr, inout standard_metadata_t standard_metadata) {
    apply {
        standard_metadata.egress_spec = hdr.packet_out.egress_port;
        standard_metadata.mcast_grp = hdr.packet_out.mcast_grp;
        hdr.packet_out.setInvalid();
    }
}

// For the end of ingress. A drop counts for the port on which the frame came in.
control IngressCounters(in standard_metadata_t standard_metadata) {
    counter(PORTS, CounterType.packets_and_bytes) ingress_port_counter;
    counter(PORTS, CounterType.packets_and_bytes) drop_port_counter;

    apply {
        ingress_port_counter.count((bit<32>)standard_metadata.ingress_port);
        if (standard_metadata.egress_spec == DROP_PORT && standard_metadata.mcast_grp == 0) {
            drop_port_counter.count((bit<32>)standard_metadata.ingress_port);
        }
    }
}

control Leaving(inout link_t hdr, in metadata_t intrinsic_metadata, inout standard_metadata_t standard_metadata) {
    counter(PORTS, CounterType.packets_and_bytes) egress_port_counter;

    // Two cells for each ingress port, the second for LLDP. Until a controller gives it rates, it limits nothing.
    meter(2 * PORTS, MeterType.packets) packet_in_meter;
    TelemetryEgress() telemetry;

    apply {
        egress_port_counter.count((bit<32>)standard_metadata.egress_port);
        if (standard_metadata.egress_port == CPU_PORT) {
            hdr.packet_in = { standard_metadata.ingress_port, 0 };
            bit<2> colour;
            bit<1> is_lldp = (bit<1>)(intrinsic_metadata.l2_next_hdr == 0x88CC);
            packet_in_meter.execute_meter((bit<32>)(standard_metadata.ingress_port ++ is_lldp), colour);
            if (colour == V1MODEL_METER_COLOR_RED) {
                mark_to_drop(standard_metadata);
            }
        }

        telemetry.apply(hdr, intrinsic_metadata, standard_metadata);
    }
}

#endif
