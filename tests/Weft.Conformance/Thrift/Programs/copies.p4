// Multicast and clones.
#include "probe.p4"

control Copies(PARAMETERS) {
    apply {
        std.mcast_grp = (bit<16>) hdr.probe.nibble & 3;
        clone(CloneType.I2E, (bit<32>) hdr.probe.odd & 3);
    }
}

SWITCH(Copies());
