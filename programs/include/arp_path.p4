// ARP-Path: loop-free switching over all links, on the paths that ARP requests find to be fastest.

#ifndef WEFT_ARP_PATH_P4
#define WEFT_ARP_PATH_P4

#include <core.p4>

// A PSA program includes psa.p4 first, and casts its port: (bit<9>) (PortIdUint_t) istd.ingress_port.
#ifndef __PSA_P4__
#include <v1model.p4>
#endif

// `flood` and `forward` choose the port or the multicast group, and a program can overrule them afterwards.
@records
extern ArpPath {
    // Holds up to `size` addresses.
    ArpPath(bit<64> size);

    // Floods a frame from the source `addr` that came in on `port`, unless an earlier copy came in on another.
    // That port becomes the way to the source. An ARP or IPv6 frame may also replace a path that has stopped working.
    void flood(in bit<48> addr, in bit<9> port, in bit<16> ethType);

    // Sends a frame on its way to the destination `addr` and keeps that path alive. Without a path, drops it.
    void forward(in bit<48> addr);

    // The same; and with the frame's source known, a missing path is repaired.
    void forward(in bit<48> addr, in bit<48> source);

    // Confirms that `port` is the way to `addr`, the source of an ARP reply.
    void path_reply(in bit<48> addr, in bit<9> port);

    // The addresses in the table, with those that have just expired.
    void num_entries(out bit<32> n);
}

// The whole protocol, for a program to apply to each frame that it leaves to ARP-Path.
control ArpPathPipeline(in bit<48> dst, in bit<48> src, in bit<16> ether_type, in bit<9> ingress_port)(ArpPath paths) {
    apply {
        bool is_group_address = dst[40:40] == 1;
        if (is_group_address) {
            paths.flood(src, ingress_port, ether_type);
        } else {
            // The reply first, or its sender would look like a host that nobody knows the way to.
            if (ether_type == 0x0806) {
                paths.path_reply(src, ingress_port);
            }

            paths.forward(dst, src);
        }
    }
}

#endif
