// The Portable Switch Architecture (PSA), version 1.2. A packet passes six blocks, which the program supplies:
//
//   IngressParser -> Ingress -> IngressDeparser -> (replication, queues) -> EgressParser -> Egress -> EgressDeparser
//
// Egress parses the frame that the ingress deparser built. Ingress drops a packet unless the program says otherwise.

#ifndef __PSA_P4__
#define __PSA_P4__

#include <core.p4>

match_kind {
    range,      // Between two values, both included.
    selector,   // Not matched: hashed by the table's ActionSelector.
    optional    // One value, or any.
}

// ---- Types. Each needs a cast to become a number, such as (PortIdUint_t) port, and another to come back. ----

typedef bit<32> PortIdUint_t;
typedef bit<32> MulticastGroupUint_t;
typedef bit<16> CloneSessionIdUint_t;
typedef bit<8> ClassOfServiceUint_t;
typedef bit<16> PacketLengthUint_t;
typedef bit<16> EgressInstanceUint_t;
typedef bit<64> TimestampUint_t;

// A port: one of the switch's, from 0 to 511, or PSA_PORT_CPU or PSA_PORT_RECIRCULATE.
@p4runtime_translation("p4.org/psa/v1/PortId_t", 32)
type PortIdUint_t PortId_t;

// A multicast group, from 1 to 65535. The control plane lists its ports.
@p4runtime_translation("p4.org/psa/v1/MulticastGroup_t", 32)
type MulticastGroupUint_t MulticastGroup_t;

// A clone session, from 0 to 32767. The control plane says where its copies go.
@p4runtime_translation("p4.org/psa/v1/CloneSessionId_t", 16)
type CloneSessionIdUint_t CloneSessionId_t;

// Chooses the queue of a port. A class with no queue of its own shares the highest.
@p4runtime_translation("p4.org/psa/v1/ClassOfService_t", 8)
type ClassOfServiceUint_t ClassOfService_t;

// A length in bytes.
@p4runtime_translation("p4.org/psa/v1/PacketLength_t", 16)
type PacketLengthUint_t PacketLength_t;

// Tells the copies of a packet apart.
@p4runtime_translation("p4.org/psa/v1/EgressInstance_t", 16)
type EgressInstanceUint_t EgressInstance_t;

// Microseconds since the switch started.
@p4runtime_translation("p4.org/psa/v1/Timestamp_t", 64)
type TimestampUint_t Timestamp_t;

typedef error ParserError_t;

// A packet that is sent here passes egress, and then enters ingress again.
const PortId_t PSA_PORT_RECIRCULATE = (PortId_t) 0xfffffffa;

// Leads to the controller. Its packets arrive on this port too.
const PortId_t PSA_PORT_CPU = (PortId_t) 0xfffffffd;

// A clone session that leads to the controller, and that nobody has to set up.
const CloneSessionId_t PSA_CLONE_SESSION_TO_CPU = (CloneSessionId_t) 0;

// ---- The same types for the fields of headers, such as those for the controller, and conversions both ways ----

typedef bit<32> PortIdInHeaderUint_t;
@p4runtime_translation("p4.org/psa/v1/PortIdInHeader_t", 32)
type PortIdInHeaderUint_t PortIdInHeader_t;

PortId_t psa_PortId_header_to_int(in PortIdInHeader_t x) {
    return (PortId_t) (bit<32>) x;
}

PortIdInHeader_t psa_PortId_int_to_header(in PortId_t x) {
    return (PortIdInHeader_t) (bit<32>) x;
}

typedef bit<32> MulticastGroupInHeaderUint_t;
@p4runtime_translation("p4.org/psa/v1/MulticastGroupInHeader_t", 32)
type MulticastGroupInHeaderUint_t MulticastGroupInHeader_t;

MulticastGroup_t psa_MulticastGroup_header_to_int(in MulticastGroupInHeader_t x) {
    return (MulticastGroup_t) (bit<32>) x;
}

