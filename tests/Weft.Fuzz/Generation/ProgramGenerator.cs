namespace Weft.Fuzz.Generation;

/// <summary>Writes a valid v1model program with three kinds of header, a stack, a varbit, tables and state.</summary>
internal sealed class ProgramGenerator
{
    private static readonly (string Name, int Type)[] Headers =
        [("h.a", 0), ("h.b", 1), ("h.c", 1), ("h.s[0]", 2), ("h.s[1]", 2), ("h.s[2]", 2)];

    private static readonly string[] InIngress =
    [
        "clone_preserving_field_list(CloneType.I2E, 2, 1);", "std.mcast_grp = 1;", "std.egress_spec = 3;",
        "if (std.instance_type == 0) { resubmit_preserving_field_list(1); }",
    ];

    private static readonly string[] InEgress =
        ["truncate(20);", "if (std.instance_type == 0) { clone(CloneType.E2E, 2); }"];

    private static readonly string[] Errors = ["NoError", "PacketTooShort", "StackOutOfBounds", "HeaderTooShort"];

    private readonly Choices choose;
    private readonly bool withExterns;
    private readonly NumberType[][] types;
    private readonly ExpressionGenerator values;

    /// <param name="withExterns">
    /// Whether it also has counters, meters, selectors, checksums and run-time indexes.
    /// </param>
    public ProgramGenerator(Choices choose, bool withExterns = false)
    {
        (this.choose, this.withExterns) = (choose, withExterns);
        types = [.. Enumerable.Range(0, 4).Select(_ => WholeBytes(choose.Some(1, 4, _ => AnyType())))];
        values = new ExpressionGenerator(
            choose,
            [.. Headers.Append(("m", 3)).SelectMany(each => Variables($"{each.Item1}.f", types[each.Item2]))],
            [.. Headers.Select(header => header.Name)]);
    }

    public string Generate() => $$"""
        #include <v1model.p4>
        header t0 { {{Fields(0)}} }
        header t1 { {{Fields(1)}} }
        header t2 { {{Fields(2)}} }
        header rest_t { bit<8> size; varbit<96> bytes; }
        struct meta_t { @field_list(1) {{Fields(3)}} }
        struct headers_t { t0 a; t1 b; t1 c; t2[3] s; rest_t rest; }
        parser P(packet_in p, out headers_t h, inout meta_t m, inout standard_metadata_t std) {
            state start { p.extract(h.a); {{Transition()}} }
            state b { p.extract(h.b); {{Assignment(values)}} {{Transition()}} }
            state s { p.extract(h.s.next); {{Transition()}} }
            state c { h.c = p.lookahead<t1>(); verify({{values.Condition(1)}}, error.NoMatch); transition rest; }
            state rest { p.extract(h.rest, 8 * (bit<32>){{values.Number(new(4), 1)}}); transition accept; }
        }
        control I(inout headers_t h, inout meta_t m, inout standard_metadata_t std) {
            {{Control("i", "std.egress_spec = 2;", InIngress)}}
        }
        control E(inout headers_t h, inout meta_t m, inout standard_metadata_t std) {
            {{Control("e", "", InEgress)}}
        }
        control V(inout headers_t h, inout meta_t m) { apply { {{Checksum("verify")}} } }
        control C(inout headers_t h, inout meta_t m) { apply { {{Checksum("update")}} } }
        control D(packet_out p, in headers_t h) { apply { p.emit(h); } }
        V1Switch(P(), V(), I(), E(), C(), D()) main;
        """;

    private static NumberType[] WholeBytes(NumberType[] fields) =>
        [.. fields, new(8 - (fields.Sum(field => field.Width) % 8))];

    private static Variable[] Variables(string prefix, NumberType[] types) =>
        [.. types.Select((type, i) => new Variable($"{prefix}{i}", type))];

    private NumberType AnyType() => ExpressionGenerator.AnyType(choose);

    private string Fields(int type) => string.Concat(Variables("f", types[type]).Select(f => $"{f.Type} {f.Name}; "));

