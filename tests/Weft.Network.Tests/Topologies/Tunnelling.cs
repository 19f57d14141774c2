namespace Weft.Network.Tests.Topologies;

internal static class Tunnelling
{
    /// <summary>Joins ports 1 and 2. It adds a header of 8 bytes to a frame that lacks it, or takes it off.</summary>
    public static string Write(ScratchFolder folder) => folder.Write("tunnel.p4", """
        #include <v1model.p4>
        header ethernet_t { bit<96> addresses; bit<16> type; }
        header tunnel_t { bit<48> id; bit<16> type; }
        struct H { ethernet_t ethernet; tunnel_t tunnel; }
        struct M { }
        parser P(packet_in packet, out H h, inout M m, inout standard_metadata_t s) {
            state start {
                packet.extract(h.ethernet);
                transition select(h.ethernet.type) { 0x88b5: tunnel; _: accept; }
            }
            state tunnel { packet.extract(h.tunnel); transition accept; }
        }
        control Switching(inout H h, inout M m, inout standard_metadata_t s) {
            apply {
                s.egress_spec = 3 - s.ingress_port;
                if (h.tunnel.isValid()) { h.ethernet.type = h.tunnel.type; h.tunnel.setInvalid(); }
                else { h.tunnel = {1, h.ethernet.type}; h.ethernet.type = 0x88b5; }
            }
        }
        control NoEgress(inout H h, inout M m, inout standard_metadata_t s) { apply { } }
        control Nothing(inout H h, inout M m) { apply { } }
        control Emit(packet_out packet, in H h) { apply { packet.emit(h); } }
        V1Switch(P(), Nothing(), Switching(), NoEgress(), Nothing(), Emit()) main;
        """);
}
