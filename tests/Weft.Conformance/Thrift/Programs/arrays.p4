// Counters, meters, registers, custom hashes and a digest.
#include "probe.p4"

struct sample_t { bit<8> kind; }

control Arrays(PARAMETERS) {
    counter(4, CounterType.packets_and_bytes) arrivals;
    meter(4, MeterType.packets) packets;
    meter(2, MeterType.bytes) bytes;
    register<bit<12>>(4) narrow;
    register<bit<63>>(3) broad;

    apply {
        bit<32> index = (bit<32>) hdr.probe.nibble & 3;
        bit<12> small;
        bit<63> large;
        bit<32> sum;
        arrivals.count(index);
        packets.execute_meter(index, meta.colour);
        NOTE(meta.colour);
        bytes.execute_meter(index & 1, meta.colour);
        NOTE(meta.colour);
        narrow.read(small, index);
        narrow.write(index, small + hdr.probe.odd);
        NOTE(small);
        broad.read(large, index & 1);
        broad.write(2, (bit<63>) hdr.probe.wide);
        NOTE(large);
        hash(sum, HashAlgorithm.crc16_custom, 32w0, { hdr.probe.address }, 64w65536);
        NOTE(sum);
        hash(sum, HashAlgorithm.crc32_custom, 32w0, { hdr.probe.address }, 64w4294967296);
        NOTE(sum);
        digest<sample_t>(1, { hdr.probe.kind });
    }
}

SWITCH(Arrays());
