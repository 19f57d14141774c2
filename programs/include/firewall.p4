// An access control list for IPv4 and IPv6. It can also copy to a controller the packets that its allow-list follows.

#ifndef WEFT_FIREWALL_P4
#define WEFT_FIREWALL_P4

#include <ip_layer.p4>

// A packet-out to this group meets the tables, as if it had just come in on the port that it names.
const bit<16> REINJECT_GROUP = 0xFFFE;

// The controller points this clone session at the CPU port.
const bit<32> FIREWALL_SESSION = 509;
const bit<8>  KEPT_IN_COPY = 1;
const bit<32> INGRESS_CLONE = 1;

const bit<6>  TCP_FIN = 0x01;
const bit<6>  TCP_SYN = 0x02;
const bit<6>  TCP_RST = 0x04;
const bit<6>  TCP_ACK = 0x10;
const bit<16> DNS_PORT = 53;

// `copied_at` gets the ingress port of a packet that is copied. It must be in the field list KEPT_IN_COPY.
control Firewall(in ip_t hdr, in flow_t flow, inout standard_metadata_t standard_metadata, inout bool permitted,
                 inout bit<9> copied_at) {
    direct_counter(CounterType.packets_and_bytes) acl_counter;
    direct_meter<bit<2>>(MeterType.bytes) acl_meter;
    direct_counter(CounterType.packets_and_bytes) acl6_counter;
    direct_meter<bit<2>>(MeterType.bytes) acl6_meter;
    direct_counter(CounterType.packets_and_bytes) dns_counter;
    bit<2> colour = V1MODEL_METER_COLOR_GREEN;
    bool is_followed = false;

    // Permits.
    action _nop() { }

    action _drop() {
        permitted = false;
        mark_to_drop(standard_metadata);
    }

    action send_to_cpu() {
        permitted = false;
        standard_metadata.egress_spec = CPU_PORT;
    }

    // Permits, and lets the controller see the TCP connection open and close.
    action follow_connection() {
        is_followed = true;
    }

    action copy_to_cpu() {
        copied_at = standard_metadata.ingress_port;
        clone_preserving_field_list(CloneType.I2E, FIREWALL_SESSION, KEPT_IN_COPY);
    }

    // Permits what the entry's meter does not mark red.
    action apply_meter() {
        acl_meter.read(colour);
        if (colour == V1MODEL_METER_COLOR_RED) {
            _drop();
        }
    }

    action apply_meter6() {
        acl6_meter.read(colour);
        if (colour == V1MODEL_METER_COLOR_RED) {
            _drop();
        }
    }

    // Leaves an IPv6 packet to `acl6`, and drops an IPv4 packet that looks like one for its addresses of 0.0.0.0.
    action permit_ipv6() {
        if (hdr.ipv4.isValid()) {
            _drop();
        }
    }

    // IPv6 packets meet this table too, with 0.0.0.0 for both addresses.
    table acl {
        key = {
            hdr.ipv4.srcAddr: ternary;
            hdr.ipv4.dstAddr: ternary;
            flow.protocol: ternary @name("hdr.ipv4.protocol");
            flow.dstTpPort: ternary @name("intrinsic_metadata.dstTpPort");
            flow.srcTpPort: ternary @name("intrinsic_metadata.srcTpPort");
            flow.tcp_flags: ternary @name("hdr.tcp.ctrl");
            standard_metadata.ingress_port: ternary;
        }
        actions = { _nop; send_to_cpu; _drop; apply_meter; permit_ipv6; follow_connection; }
        default_action = _nop();
        counters = acl_counter;
        meters = acl_meter;
        size = 65536;
    }

    // For IPv6 packets that `acl` permits.
    table acl6 {
        key = {
            hdr.ipv6.srcAddr: ternary;
            hdr.ipv6.dstAddr: ternary;
            flow.protocol: ternary @name("hdr.ipv6.nextHdr");
            flow.dstTpPort: ternary @name("intrinsic_metadata.dstTpPort");
            flow.srcTpPort: ternary @name("intrinsic_metadata.srcTpPort");
            flow.tcp_flags: ternary @name("hdr.tcp.ctrl");
            standard_metadata.ingress_port: ternary;
        }
        actions = { _nop; send_to_cpu; _drop; apply_meter6; follow_connection; }
        default_action = _nop();
        counters = acl6_counter;
        meters = acl6_meter;
        size = 65536;
    }

    // For the DNS answers that are permitted.
    table trusted_dns {
        key = {
            hdr.ipv4.srcAddr: ternary;
            hdr.ipv4.dstAddr: ternary;
            hdr.ipv6.srcAddr: ternary;
            hdr.ipv6.dstAddr: ternary;
            standard_metadata.ingress_port: ternary;
        }
        actions = { _nop; copy_to_cpu; }
        default_action = _nop();
        counters = dns_counter;
        size = 1024;
    }

    apply {
        if (hdr.ipv4.isValid() || hdr.ipv6.isValid()) {
            acl.apply();
            if (permitted && hdr.ipv6.isValid()) {
                acl6.apply();
            }

            if (is_followed) {
                // Not the first SYN, which the controller has sent itself.
                if ((flow.tcp_flags & (TCP_FIN | TCP_SYN | TCP_RST)) != 0
                    && (flow.tcp_flags & (TCP_SYN | TCP_ACK)) != TCP_SYN) {
                    copy_to_cpu();
                }
            } else if (flow.srcTpPort == DNS_PORT && flow.protocol == IpProtocol.Udp && permitted) {
                trusted_dns.apply();
            }
        }
    }
}

#endif
