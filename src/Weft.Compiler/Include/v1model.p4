// The v1model architecture. A packet passes six blocks, which the program supplies:
//
//   Parser -> VerifyChecksum -> Ingress -> (replication, queues) -> Egress -> ComputeChecksum -> Deparser
//
// Define V1MODEL_VERSION as 20200408 before including this file to get PortId_t, and counters, meters and
// registers that take the type of their index as a last type argument.

#ifndef _V1_MODEL_P4_
#define _V1_MODEL_P4_

#include <core.p4>

#ifndef V1MODEL_VERSION
#define V1MODEL_VERSION 20180101
#elif V1MODEL_VERSION < 20180101
#error there is no such V1MODEL_VERSION; define it as 20180101 or 20200408
#endif

const bit<32> __v1model_version = V1MODEL_VERSION;

match_kind {
    range,      // Between two values, both included.
    optional,   // One value, or any.
    selector    // Not matched: hashed by the table's action_selector.
}

// ---- Metadata ----

#if V1MODEL_VERSION >= 20200408
typedef bit<9> PortId_t;
#endif

@metadata @name("standard_metadata")
struct standard_metadata_t {
    bit<9> ingress_port;    // The port that the packet arrived on.
    bit<9> egress_spec;     // Set in ingress: the port to send to.
    bit<9> egress_port;     // Read in egress: the port that this copy leaves by.
    bit<32> instance_type;  // 0 normal, 1 ingress clone, 2 egress clone, 4 recirculated, 5 multicast, 6 resubmitted.
    bit<32> packet_length;  // In bytes.

    // For egress. Times are in microseconds and depths in packets.
    @alias("queueing_metadata.enq_timestamp") bit<32> enq_timestamp;
    @alias("queueing_metadata.enq_qdepth") bit<19> enq_qdepth;
    @alias("queueing_metadata.deq_timedelta") bit<32> deq_timedelta;
    @alias("queueing_metadata.deq_qdepth") bit<19> deq_qdepth;

    // Microseconds since the switch started.
    @alias("intrinsic_metadata.ingress_global_timestamp") bit<48> ingress_global_timestamp;
    @alias("intrinsic_metadata.egress_global_timestamp") bit<48> egress_global_timestamp;

    // A group other than 0, set in ingress, overrides egress_spec. Egress sees each copy's replication id.
    @alias("intrinsic_metadata.mcast_grp") bit<16> mcast_grp;
    @alias("intrinsic_metadata.egress_rid") bit<16> egress_rid;

    bit<1> checksum_error;  // 1 if a verify_checksum failed.
    error parser_error;     // A packet that the parser rejects still goes to ingress.

    // Which of the port's queues to use.
    @alias("intrinsic_metadata.priority") bit<3> priority;

    // For egress: the queue that the packet waited in. BMv2 has it, and p4c's users add it to their v1model.p4.
    @alias("queueing_metadata.qid") bit<5> qid;
}

// ---- Counters, meters and registers ----

enum CounterType { packets, bytes, packets_and_bytes }

enum MeterType { packets, bytes }

#define V1MODEL_METER_COLOR_GREEN 0
#define V1MODEL_METER_COLOR_YELLOW 1
#define V1MODEL_METER_COLOR_RED 2

// Arrays of the given size. An index past the end changes nothing.
#if V1MODEL_VERSION >= 20200408

// An array of counters of packets, bytes or both. Only the control plane can read them.
extern counter<I> {
    counter(bit<32> size, CounterType type);
    // Adds this packet to one counter.
    void count(in I index);
}

// An array of meters, whose rates the control plane sets.
extern meter<I> {
    meter(bit<32> size, MeterType type);
    // Measures this packet with one meter, and gives its colour: 0 green, 1 yellow or 2 red.
    void execute_meter<T>(in I index, out T result);
}

// An array of values that last from one packet to the next. Each is 0 at first.
extern register<T, I> {
    register(bit<32> size);
    // Gives the value at an index.
    @noSideEffects void read(out T result, in I index);
    // Stores a value at an index.
    void write(in I index, in T value);
}

#else

// An array of counters of packets, bytes or both. Only the control plane can read them.
extern counter {
    counter(bit<32> size, CounterType type);
    // Adds this packet to one counter.
    void count(in bit<32> index);
}

// An array of meters, whose rates the control plane sets.
extern meter {
    meter(bit<32> size, MeterType type);
    // Measures this packet with one meter, and gives its colour: 0 green, 1 yellow or 2 red.
    void execute_meter<T>(in bit<32> index, out T result);
}

// An array of values that last from one packet to the next. Each is 0 at first.
extern register<T> {
    register(bit<32> size);
    // Gives the value at an index.
    @noSideEffects void read(out T result, in bit<32> index);
    // Stores a value at an index.
    void write(in bit<32> index, in T value);
}

#endif

