// What an entry can have besides its action, and tables that the program fixes.
#include "probe.p4"

control Entries(PARAMETERS) {
    direct_counter(CounterType.packets_and_bytes) hits;
    direct_meter<bit<2>>(MeterType.packets) rate;

    action note(bit<12> value) { NOTE(value); }
    action police() { rate.read(meta.colour); }

    table policed {
        key = { hdr.probe.kind: lpm; }
        actions = { police; }
        counters = hits;
        meters = rate;
        support_timeout = true;
        size = 4;
    }
    table fixed {
        key = { hdr.probe.nibble: exact; }
        actions = { note; NoAction; }
        const entries = { 1: note(7); 2: NoAction; }
        const default_action = note(3);
    }
    table keyless { actions = { note; } }

    apply { policed.apply(); NOTE(meta.colour); fixed.apply(); keyless.apply(); }
}

SWITCH(Entries());