MulticastGroupInHeader_t psa_MulticastGroup_int_to_header(in MulticastGroup_t x) {
    return (MulticastGroupInHeader_t) (bit<32>) x;
}

typedef bit<16> CloneSessionIdInHeaderUint_t;
@p4runtime_translation("p4.org/psa/v1/CloneSessionIdInHeader_t", 16)
type CloneSessionIdInHeaderUint_t CloneSessionIdInHeader_t;

CloneSessionId_t psa_CloneSessionId_header_to_int(in CloneSessionIdInHeader_t x) {
    return (CloneSessionId_t) (bit<16>) x;
}

CloneSessionIdInHeader_t psa_CloneSessionId_int_to_header(in CloneSessionId_t x) {
    return (CloneSessionIdInHeader_t) (bit<16>) x;
}

typedef bit<8> ClassOfServiceInHeaderUint_t;
@p4runtime_translation("p4.org/psa/v1/ClassOfServiceInHeader_t", 8)
type ClassOfServiceInHeaderUint_t ClassOfServiceInHeader_t;

ClassOfService_t psa_ClassOfService_header_to_int(in ClassOfServiceInHeader_t x) {
    return (ClassOfService_t) (bit<8>) x;
}

ClassOfServiceInHeader_t psa_ClassOfService_int_to_header(in ClassOfService_t x) {
    return (ClassOfServiceInHeader_t) (bit<8>) x;
}

typedef bit<16> PacketLengthInHeaderUint_t;
@p4runtime_translation("p4.org/psa/v1/PacketLengthInHeader_t", 16)
type PacketLengthInHeaderUint_t PacketLengthInHeader_t;

PacketLength_t psa_PacketLength_header_to_int(in PacketLengthInHeader_t x) {
    return (PacketLength_t) (bit<16>) x;
}

PacketLengthInHeader_t psa_PacketLength_int_to_header(in PacketLength_t x) {
    return (PacketLengthInHeader_t) (bit<16>) x;
}

typedef bit<16> EgressInstanceInHeaderUint_t;
@p4runtime_translation("p4.org/psa/v1/EgressInstanceInHeader_t", 16)
type EgressInstanceInHeaderUint_t EgressInstanceInHeader_t;

EgressInstance_t psa_EgressInstance_header_to_int(in EgressInstanceInHeader_t x) {
    return (EgressInstance_t) (bit<16>) x;
}

EgressInstanceInHeader_t psa_EgressInstance_int_to_header(in EgressInstance_t x) {
    return (EgressInstanceInHeader_t) (bit<16>) x;
}

typedef bit<64> TimestampInHeaderUint_t;
@p4runtime_translation("p4.org/psa/v1/TimestampInHeader_t", 64)
type TimestampInHeaderUint_t TimestampInHeader_t;

Timestamp_t psa_Timestamp_header_to_int(in TimestampInHeader_t x) {
    return (Timestamp_t) (bit<64>) x;
}

TimestampInHeader_t psa_Timestamp_int_to_header(in Timestamp_t x) {
    return (TimestampInHeader_t) (bit<64>) x;
}

// ---- Metadata ----

// How a packet came to a parser.
enum PSA_PacketPath_t {
    NORMAL,             // In ingress: from a port or the controller.
    NORMAL_UNICAST,     // In egress: ingress sent it to one port.
    NORMAL_MULTICAST,   // In egress: ingress sent it to a group.
    CLONE_I2E,          // In egress: a copy of the frame that entered ingress.
    CLONE_E2E,          // In egress: a copy of the frame that left egress.
    RESUBMIT,           // In ingress: the same frame once more.
    RECIRCULATE         // In ingress: the frame that left egress.
}

struct psa_ingress_parser_input_metadata_t {
    PortId_t ingress_port;
    PSA_PacketPath_t packet_path;
}

struct psa_egress_parser_input_metadata_t {
    PortId_t egress_port;
    PSA_PacketPath_t packet_path;
}