    private string Transition()
    {
        NumberType key = new(choose.Among(2, 8, 65));
        string[] cases = choose.Some(1, 3, _ => choose.Below(3) switch
        {
            0 => $"{choose.Below(4)}",
            1 => $"{choose.Below(4)} &&& {choose.Below(4)}",
            _ => $"1 .. {1 + choose.Below(3)}",
        });
        string[] targets = [.. cases.Append("default").Select(_ => choose.Among("accept", "b", "s", "c", "rest"))];
        if (targets.All(target => target is "b" or "s"))
        {
            // These two states can loop, and a parser that never ends does not compile.
            targets[0] = "accept";
        }

        return $"transition select({values.Number(key, 1)}) {{ "
            + $"{string.Concat(cases.Append("default").Zip(targets, (each, target) => $"{each}: {target}; "))}}}";
    }

    /// <param name="special">Statements that only this block may have.</param>
    private string Control(string name, string first, string[] special)
    {
        NumberType cell = AnyType();
        string[] actions = choose.Some(1, 3, i => $"{name}{i}"), tables = choose.Some(0, 2, i => $"{name}_t{i}");
        string[] uses = [.. special, "exit;", "mark_to_drop(std);"];
        string Use() => withExterns && choose.Below(2) == 1 ? ExternUse() : choose.Below(4) switch
        {
            0 => choose.Among(uses),
            1 => $"r.write((bit<32>){values.Number(new(2), 1)}, {values.Number(cell)});",
            2 => $"r.read(cell, (bit<32>){values.Number(new(2), 1)});",
            _ => $"swap(cell, {values.Number(cell, 1)});",
        };
        ExpressionGenerator scope = values.With([new("cell", cell)]);
        Variable other = values.AnyVariable();
        return $$"""
            register<{{cell}}>(4) r;
            {{(withExterns ? "counter(3, CounterType.packets_and_bytes) tally; meter(3, MeterType.bytes) rate;" : "")}}
            {{cell}} cell = 0;
            action swap(inout {{cell}} x, in {{cell}} y) {
                x = x + y; {{other.Name}} = {{scope.Number(other.Type, 1)}};
            }
            {{string.Join('\n', actions.Select(action => Action(action, scope)))}}
            {{string.Join('\n', tables.Select(table => Table(table, actions)))}}
            apply {
                {{first}}
                {{string.Join('\n', tables.Select(table => Block(scope, 1, Use) + Apply(table, actions, scope)))}}
                {{Block(scope, 2, Use)}}
            }
            """;
    }

    private string Action(string name, ExpressionGenerator scope)
    {
        Variable[] parameters = Variables("p", choose.Some(0, 2, _ => new NumberType(AnyType().Width)));
        return $"action {name}({string.Join(", ", parameters.Select(p => $"{p.Type} {p.Name}"))}) "
            + Block(scope.With(parameters), 1, () => "return;");
    }

    private string Table(string name, string[] actions)
    {
        string[] keys = choose.Some(1, 3, i => $"{values.Number(new(AnyType().Width), 1)}: "
            + $"{choose.Among("exact", "ternary", "range", i == 0 ? "lpm" : "optional")} @name(\"k{i}\");");
        (string declared, string selector, string property) = choose.Below(withExterns ? 5 : 1) switch
        {
            0 => ("", "", ""),
            1 => ($"direct_counter(CounterType.packets_and_bytes) {name}_c;", "", $"counters = {name}_c;"),
            2 => ($"direct_meter<bit<2>>(MeterType.packets) {name}_m;", "", $"meters = {name}_m;"),
            3 => ("", "", "support_timeout = true;"),
            _ => ($"action_selector(HashAlgorithm.{Algorithm()}, 64, 16) {name}_s;",
                string.Concat(choose.Some(1, 3, _ => $"{values.AnyVariable().Name}: selector;").Distinct()),
                $"implementation = {name}_s;"),
        };
        return $"{declared} table {name} {{ key = {{ {string.Concat(keys)}{selector} }} "
            + $"actions = {{ {string.Join("; ", actions)}; }} {property} }}";
    }

    private string Algorithm() => withExterns
        ? choose.Among("crc16", "crc32", "csum16", "identity", "xor16", "crc32_custom")
        : choose.Among("crc16", "crc32", "csum16", "identity");

