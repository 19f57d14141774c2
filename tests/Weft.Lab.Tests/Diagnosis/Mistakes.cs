using Weft.Controller.Diagnosis;

namespace Weft.Lab.Tests.Diagnosis;

/// <param name="Verdict">The cause, and the node at which the probe is lost.</param>
/// <param name="Words">What the sentence must say.</param>
/// <param name="Line">A part of the line of source that it must name; null for none.</param>
internal sealed record Mistake(
    WhyRequest Probe, string Verdict, string Words, string? Line, params (string Right, string Wrong)[] Edits)
{
    /// <summary>A link that is cut once the network runs.</summary>
    public (string One, string Other)? Cut { get; init; }
}

/// <summary>What can go wrong in the <see cref="Campus"/>.</summary>
internal static class Mistakes
{
    private static readonly WhyRequest Routed = new("h1", "h2"), Bridged = new("h1", "h3"), Tunnelled = new("h1", "h4");

    public static Dictionary<string, Mistake> All { get; } = new()
    {
        // In the program.
        ["the action sets no port"] = new(
            Routed, "no-egress-port s1", "nothing set egress_spec", "action route", ("sm.egress_spec = port;", "")),
        ["the table is applied only to others"] = new(
            Routed, "no-egress-port s1", "'if (h.ipv4.protocol == 6)' was false", "routes.apply",
            ("routes.apply();", "if (h.ipv4.protocol == 6) { routes.apply(); }")),
        ["a condition is the wrong way round"] = new(
            Routed, "no-egress-port s1", "'if (!h.ipv4.isValid())' was false", "!h.ipv4.isValid()",
            ("if (h.ipv4.isValid())", "if (!h.ipv4.isValid())")),
        ["the parser has a wrong ether type"] = new(
            Routed, "header-not-parsed s1", "eth.kind=2048, and never extracted ipv4", "state start",
            ("0x0800: ipv4", "0x8000: ipv4")),
        ["a header is too long"] = new(
            Routed, "parser-error s1", "PacketTooShort", "p.extract(h.ipv4)",
            ("bit<32> dst;", "bit<32> dst; bit<800> x;")),
        ["a guard drops too much"] = new(
            Routed, "dropped s1", "'if (h.ipv4.ttl != 0)' was true", "ttl != 0", ("ttl == 0", "ttl != 0")),
        ["egress drops too much"] = new(
            Routed, "dropped s1", "sm.egress_port != sm.ingress_port)' was true", "sm.egress_port !=",
            ("sm.mcast_grp != 0 && sm.egress_port ==", "sm.egress_port !=")),
        ["an assertion fails"] = new(Routed, "assertion-failed s1", "assertion", "assert(", (">= 14", ">= 140")),
        ["IPv4 is not emitted"] = new(
            Bridged, "header-not-emitted s1", "did not emit ipv4", "control D", ("p.emit(h.ipv4); ", "")),
        ["a header is not emitted, and the next switch fails"] = new(
            Tunnelled, "header-not-emitted s1", "did not emit tag", "control D", ("p.emit(h.tag); ", "")),
        ["headers are emitted out of order"] = new(
            Bridged, "header-order s1", "emits ipv4, eth", "control D",
            ("p.emit(h.eth); p.emit(h.tag); p.emit(h.ipv4);", "p.emit(h.ipv4); p.emit(h.eth); p.emit(h.tag);")),
        ["setValid is forgotten"] = new(
            Tunnelled, "written-while-invalid s1", "tag.setValid()", "h.tag.id = id", ("h.tag.setValid();", "")),
        ["the ether type is not restored"] = new(
            Tunnelled, "malformed h4", "ether type 0x1234", "h.eth.kind = 0x1234",
            ("h.eth.kind = h.tag.kind;", "")),
        ["the tag is not taken off"] = new(
            Tunnelled, "malformed h4", "4 bytes longer", "h.tag.setValid", ("h.tag.setInvalid();", "")),
        ["a full frame has no room for the tag"] = new(
            Tunnelled with { Size = 1472 }, "too-long s2", "MTU of port 3 allows, which is 1500", null,
            ("h.tag.setInvalid();", "")),
        ["the IPv4 checksum is not updated"] = new(
            Routed, "ip-checksum h2", "s1 changed ipv4.ttl", "h.ipv4.ttl - 1",
            ("update_checksum(h.ipv4.isValid()", "update_checksum(false")),
        ["the IPv4 checksum lacks a field"] = new(
            Routed, "ip-checksum h2", "as s1 computed it", "update_checksum(", ("h.ipv4.first, ", "")),
        ["the TCP checksum is not updated"] = new(
            Routed with { Tcp = 80 }, "tcp-checksum h2", "changed tcp.window", "h.tcp.window = 1000",
            ("with_payload(h.tcp.isValid()", "with_payload(false")),
        ["the UDP checksum is not cleared"] = new(
            Routed with { Udp = 53 }, "udp-checksum h2", "changed udp.to", "h.udp.to + 1", ("h.udp.sum = 0;", "")),
        ["the MAC address is not rewritten"] = new(
            Routed, "wrong-mac h2", "gateway 10.0.1.254", "sm.egress_spec = port", ("h.eth.dst = mac;", "")),
        ["the IP address is overwritten"] = new(
            Bridged, "wrong-address h3", "it is for 10.0.1.1", "h.ipv4.dst = h.ipv4.src",
            ("acl.apply();", "h.ipv4.dst = h.ipv4.src;")),
        ["IPv4 is taken off, and the next switch fails"] = new(
            Routed, "malformed s2", "s1 changed ipv4, which left it 20 bytes shorter", "h.ipv4.setInvalid",
            ("acl.apply();", "h.ipv4.setInvalid();")),
        ["the length is overwritten"] = new(
            Routed, "malformed h2", "s1 changed ipv4.length", "h.ipv4.length = 5",
            ("acl.apply();", "h.ipv4.length = 5;")),
        ["ARP is not forwarded"] = new(
            Bridged, "arp-unanswered s1", "forward ARP", "if (h.", ("== 0x0806", "== 0x0807")),

        // In the entries.
        ["a route has a wrong prefix"] = new(
            Routed, "table-miss s2", "h.ipv4.dst=10.0.2.2; the nearest is 8 10.0.2.3/32", "routes.apply",
            ("10.0.2.2/32", "10.0.2.3/32")),
        ["the way back is missing"] = new(
            Routed, "table-miss s2", "The echo reply was lost", "routes.apply", ("8 10.0.1.0/24", "8 10.1.1.0/24")),
        ["an earlier table is empty"] = new(
            Routed, "table-miss s2", "I.zones has no entry for sm.ingress_port=1, and is empty", "zones.apply",
            ("table_add zones place 0&&&0 => 8 1", "")),
        ["the tunnel's ids differ"] = new(
            Tunnelled, "table-miss s2", "h.tag.id=44; the nearest is 45", "tags.apply", ("leave 44", "leave 45")),
        ["an entry drops"] = new(
            Routed with { Tcp = 22 }, "dropped s2", "the entry 6 of table I.acl", "mark_to_drop",
            ("table_add tags", "table_add acl drop 6 =>\ntable_add tags")),
        ["an entry has a port that is not there"] = new(
            Routed, "no-such-port s2", "port 9, which", "sm.egress_spec = port", ("00:00:02 2", "00:00:02 9")),
        ["an entry has another host's port"] = new(
            Routed, "wrong-port s2", "use port 2, which leads to h2", "sm.egress_spec = port",
            ("00:00:02 2", "00:00:02 3")),
        ["an entry has a wrong MAC address"] = new(
            Routed, "wrong-mac h2", "the entry 8 10.0.2.2/32", "h.eth.dst = mac", ("00:00:02 2", "00:00:22 2")),
        ["two routes make a loop"] = new(
            Routed, "loop s2", "s2 sent it to port 1", "sm.egress_spec = port", ("00:00:02 2", "00:00:02 1")),
        ["the multicast group is empty"] = new(
            Bridged, "multicast-group s1", "multicast group 1 does not exist", "sm.mcast_grp = 1",
            ("mc_node_associate 1 0", "")),
        ["the multicast group lacks a port"] = new(
            Bridged, "multicast-group s1", "use port 2", "sm.mcast_grp = 1", ("create 0 1 2", "create 0 1 3")),
        ["the ARP reply has no entry"] = new(
            Bridged, "table-miss s1", "The ARP reply from 10.0.1.3 was lost", "macs.apply",
            ("bridge 02:00:00:00:00:01", "bridge 02:00:00:00:00:09")),
        ["a queue holds nothing"] = new(
            Bridged, "queue-full s1", "the queue of port 2 is full", null,
            ("mc_mgrp_create", "set_queue_rate 1 2\nset_queue_depth 0 2\nmc_mgrp_create")),

        // In the topology.
        ["a host has no gateway"] = new(
            Routed, "no-route h2", "h2 has no route to 10.0.1.1", null, ("gateway: 10.0.2.254, ", "")),
        ["nothing answers for the gateway"] = new(
            Routed, "arp-unanswered h1", "no host has the address 10.0.1.253", null,
            ("gateway: 10.0.1.254", "gateway: 10.0.1.253")),
        ["a fixed neighbour is wrong"] = new(
            Bridged, "wrong-mac h1", "that h3 has for h1", null, ("h.eth.dst = mac;", ""),
            ("10.0.1.3/24}", "10.0.1.3/24, neighbours: {10.0.1.1: '02:00:00:00:00:09'}}")),
        ["a link loses everything"] = new(Routed, "random-loss s1", "loses 100%", null, ("0%", "100%")),
        ["a link is missing"] = new(
            Routed, "not-connected h1", "no links lead", null, ("{between: [s1, s2], loss: 0%}, ", "")),
        ["a link is cut"] = new(Routed, "link-down s1", "between s1 and s2 is cut", null) { Cut = ("s1", "s2") },
    };
}