struct psa_ingress_input_metadata_t {
    PortId_t ingress_port;
    PSA_PacketPath_t packet_path;
    Timestamp_t ingress_timestamp;
    ParserError_t parser_error;         // A packet that the parser rejects still goes to ingress.
}

// What ingress decides. A clone is made in any case; of the other four choices, the first that applies wins.
struct psa_ingress_output_metadata_t {
    ClassOfService_t class_of_service;
    bool clone;                         // Copies the frame as it arrived, for the session below.
    CloneSessionId_t clone_session_id;
    bool drop;                          // True at first.
    bool resubmit;                      // Parses the same frame again.
    MulticastGroup_t multicast_group;   // 0 for none.
    PortId_t egress_port;
}

struct psa_egress_input_metadata_t {
    ClassOfService_t class_of_service;
    PortId_t egress_port;
    PSA_PacketPath_t packet_path;
    EgressInstance_t instance;          // As the multicast group or clone session gives it to this copy.
    Timestamp_t egress_timestamp;
    ParserError_t parser_error;
}

struct psa_egress_deparser_input_metadata_t {
    PortId_t egress_port;
}

// What egress decides. It cannot change the port.
struct psa_egress_output_metadata_t {
    bool clone;                         // Copies the frame as the deparser builds it, for the session below.
    CloneSessionId_t clone_session_id;
    bool drop;                          // False at first.
}

// ---- Where the packet goes. Each takes effect when ingress or egress ends, and the last call wins. ----

// Sends the packet to one port.
@noWarn("unused")
action send_to_port(inout psa_ingress_output_metadata_t meta, in PortId_t egress_port) {
    meta.multicast_group = (MulticastGroup_t) 0;
    meta.drop = false;
    meta.egress_port = egress_port;
}

// Sends a copy of the packet to each port of a group.
@noWarn("unused")
action multicast(inout psa_ingress_output_metadata_t meta, in MulticastGroup_t multicast_group) {
    meta.drop = false;
    meta.multicast_group = multicast_group;
}

// Drops the packet when ingress ends.
@noWarn("unused")
action ingress_drop(inout psa_ingress_output_metadata_t meta) {
    meta.drop = true;
}

// Drops the packet when egress ends.
@noWarn("unused")
action egress_drop(inout psa_egress_output_metadata_t meta) {
    meta.drop = true;
}

// For the ingress deparser: whether a clone is made, which gets clone_i2e_meta.
@pure
extern bool psa_clone_i2e(in psa_ingress_output_metadata_t istd);

// For the ingress deparser: whether the packet is resubmitted, with resubmit_meta.
@pure
extern bool psa_resubmit(in psa_ingress_output_metadata_t istd);

// For the ingress deparser: whether the packet goes on to egress, with normal_meta.
@pure
extern bool psa_normal(in psa_ingress_output_metadata_t istd);

// For the egress deparser: whether a clone is made, which gets clone_e2e_meta.
@pure
extern bool psa_clone_e2e(in psa_egress_output_metadata_t istd);

// For the egress deparser: whether the packet goes back to ingress, with recirculate_meta.
@pure
extern bool psa_recirculate(in psa_egress_output_metadata_t istd, in psa_egress_deparser_input_metadata_t edstd);

// Reports a check that fails, and drops the packet.
extern void assert(in bool check);

// The same as assert. They differ only for tools that prove programs correct.
extern void assume(in bool check);

// ---- Hashes and checksums ----

// ONES_COMPLEMENT16 is the checksum of IP, and TARGET_DEFAULT is CRC16. The control plane can change a custom CRC.
enum PSA_HashAlgorithm_t { IDENTITY, CRC32, CRC32_CUSTOM, CRC16, CRC16_CUSTOM, ONES_COMPLEMENT16, TARGET_DEFAULT }

