// What a Weft switch can tell a program beyond v1model. Times are in nanoseconds, and stop at 2^32 - 1.

#ifndef WEFT_SWITCH_STATUS_P4
#define WEFT_SWITCH_STATUS_P4

// In ingress: the switch's number, how full its receive ring is in percent, and how long ago the frame arrived.
extern void read_ingress_status(out bit<32> device_id, out bit<8> occupancy, out bit<32> waited);

// In egress: how full the packet's queue was in percent when the packet joined it, and how long it waited there.
extern void read_egress_status(out bit<8> occupancy, out bit<32> waited);

// In egress: as clone(CloneType.E2E, ...) with a session that leads to the CPU port, but nobody has to set one up.
extern void clone_to_controller();

#endif
