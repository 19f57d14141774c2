// An action profile and an action selector.
#include "probe.p4"

control Profiles(PARAMETERS) {
    action_profile(4) hops;
    action_selector(HashAlgorithm.crc16, 8, 16) paths;
    direct_counter(CounterType.packets_and_bytes) hits;

    action note(bit<12> value) { NOTE(value); }
    action send(bit<9> port) { std.egress_spec = port; }

    table next {
        key = { hdr.probe.kind: ternary; }
        actions = { note; send; }
        implementation = hops;
        support_timeout = true;
        size = 6;
    }
    table spread {
        key = { hdr.probe.kind: lpm; hdr.probe.address: selector; }
        actions = { note; send; }
        implementation = paths;
        counters = hits;
        size = 6;
    }

    apply { next.apply(); spread.apply(); }
}

SWITCH(Profiles());