// A hash function with results of the type O.
extern Hash<O> {
    // Chooses the function.
    Hash(PSA_HashAlgorithm_t algo);

    // The hash of a field, a header or a list such as { a, b }.
    @pure
    O get_hash<D>(in D data);

    // Gives base + (hash of data) % max, or base if max is 0.
    @pure
    O get_hash<T, D>(in T base, in D data, in T max);
}

// A hash of data that comes in several pieces. It is cleared each time that its parser or control begins.
extern Checksum<W> {
    // Chooses the function.
    Checksum(PSA_HashAlgorithm_t hash);

    // Forgets all data.
    void clear();

    // Appends data.
    void update<T>(in T data);

    // The hash of all data so far.
    @noSideEffects
    W get();
}

// The checksum of IP, TCP and UDP. It is cleared each time that its parser or control begins.
extern InternetChecksum {
    // Begins with a sum of 0.
    InternetChecksum();

    // Sets the sum to 0.
    void clear();

    // Adds data, which should be whole words of 16 bits.
    void add<T>(in T data);

    // Takes data out of the sum, such as the old value of a field that changes.
    void subtract<T>(in T data);

    // The value for a header's checksum field: the complement of the sum.
    @noSideEffects
    bit<16> get();

    // The sum itself, for set_state of another InternetChecksum.
    @noSideEffects
    bit<16> get_state();

    // Goes on from a sum that get_state gave.
    void set_state(in bit<16> checksum_state);
}

// Random numbers, each equally likely.
extern Random<T> {
    // From min to max, both included.
    Random(T min, T max);

    // Draws a number.
    T read();
}

// ---- Counters, meters and registers. An index past the end changes nothing. ----

enum PSA_CounterType_t { PACKETS, BYTES, PACKETS_AND_BYTES }

// An array of counters with indexes of the type S. Each has 64 bits, whatever W is. Only the control plane reads them.
@noWarn("unused")
extern Counter<W, S> {
    // Makes n_counters counters.
    Counter(bit<32> n_counters, PSA_CounterType_t type);

    // Counts this packet, with the length that it had when it entered ingress.
    void count(in S index);
}

// One counter for each entry of the table that names it as 'psa_direct_counter', and one for the default entry.
@noWarn("unused")
extern DirectCounter<W> {
    // Chooses what to count.
    DirectCounter(PSA_CounterType_t type);

    // Counts this packet for the entry that matched. Call it in an action of the table; a hit alone counts nothing.
    void count();
}

enum PSA_MeterType_t { PACKETS, BYTES }

enum PSA_MeterColor_t { RED, GREEN, YELLOW }

// An array of two-rate three-colour meters (RFC 2698). Each gives GREEN until the control plane sets its rates.
extern Meter<S> {
    // Makes n_meters meters.
    Meter(bit<32> n_meters, PSA_MeterType_t type);

    // Meters a packet that has a colour already, and never gives it a better one.
    PSA_MeterColor_t execute(in S index, in PSA_MeterColor_t color);

    // Meters this packet, and gives its colour.
    PSA_MeterColor_t execute(in S index);
}

// One meter for each entry of the table that names it as 'psa_direct_meter'. Call it in an action of that table.
extern DirectMeter {
    // Chooses what to measure.
    DirectMeter(PSA_MeterType_t type);

    // Meters a packet that has a colour already, and never gives it a better one.
    PSA_MeterColor_t execute(in PSA_MeterColor_t color);

    // Meters this packet, and gives its colour.
    PSA_MeterColor_t execute();
}

// An array of values of the type T that outlive the packet, with indexes of the type S.
extern Register<T, S> {
    // Makes cells that begin as 0.
    Register(bit<32> size);

    // Makes cells that begin as initial_value.
    Register(bit<32> size, T initial_value);

    // The value of a cell.
    @noSideEffects
    T read(in S index);

    // Changes a cell.
    void write(in S index, in T value);
}

// ---- Tables ----

// For a table's 'psa_idle_timeout': whether the controller hears of entries that no packet has hit for a while.
enum PSA_IdleTimeout_t { NO_TIMEOUT, NOTIFY_CONTROL }

