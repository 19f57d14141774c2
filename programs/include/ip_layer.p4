// Finds the protocol, ports and TCP flags of IPv4 and IPv6 packets, wherever options and extension headers put them.
// A packet in which they could be hidden is a parser error.

#ifndef WEFT_IP_LAYER_P4
#define WEFT_IP_LAYER_P4

#include <link_layer.p4>

error { TooManyTags, MalformedIp, HiddenPorts }

const bit<16> ETHER_TYPE_IPV4 = 0x0800;
const bit<16> ETHER_TYPE_IPV6 = 0x86DD;

enum bit<8> IpProtocol {
    HopByHop = 0, Tcp = 6, Udp = 17, Routing = 43, Fragment = 44, Authentication = 51, DestinationOptions = 60
}

const int MAX_EXTENSIONS = 3;
const int MAX_EXTENSION_BYTES = 64;

header ipv4_t {
    bit<4>  version;
    bit<4>  ihl;
    bit<8>  diffserv;
    bit<16> totalLen;
    bit<16> identification;
    bit<3>  flags;
    bit<13> fragOffset;
    bit<8>  ttl;
    bit<8>  protocol;
    bit<16> hdrChecksum;
    bit<32> srcAddr;
    bit<32> dstAddr;
}

header ipv4_options_t {
    varbit<320> bytes;
}

header ipv6_t {
    bit<4>   version;
    bit<28>  classAndLabel;
    bit<16>  payloadLen;
    bit<8>   nextHdr;
    bit<8>   hopLimit;
    bit<128> srcAddr;
    bit<128> dstAddr;
}

header extension_t {
    varbit<(8 * MAX_EXTENSION_BYTES)> bytes;
}

// These three are only looked at, and stay in the payload.
header extension_start_t {
    bit<8>  nextHdr;
    bit<8>  length;
    bit<13> fragOffset;  // in a fragment header
    bit<3>  flags;
}

header tcp_t {
    bit<16> srcPort;
    bit<16> dstPort;
    bit<64> numbers;
    bit<10> offsetAndEcn;
    bit<6>  ctrl;
    bit<48> rest;
}

header udp_t {
    bit<16> srcPort;
    bit<16> dstPort;
    bit<32> rest;
}

struct ip_t {
    ipv4_t                      ipv4;
    ipv4_options_t              options;
    ipv6_t                      ipv6;
    extension_t[MAX_EXTENSIONS] extensions;
}

// Ports and flags are 0 where a packet has none, as in all fragments but the first.
struct flow_t {
    bit<8>  protocol;
    bit<16> srcTpPort;
    bit<16> dstTpPort;
    bit<6>  tcp_flags;
    bool    is_fragment;
}

parser IpParser(packet_in packet, out ip_t hdr, inout flow_t flow, in bit<16> ether_type) {
    bit<16> left;  // what the IP header says is still to come, which leaves out Ethernet's padding
    bit<13> offset = 0;
    bit<16> size;
    extension_start_t extension;

    state start {
        transition select(ether_type) {
            ETHER_TYPE_IPV4: ipv4;
            ETHER_TYPE_IPV6: ipv6;
            ETHER_TYPE_VLAN: too_deep;
            ETHER_TYPE_QINQ: too_deep;
            ETHER_TYPE_OLD_QINQ: too_deep;
            ETHER_TYPE_TELEMETRY: too_deep;
            default: accept;
        }
    }

    state too_deep {
        verify(false, error.TooManyTags);
        transition accept;
    }

    state ipv4 {
        packet.extract(hdr.ipv4);
        size = 4 * (bit<16>)hdr.ipv4.ihl;
        verify(hdr.ipv4.version == 4 && size >= 20 && hdr.ipv4.totalLen >= size, error.MalformedIp);
        left = hdr.ipv4.totalLen - size;
        offset = hdr.ipv4.fragOffset;
        flow.protocol = hdr.ipv4.protocol;
        flow.is_fragment = offset != 0 || hdr.ipv4.flags[0:0] == 1;
        transition select(hdr.ipv4.ihl) {
            5: transport;
            default: ipv4_options;
        }
    }

    state ipv4_options {
        packet.extract(hdr.options, 8 * ((bit<32>)size - 20));
        transition transport;
    }

    state ipv6 {
        packet.extract(hdr.ipv6);
        verify(hdr.ipv6.version == 6, error.MalformedIp);
        left = hdr.ipv6.payloadLen;
        flow.protocol = hdr.ipv6.nextHdr;
        transition next_header;
    }

    state next_header {
        transition select(offset, flow.protocol) {
            (0, IpProtocol.HopByHop): extension_header;
            (0, IpProtocol.Routing): extension_header;
            (0, IpProtocol.Fragment): extension_header;
            (0, IpProtocol.Authentication): extension_header;
            (0, IpProtocol.DestinationOptions): extension_header;
            default: transport;
        }
    }

    state extension_header {
        extension = packet.lookahead<extension_start_t>();
        if (flow.protocol == IpProtocol.Fragment) {
            size = 8;
            offset = extension.fragOffset;
            flow.is_fragment = true;
        } else if (flow.protocol == IpProtocol.Authentication) {
            size = 4 * ((bit<16>)extension.length + 2);
        } else {
            size = 8 * ((bit<16>)extension.length + 1);
        }

        verify(size <= left, error.HiddenPorts);
        packet.extract(hdr.extensions.next, 8 * (bit<32>)size);
        left = left - size;
        flow.protocol = extension.nextHdr;
        transition next_header;
    }

    // A TCP fragment that begins at byte 8 could overwrite the flags that the first one showed (RFC 1858).
    state transport {
        verify(offset != 1 || flow.protocol != IpProtocol.Tcp, error.HiddenPorts);
        transition select(offset, flow.protocol) {
            (0, IpProtocol.Tcp): tcp;
            (0, IpProtocol.Udp): udp;
            default: accept;
        }
    }

    state tcp {
        verify(left >= 20, error.HiddenPorts);
        tcp_t segment = packet.lookahead<tcp_t>();
        flow.srcTpPort = segment.srcPort;
        flow.dstTpPort = segment.dstPort;
        flow.tcp_flags = segment.ctrl;
        transition accept;
    }

    state udp {
        verify(left >= 8, error.HiddenPorts);
        udp_t datagram = packet.lookahead<udp_t>();
        flow.srcTpPort = datagram.srcPort;
        flow.dstTpPort = datagram.dstPort;
        transition accept;
    }
}

#endif
