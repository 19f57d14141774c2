namespace Weft.Fuzz.Generation;

/// <summary>Writes a valid program that reads and changes a few fields of Ethernet, IP, TCP and UDP headers.</summary>
internal sealed class IpProgramGenerator(Choices choose)
{
    private static readonly (string Header, string Fields)[] Layouts =
    [
        ("eth", "dst:48 src:48 kind:16"),
        ("ipv4", "version:4 ihl:4 tos:8 length:16 id:16 fragment:16 ttl:8 protocol:8 sum:16 src:32 dst:32"),
        ("ipv6", "version:4 flow:28 length:16 protocol:8 ttl:8 src:128 dst:128"),
        ("tcp", "src:16 dst:16 seq:32 ack:32 size:8 flags:8 window:16 sum:16 urgent:16"),
        ("udp", "src:16 dst:16 length:16 sum:16"),
        ("more", "first:64 second:64"),
    ];

    private static readonly Variable[] Fields =
        [.. Layouts.SelectMany(
            each => FieldsOf(each.Fields).Select(field => field with { Name = $"h.{each.Header}.{field.Name}" }))];

    /// <summary>What a router changes, and so leaves a packet whole.</summary>
    private static readonly string[] Usual =
        ["h.eth.dst", "h.eth.src", "h.ipv4.tos", "h.ipv4.ttl", "h.ipv6.ttl", "h.ipv6.flow"];

    private readonly ExpressionGenerator values = new(
        choose,
        [.. choose.Some(1, 3, _ => choose.Among(Fields)), new("std.packet_length", new(32)), new("cell", new(16))],
        ["h.ipv4", "h.tcp"]);

    public string Generate() => $$"""
        #include <v1model.p4>
        {{string.Concat(Layouts.Select(each => Declaration(each.Header, each.Fields)))}}
        struct headers_t { {{string.Concat(Layouts.Select(each => $"{each.Header}_t {each.Header}; "))}} }
        struct meta_t { }
        parser P(packet_in p, out headers_t h, inout meta_t m, inout standard_metadata_t std) {
            state start { p.extract(h.eth); transition select(h.eth.kind) { 0x800: ipv4; 0x86dd: ipv6; _: accept; } }
            state ipv4 { p.extract(h.ipv4); transition select(h.ipv4.protocol) { 6: tcp; 17: udp; default: accept; } }
            state ipv6 { p.extract(h.ipv6); transition select(h.ipv6.protocol) { 6: tcp; 17: udp; default: accept; } }
            state tcp { {{ExtractTcp()}} transition {{Next()}}; }
            state udp { p.extract(h.udp); transition {{Next()}}; }
            state more { p.extract(h.more); transition accept; }
        }
        control I(inout headers_t h, inout meta_t m, inout standard_metadata_t std) {
            register<bit<16>>(4) r;
            counter(4, CounterType.packets_and_bytes) tally;
            meter(1, MeterType.bytes) rate;
            bit<16> cell = 0;
            apply {
                std.egress_spec = 2;
                {{string.Join('\n', choose.Some(1, 4, _ => Statement(depth: 1)))}}
            }
        }
        control E(inout headers_t h, inout meta_t m, inout standard_metadata_t std) { apply { } }
        control V(inout headers_t h, inout meta_t m) { apply { } }
        control C(inout headers_t h, inout meta_t m) { apply { {{Checksum()}} } }
        control D(packet_out p, in headers_t h) { apply { p.emit(h); } }
        V1Switch(P(), V(), I(), E(), C(), D()) main;
        """;

    private static IEnumerable<Variable> FieldsOf(string layout) => layout.Split(' ').Select(field => field.Split(':'))
        .Select(
            parts =>
            new Variable(parts[0], new(int.Parse(parts[1], System.Globalization.CultureInfo.InvariantCulture))));

    private static string Declaration(string header, string layout) =>
        $"header {header}_t {{ {string.Concat(FieldsOf(layout).Select(f => $"{f.Type} {f.Name}; "))}}}\n";

    private string ExtractTcp() =>
        choose.Among("p.extract(h.tcp);", "", "h.tcp = p.lookahead<tcp_t>(); p.advance(160);");

    private string Next() => choose.Among("accept", "accept", "accept", "more");

    private string Checksum()
    {
        string omitted = choose.Among("", "", "", "", "h.ipv4.id", "h.ipv4.ttl");
        IEnumerable<string> data = Fields.Select(field => field.Name)
            .Where(name =>
                name.StartsWith("h.ipv4.", StringComparison.Ordinal) && name != "h.ipv4.sum" && name != omitted);
        return choose.Below(5) == 4
            ? ""
            : $"update_checksum(h.ipv4.isValid(), {{ {string.Join(", ", data)} }}, h.ipv4.sum, HashAlgorithm.csum16);";
    }

    private string Statement(int depth) => choose.Below(depth == 0 ? 12 : 16) switch
    {
        0 or 1 or 2 => Assignment(choose.Among(Usual)),
        3 => Assignment(choose.Among(Fields).Name),
        4 or 5 => $"tally.count((bit<32>){values.Number(new(2), 1)});",
        6 => $"r.read(cell, (bit<32>){values.Number(new(2), 1)});",
        7 => $"r.read(cell, 0); r.write(0, cell + {values.Number(new(16), 1)});",
        8 => "rate.execute_meter(0, cell); if (cell == 2) { mark_to_drop(std); }",
        9 => $"h.{choose.Among(Layouts).Header}.{choose.Among("setValid", "setInvalid")}();",
        10 => $"std.egress_spec = (bit<9>){values.Number(new(2), 1)};",
        11 => "mark_to_drop(std);",
        _ => $"if ({values.Condition(2)}) {{ {Statement(depth - 1)} }}",
    };

    private string Assignment(string name) =>
        $"{name} = {values.Number(Fields.First(field => field.Name == name).Type, 1)};";
}