// Actions that the entries of a table share. The table names it as its 'psa_implementation'.
extern ActionProfile {
    // Holds up to size members.
    ActionProfile(bit<32> size);
}

// An ActionProfile with groups, of which a hash of the table's selector keys picks one member. For a group with no
// member, the table runs its 'psa_empty_group_action'.
extern ActionSelector {
    // Holds up to size members. All of the hash counts, whatever outputWidth is.
    ActionSelector(PSA_HashAlgorithm_t algo, bit<32> size, bit<32> outputWidth);
}

// ---- Telling the outside ----

// Messages of the type T to the controller.
extern Digest<T> {
    // The controller knows it by the name of this instance.
    Digest();

    // Sends a message. Other switches allow this only in the ingress deparser.
    void pack(in T data);
}

// ---- The blocks. H is a struct of headers, and M a struct of metadata. ----
//
// A deparser hands metadata to the next parser in a parameter for each way that a packet can take: NM for the normal
// way, CI2EM and CE2EM for clones, RESUBM for a resubmission and RECIRCM for a recirculation.

// Stands for the multicast groups and clone sessions, which the control plane sets up.
extern PacketReplicationEngine {
    // Only PSA_Switch takes one.
    PacketReplicationEngine();
}

// Stands for the queues between ingress and egress.
extern BufferingQueueingEngine {
    // Only PSA_Switch takes one.
    BufferingQueueingEngine();
}

parser IngressParser<H, M, RESUBM, RECIRCM>(
    packet_in buffer, out H parsed_hdr, inout M user_meta, in psa_ingress_parser_input_metadata_t istd,
    in RESUBM resubmit_meta, in RECIRCM recirculate_meta);

control Ingress<H, M>(
    inout H hdr, inout M user_meta, in psa_ingress_input_metadata_t istd, inout psa_ingress_output_metadata_t ostd);

control IngressDeparser<H, M, CI2EM, RESUBM, NM>(
    packet_out buffer, out CI2EM clone_i2e_meta, out RESUBM resubmit_meta, out NM normal_meta, inout H hdr, in M meta,
    in psa_ingress_output_metadata_t istd);

parser EgressParser<H, M, NM, CI2EM, CE2EM>(
    packet_in buffer, out H parsed_hdr, inout M user_meta, in psa_egress_parser_input_metadata_t istd,
    in NM normal_meta, in CI2EM clone_i2e_meta, in CE2EM clone_e2e_meta);

control Egress<H, M>(
    inout H hdr, inout M user_meta, in psa_egress_input_metadata_t istd, inout psa_egress_output_metadata_t ostd);

control EgressDeparser<H, M, CE2EM, RECIRCM>(
    packet_out buffer, out CE2EM clone_e2e_meta, out RECIRCM recirculate_meta, inout H hdr, in M meta,
    in psa_egress_output_metadata_t istd, in psa_egress_deparser_input_metadata_t edstd);

package IngressPipeline<IH, IM, NM, CI2EM, RESUBM, RECIRCM>(
    IngressParser<IH, IM, RESUBM, RECIRCM> ip, Ingress<IH, IM> ig, IngressDeparser<IH, IM, CI2EM, RESUBM, NM> id);

package EgressPipeline<EH, EM, NM, CI2EM, CE2EM, RECIRCM>(
    EgressParser<EH, EM, NM, CI2EM, CE2EM> ep, Egress<EH, EM> eg, EgressDeparser<EH, EM, CE2EM, RECIRCM> ed);

package PSA_Switch<IH, IM, EH, EM, NM, CI2EM, CE2EM, RESUBM, RECIRCM>(
    IngressPipeline<IH, IM, NM, CI2EM, RESUBM, RECIRCM> ingress,
    PacketReplicationEngine pre,
    EgressPipeline<EH, EM, NM, CI2EM, CE2EM, RECIRCM> egress,
    BufferingQueueingEngine bqe);

#endif