// One for each entry of the table that names it as 'counters'. Every hit counts, with or without count().
extern direct_counter {
    direct_counter(CounterType type);
    // Changes nothing, since the entry that was hit counts anyway.
    void count();
}

// One for each entry of the table that names it as 'meters'.
extern direct_meter<T> {
    direct_meter(MeterType type);
    // Gives the colour of this packet: 0 green, 1 yellow or 2 red.
    void read(out T result);
}

// ---- Hashes and checksums ----

enum HashAlgorithm { crc32, crc32_custom, crc16, crc16_custom, random, identity, csum16, xor16 }

// Gives base + (hash of data) % max, or base if max is 0.
@pure
extern void hash<O, T, D, M>(out O result, in HashAlgorithm algo, in T base, in D data, in M max);

// A uniform random number from lo to hi, both included.
extern void random<T>(out T result, in T lo, in T hi);

// For VerifyChecksum: if the condition holds and the checksum of the data differs, sets checksum_error.
// The payload is what the parser left unread.
extern void verify_checksum<T, O>(in bool condition, in T data, in O checksum, HashAlgorithm algo);
extern void verify_checksum_with_payload<T, O>(in bool condition, in T data, in O checksum, HashAlgorithm algo);

// For ComputeChecksum: if the condition holds, stores the checksum of the data.
@pure
extern void update_checksum<T, O>(in bool condition, in T data, inout O checksum, HashAlgorithm algo);
@noSideEffects
extern void update_checksum_with_payload<T, O>(in bool condition, in T data, inout O checksum, HashAlgorithm algo);

// ---- Actions that entries share: a table names one as its 'implementation' ----

// A set of actions with their arguments, called members. An entry of the table names a member.
extern action_profile {
    action_profile(bit<32> size);
}

// An entry can also name a group, of which a hash of the table's selector keys picks one member.
extern action_selector {
    action_selector(HashAlgorithm algorithm, bit<32> size, bit<32> outputWidth);
}

// ---- What becomes of the packet. Each takes effect when ingress or egress ends, and the last call wins. ----

// Sets egress_spec to the drop port and mcast_grp to 0.
@pure
extern void mark_to_drop(inout standard_metadata_t standard_metadata);

// I2E copies the packet as it arrived, and E2E as egress leaves it. The copy goes to egress.
enum CloneType { I2E, E2E }

// The session, which the control plane sets up, says where the copies go.
extern void clone(in CloneType type, in bit<32> session);

// These keep the fields of the user's metadata that are marked @field_list(index); all others are zero again.
extern void clone_preserving_field_list(in CloneType type, in bit<32> session, bit<8> index);
extern void resubmit_preserving_field_list(bit<8> index);       // From ingress: parse the same bytes again.
extern void recirculate_preserving_field_list(bit<8> index);    // From egress: parse the deparsed packet.

// Sends no more than this many bytes.
extern void truncate(in bit<32> length);

// ---- Telling the outside ----

// Sends the data to the control plane. The receiver is not used.
extern void digest<T>(in bit<32> receiver, in T data);

// Each {} in the message stands for the next item of the data, as in log_msg("ttl {}", {hdr.ipv4.ttl}).
extern void log_msg(string msg);
extern void log_msg<T>(string msg, in T data);

// Both report a check that fails. They differ only for tools that prove programs correct.
extern void assert(in bool check);
extern void assume(in bool check);

// ---- Kept for old programs ----

@deprecated("call mark_to_drop(standard_metadata)")
extern void mark_to_drop();

@deprecated("call resubmit_preserving_field_list")
extern void resubmit<T>(in T data);

@deprecated("call recirculate_preserving_field_list")
extern void recirculate<T>(in T data);

@deprecated("call clone_preserving_field_list")
extern void clone3<T>(in CloneType type, in bit<32> session, in T data);

@deprecated("call verify_checksum and update_checksum")
extern Checksum16 {
    Checksum16();
    // Gives the Internet checksum of the data.
    bit<16> get<D>(in D data);
}

// ---- The blocks. H is the program's struct of headers, and M its struct of metadata. ----

parser Parser<H, M>(packet_in b, out H parsedHdr, inout M meta, inout standard_metadata_t standard_metadata);

control VerifyChecksum<H, M>(inout H hdr, inout M meta);

@pipeline
control Ingress<H, M>(inout H hdr, inout M meta, inout standard_metadata_t standard_metadata);

@pipeline
control Egress<H, M>(inout H hdr, inout M meta, inout standard_metadata_t standard_metadata);

control ComputeChecksum<H, M>(inout H hdr, inout M meta);

@deparser
control Deparser<H>(packet_out b, in H hdr);

package V1Switch<H, M>(
    Parser<H, M> p,
    VerifyChecksum<H, M> vr,
    Ingress<H, M> ig,
    Egress<H, M> eg,
    ComputeChecksum<H, M> ck,
    Deparser<H> dep);

#endif
