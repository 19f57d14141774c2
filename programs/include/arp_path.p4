// ARP-Path: loop-free switching over all links, on the paths that ARP requests find to be fastest.

#ifndef WEFT_ARP_PATH_P4
#define WEFT_ARP_PATH_P4

#include <core.p4>
#include <v1model.p4>

// `flood` and `forward` set egress_spec and mcast_grp, and a program can overrule them afterwards.
extern ArpPath {
    // Holds up to `size` addresses.
    ArpPath(bit<64> size);

    // Floods a frame from the source `addr` that came in on `port`, unless an earlier copy came in on another.
    // An ARP or IPv6 frame also makes that port the way to its source.
    void flood(in bit<48> addr, in bit<9> port, in bit<16> ethType);

    // Sends a frame on its way to the destination `addr` and keeps that path alive. Without a path, drops it.
    void forward(in bit<48> addr);

    // Confirms that `port` is the way to `addr`, the source of an ARP reply.
    void path_reply(in bit<48> addr, in bit<9> port);

    // The addresses in the table, with those that have expired in the last second.
    void num_entries(out bit<32> n);
}

// The whole protocol, for a program to apply to each frame that it leaves to ARP-Path.
control ArpPathPipeline(in bit<48> dst, in bit<48> src, in bit<16> ether_type, in bit<9> ingress_port)(ArpPath paths) {
    apply {
        bool is_group_address = dst[40:40] == 1;
        if (is_group_address) {
            paths.flood(src, ingress_port, ether_type);
        } else {
            paths.forward(dst);
            if (ether_type == 0x0806) {
                paths.path_reply(src, ingress_port);
            }
        }
    }
}

#endif