    private string Checksum(string kind)
    {
        if (!withExterns || choose.Below(2) == 0)
        {
            return "";
        }

        string[] data = choose.Some(1, 4, _ => choose.Below(4) == 3 ? "h.rest.bytes" : values.AnyVariable().Name);
        (string suffix, string algorithm) = choose.Below(3) == 2 ? ("_with_payload", "csum16") : ("", Algorithm());
        return $"{kind}_checksum{suffix}({values.Condition(1)}, {{ {string.Join(", ", data)} }}, h.rest.size, "
            + $"HashAlgorithm.{algorithm});";
    }

    private string ExternUse()
    {
        string Index() => $"(bit<32>){values.Number(new(2), 1)}";

        string Element() => $"h.s[h.rest.size[1:0] ^ {values.Number(new(2), 1)}]";

        string With(string declaration, string name, int width) =>
            $"{{ {declaration} {Assignment(values.With([new(name, new(width))]), name, width)} }}";

        NumberType element = types[2][0];
        return choose.Below(8) switch
        {
            0 => $"tally.count({Index()});",
            1 => With($"bit<2> colour = 3; rate.execute_meter({Index()}, colour);", "colour", 2),
            2 => $"{Element()}.f0 = {values.Number(element, 1)};",
            3 => $"h.s[0].f0 = {Element()}.f0;",
            4 => $"{Element()}.{choose.Among("setValid", "setInvalid")}();",
            5 => With($"bit<33> q = {values.Number(new(33), 1)} {choose.Among("/", "%")} 33w{1 + choose.Below(200)};",
                "q", 33),
            6 => With(
                "bit<48> seen = std.ingress_global_timestamp + (bit<48>)std.packet_length"
                    + " + (bit<48>)std.checksum_error;",
                "seen", 48),
            _ => $"if (std.parser_error == error.{choose.Among(Errors)}) "
                + $"{{ {Assignment(values)} }}",
        };
    }

    /// <summary>Makes sure that a value shows in the packet.</summary>
    private string Assignment(ExpressionGenerator scope, string name, int width) =>
        $"h.a.f{types[0].Length - 1} = ({types[0][^1]})({name} ^ {scope.Number(new(width), 1)});";

    private string Apply(string table, string[] actions, ExpressionGenerator scope) => choose.Below(4) switch
    {
        0 => $"{table}.apply();",
        1 => $"if ({table}.apply().hit) {{ {Assignment(scope)} }}",
        2 => $"if ({scope.Condition(1)} && {table}.apply().miss) {{ {Assignment(scope)} }}",
        _ => $"switch ({table}.apply().action_run) {{ {choose.Among(actions)}: {{ {Assignment(scope)} }} }}",
    };

    private string Block(ExpressionGenerator scope, int depth, Func<string> special) =>
        $"{{ {string.Join('\n', choose.Some(1, 4, _ => Statement(scope, depth, special)))} }}";

    private string Statement(ExpressionGenerator scope, int depth, Func<string> special) =>
        choose.Below(depth == 0 ? 9 : 12) switch
        {
            < 5 => Assignment(scope),
            5 => $"{choose.Among(Headers).Name}.{choose.Among("setValid", "setInvalid")}();",
            6 => choose.Among(
                "h.b = h.c;", "h.c = h.b;", "h.s[2] = h.s[0];", "h.s.push_front(1);", "h.s.pop_front(2);"),
            7 => special(),
            8 => Hash(scope),
            9 => $"for (bit<2> n{depth} = 0; n{depth} < 3; n{depth} = n{depth} + 1) {{ {Assignment(scope)} }}",
            _ => $"if ({scope.Condition()}) {Block(scope, depth - 1, special)} "
                + $"else {Block(scope, depth - 1, special)}",
        };

    private string Hash(ExpressionGenerator scope)
    {
        string data = string.Join(", ", choose.Some(1, 3, _ => scope.Number(new(choose.Among(8, 16, 72)), 1)));
        return $"{{ bit<16> sum; hash(sum, HashAlgorithm.{Algorithm()}, 16w1, {{ {data} }}, 32w1000); "
            + $"{Assignment(scope.With([new("sum", new(16))]))} }}";
    }

    private string Assignment(ExpressionGenerator scope)
    {
        Variable target = values.AnyVariable();
        int low = choose.Below(target.Type.Width), width = 1 + choose.Below(target.Type.Width - low);
        return choose.Below(4) == 3
            ? $"{target.Name}[{low + width - 1}:{low}] = {scope.Number(new(width))};"
            : $"{target.Name} = {scope.Number(target.Type)};";
    }
}
