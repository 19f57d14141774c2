namespace Weft.Network.Tests.Topologies;

/// <summary>A folder laid out like an exercise of the P4 tutorials, with a router between two hosts.</summary>
internal static class Exercise
{
    public const string Entries = """
        {"target": "bmv2", "p4info": "build/hop.p4.p4info.txtpb", "bmv2_json": "build/hop.json",
         "table_entries": [
          {"table": "I.hops", "default_action": true, "action_name": "NoAction", "action_params": {}},
          {"table": "I.hops", "match": {"h.e.target": ["10.1.0.0", 16]},
           "action_name": "I.hop", "action_params": {"mac": "0a:00:00:00:00:01", "port": 1}},
          {"table": "hops", "match": {"h.e.target": ["10.2.0.0", 16]},
           "action_name": "hop", "action_params": {"mac": "0a:00:00:00:00:02", "port": 5}}],
         "multicast_group_entries": [{"multicast_group_id": 3, "replicas": [{"egress_port": 5, "instance": 2}]}],
         "clone_session_entries": [
          {"clone_session_id": 4, "replicas": [{"egress_port": 1, "instance": 1}], "packet_length_bytes": 64}]}
        """;

    private const string Program = """
        #include <v1model.p4>
        header e_t { bit<48> mac; bit<192> between; bit<32> target; }
        struct H { e_t e; }
        struct M { }
        parser P(packet_in p, out H h, inout M m, inout standard_metadata_t s) {
            state start { p.extract(h.e); transition accept; }
        }
        control I(inout H h, inout M m, inout standard_metadata_t s) {
            action hop(bit<48> mac, bit<9> port) { h.e.mac = mac; s.egress_spec = port; }
            table hops { key = { h.e.target: lpm; } actions = { hop; NoAction; } }
            apply { hops.apply(); }
        }
        control E(inout H h, inout M m, inout standard_metadata_t s) { apply { } }
        control C(inout H h, inout M m) { apply { } }
        control D(packet_out p, in H h) { apply { p.emit(h); } }
        V1Switch(P(), C(), I(), E(), C(), D()) main;
        """;

    /// <returns>The path of its topology.json.</returns>
    public static string Write(ScratchFolder folder, string entries = Entries)
    {
        folder.Write("hop.p4", Program);
        folder.Write("net/s1.json", entries);
        return folder.Write("net/topology.json", Samples.Tutorial);
    }
}
