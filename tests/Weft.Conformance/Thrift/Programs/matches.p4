// Every kind of match, on whole bytes and on others, in tables small enough to fill.
#include "probe.p4"

control Matches(PARAMETERS) {
    action note(bit<12> value) { NOTE(value); }
    action send(bit<9> port, bit<72> wide) { std.egress_spec = port; hdr.probe.wide = wide; }

    table plain {
        key = { hdr.probe.odd: exact; hdr.extra.isValid(): exact; }
        actions = { note; send; }
        default_action = note(1);
        size = 3;
    }
    table routes { key = { hdr.probe.address: lpm; } actions = { note; NoAction; } size = 8; }
    table labels { key = { hdr.probe.odd: lpm; hdr.probe.nibble: exact; } actions = { note; } size = 8; }
    table masks { key = { hdr.probe.odd: ternary; hdr.probe.word: lpm; } actions = { note; } size = 8; }
    table ranges { key = { hdr.probe.kind: ternary; hdr.probe.odd: range; } actions = { note; } size = 8; }
    table wide { key = { hdr.probe.wide: ternary; } actions = { note; send; } size = 8; }

    apply { routes.apply(); labels.apply(); masks.apply(); ranges.apply(); wide.apply(); plain.apply(); }
}

SWITCH(Matches());
