namespace Weft.Network.Tests.Topologies;

/// <summary>One small file of each format.</summary>
internal static class Samples
{
    public const string Yaml = """
        version: 1
        defaults:
          link: {rate: 10 Mb/s, delay: 2 ms}
          host-link: {rate: unlimited}
        switches:
          s1: {commands: [set_arp_path_lock_time 200], label: Zürich West}
          s2:
        hosts:
          h1:
          h2: {ip: 10.0.0.1/24, mac: "02:00:00:00:00:03", gateway: 10.0.0.254}
          h3: {neighbours: {10.0.0.9: "08:00:00:00:00:09"}}
        links:
          - [h1, s1]
          - h2 s1:1
          - [h3, s2]
          - {between: [s1, "s2:7"], loss: 1%, queue: 20}
        events:
          - {at: 9 s, up: [s1, s2]}
          - {at: 5 s, down: s2}
        """;

    public const string Tutorial = """
        {
            "hosts": {
                "h1": {"ip": "10.1.0.1/24", "mac": "0a:00:00:00:00:01", "commands": [
                    "route add default gw 10.1.0.9 dev eth0", "arp -i eth0 -s 10.1.0.9 0a:00:00:00:00:09"]},
                "h2": {"ip": "10.2.0.1/24", "mac": "0a:00:00:00:00:02", "commands": [
                    "ip route add 10.1.0.0/16 via 10.2.0.9", "ip neigh add 10.2.0.9 lladdr 0a:00:00:00:00:09 dev eth0"]}
            },
            "switches": {"s1": {"runtime_json": "net/s1.json", "cpu_port": "510"}},
            "links": [["h1", "s1-p1"], ["s1-p5", "h2", "0", 50]]
        }
        """;

    public const string Gml = """
        graph [
          label "A [test] network"  # a remark
          node [ id 7 label "São Paulo" Latitude 0 Longitude 0 graphics [ label "ignored" ] ]
          node [ id 3 label "A &amp; B; $(x)" Latitude 0 Longitude 90 ]
          node [ id 4 label "São Paulo" ]
          edge [ source 7 target 3 id "e0" ]
          edge [ source 7 target 3 ]
          edge [ source 3 target 4 ]
        ]
        """;

    public const string GraphMl = """
        <?xml version="1.0" encoding="utf-8"?>
        <graphml xmlns="http://graphml.graphdrawing.org/xmlns">
          <key attr.name="label" for="node" id="a"/><key attr.name="id" for="node" id="b"/>
          <key attr.name="Latitude" for="node" id="c"/><key attr.name="Longitude" for="node" id="d"/>
          <graph>
            <node id="7"><data key="a">São Paulo</data><data key="c">0</data><data key="d">0</data></node>
            <node id="3"><data key="a">A &amp; B; $(x)</data><data key="c">0</data><data key="d">90</data></node>
            <node id="4"><data key="b">99</data><data key="a">São Paulo</data></node>
            <edge source="7" target="3"/><edge source="7" target="3"/>
            <edge source="3" target="4"/>
            <data key="a">A test network</data>
          </graph>
        </graphml>
        """;
}
