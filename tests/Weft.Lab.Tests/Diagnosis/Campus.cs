using Weft.Network.Topologies;

namespace Weft.Lab.Tests.Diagnosis;

/// <summary>
/// A network that works, for mistakes to be made in. From h1, h3 is found by ARP, h2 is routed to, and h4 lies behind a
/// tunnel. TCP and UDP are rewritten on the way.
/// </summary>
internal static class Campus
{
    private const string Program = """
        #include <v1model.p4>
        header eth_t { bit<48> dst; bit<48> src; bit<16> kind; }
        header tag_t { bit<16> id; bit<16> kind; }
        header ipv4_t {
            bit<16> first; bit<16> length; bit<32> fragment; bit<8> ttl; bit<8> protocol; bit<16> sum;
            bit<32> src; bit<32> dst;
        }
        header tcp_t { bit<112> front; bit<16> window; bit<16> sum; bit<16> urgent; }
        header udp_t { bit<16> from; bit<16> to; bit<16> length; bit<16> sum; }
        struct hs_t { eth_t eth; tag_t tag; ipv4_t ipv4; tcp_t tcp; udp_t udp; }
        struct m_t { bit<16> tcp_length; bit<8> zone; }
        parser P(packet_in p, out hs_t h, inout m_t m, inout standard_metadata_t sm) {
            state start {
                p.extract(h.eth);
                transition select(h.eth.kind) { 0x0800: ipv4; 0x1234: tag; default: accept; }
            }
            state tag { p.extract(h.tag); transition accept; }
            state ipv4 {
                p.extract(h.ipv4);
                transition select(h.ipv4.protocol) { 6: tcp; 17: udp; default: accept; }
            }
            state tcp { p.extract(h.tcp); transition accept; }
            state udp { p.extract(h.udp); transition accept; }
        }
        control V(inout hs_t h, inout m_t m) { apply { } }
        control I(inout hs_t h, inout m_t m, inout standard_metadata_t sm) {
            action drop() { mark_to_drop(sm); }
            action route(bit<48> mac, bit<9> port) {
                sm.egress_spec = port;
                h.eth.dst = mac;
                h.ipv4.ttl = h.ipv4.ttl - 1;
            }
            action enter(bit<16> id, bit<9> way) {
                h.tag.setValid();
                h.tag.id = id;
                h.tag.kind = h.eth.kind;
                h.eth.kind = 0x1234;
                sm.egress_spec = way;
            }
            action leave(bit<48> host, bit<9> door) {
                h.eth.kind = h.tag.kind;
                h.tag.setInvalid();
                h.eth.dst = host;
                sm.egress_spec = door;
            }
            action flood() { sm.mcast_grp = 1; }
            action bridge(bit<9> next) { sm.egress_spec = next; }
            action place(bit<8> zone) { m.zone = zone; }
            table zones { key = { sm.ingress_port: ternary; } actions = { place; } }
            table routes {
                key = { m.zone: exact; h.ipv4.dst: lpm; }
                actions = { route; enter; drop; }
                default_action = drop();
            }
            table tags { key = { h.tag.id: exact; } actions = { leave; } }
            table macs { key = { h.eth.dst: exact; } actions = { flood; bridge; } }
            table acl { key = { h.ipv4.protocol: exact; } actions = { drop; } }
            apply {
                assert(sm.packet_length >= 14);
                if (h.tag.isValid()) { tags.apply(); }
                if (h.eth.kind == 0x0806) { macs.apply(); }
                if (h.ipv4.isValid()) {
                    zones.apply();
                    routes.apply();
                    acl.apply();
                    if (h.ipv4.ttl == 0) { drop(); }
                    m.tcp_length = h.ipv4.length - 20;
                }
                if (h.tcp.isValid()) { h.tcp.window = 1000; }
                if (h.udp.isValid()) {
                    h.udp.to = h.udp.to + 1;
                    h.udp.sum = 0;
                }
            }
        }
        control E(inout hs_t h, inout m_t m, inout standard_metadata_t sm) {
            apply { if (sm.mcast_grp != 0 && sm.egress_port == sm.ingress_port) { mark_to_drop(sm); } }
        }
        control C(inout hs_t h, inout m_t m) {
            apply {
                update_checksum(h.ipv4.isValid(), { h.ipv4.first, h.ipv4.length, h.ipv4.fragment, h.ipv4.ttl,
                    h.ipv4.protocol, h.ipv4.src, h.ipv4.dst }, h.ipv4.sum, HashAlgorithm.csum16);
                update_checksum_with_payload(h.tcp.isValid(), { h.ipv4.src, h.ipv4.dst, 16w6, m.tcp_length,
                    h.tcp.front, h.tcp.window, h.tcp.urgent }, h.tcp.sum, HashAlgorithm.csum16);
            }
        }
        control D(packet_out p, in hs_t h) {
            apply { p.emit(h.eth); p.emit(h.tag); p.emit(h.ipv4); p.emit(h.tcp); p.emit(h.udp); }
        }
        V1Switch(P(), V(), I(), E(), C(), D()) main;
        """;

    private const string Network = """
        switches:
          s1: {program: campus.p4, commands: s1.txt}
          s2: {program: campus.p4, commands: s2.txt}
        hosts:
          h1: {ip: 10.0.1.1/24, gateway: 10.0.1.254, neighbours: {10.0.1.254: "02:00:00:00:01:fe"}}
          h2: {ip: 10.0.2.2/24, gateway: 10.0.2.254, neighbours: {10.0.2.254: "02:00:00:00:02:fe"}}
          h3: {ip: 10.0.1.3/24}
          h4: {ip: 10.0.4.4/24, gateway: 10.0.4.254, neighbours: {10.0.4.254: "02:00:00:00:04:fe"}}
        links: [[h1, s1], [h3, s1], {between: [s1, s2], loss: 0%}, [h2, s2], [h4, s2]]
        """;

    private const string First = """
        table_add zones place 0&&&0 => 7 1
        table_add routes route 7 10.0.1.1/32 => 02:00:00:00:00:01 1
        table_add routes route 7 10.0.1.3/32 => 02:00:00:00:00:03 2
        table_add routes route 7 10.0.2.0/24 => 02:00:00:00:02:00 3
        table_add routes enter 7 10.0.4.0/24 => 44 3
        table_add macs flood ff:ff:ff:ff:ff:ff =>
        table_add macs bridge 02:00:00:00:00:01 => 1
        mc_mgrp_create 1
        mc_node_create 0 1 2
        mc_node_associate 1 0
        """;

    private const string Second = """
        table_add zones place 0&&&0 => 8 1
        table_add routes route 8 10.0.1.0/24 => 02:00:00:00:01:00 1
        table_add routes route 8 10.0.2.2/32 => 02:00:00:00:00:02 2
        table_add tags leave 44 => 02:00:00:00:00:04 3
        """;

    /// <summary>Writes the files, with each text of a pair replaced by the other, and reads them.</summary>
    public static Topology Load(ScratchFolder folder, params (string Right, string Wrong)[] edits)
    {
        (string Name, string Text)[] files =
            [("campus.p4", Program), ("s1.txt", First), ("s2.txt", Second), ("campus.yaml", Network)];
        Assert.All(edits, edit => Assert.Single(files, file => file.Text.Contains(edit.Right)));
        return TopologyFiles.Load(files
            .Select(file => folder.Write(
                file.Name, edits.Aggregate(file.Text, (text, edit) => text.Replace(edit.Right, edit.Wrong))))
            .ToList()[^1]);
    }
}
