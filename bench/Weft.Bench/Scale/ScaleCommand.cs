using System.CommandLine;

namespace Weft.Bench.Scale;

/// <summary>Runs the tool on jobs of a usual size and of ten times that.</summary>
internal static class ScaleCommand
{
    private static readonly Job[] Jobs =
    [
        new("compile", "tables", 100, (weft, size) => ["compile", Program(weft, size), "-o", weft.PathOf("out.json")]),
        new("load", "tables", 100, (weft, size) => ["test", Program(weft, size), weft.Write("one.stf", "packet 0 00")]),
        new("entries", "routes", 100_000, (weft, size) => ["trace", "router", "--port", "1", "00", "--commands",
            Lines(weft, "routes", size, i => $"table_add ipv4_lpm ipv4_forward {Address(i)}/32 => {i} 2")]),
        new("switches", "switches in a simulated tree", 100, (weft, size) =>
            ["sim", Tree(weft, size), "--tcp", "h1,h2,1MB"]),
        new("flows", "OpenFlow flows", 20_000, (weft, size) => ["lab", "check", weft.Write("flows.yaml", $$"""
            switches: {s1: {openflow: none, commands: "{{Lines(weft, "flows", size, Flow)}}"} }
            """)]),
        new("study", "seconds of a study's flows", 30, (weft, size) => ["sim", weft.Write("study.yaml", $$"""
            topology: spine-leaf
            duration: {{size}} s
            workloads: [{sizes: 20 kB, load: 20%}]
            """), "--out", weft.PathOf($"results-{size}")]),
    ];

    public static Command Create()
    {
        string[] names = [.. Jobs.Select(job => job.Name)];
        Argument<string[]> chosen = new("jobs") { Description = "Which to run.", DefaultValueFactory = _ => names };
        Command command = new("scale", "Time and memory at ten times the size. Example: bench/run scale entries")
        {
            chosen.AcceptOnlyFromAmong(names),
        };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(chosen)));
        return command;
    }

    private static void Run(string[] names)
    {
        using WeftTool weft = new();
        Console.WriteLine("| Job | Size | Seconds | Ratio | MB | Ratio |");
        Console.WriteLine("|---|---|--:|--:|--:|--:|");
        foreach (Job job in Jobs.Where(job => names.Contains(job.Name)))
        {
            (double Seconds, double Megabytes) baseline = WeftTool.Cost(weft.Command(job.Prepare(weft, job.Size)));
            (double Seconds, double Megabytes) large = WeftTool.Cost(weft.Command(job.Prepare(weft, 10 * job.Size)));
            Console.WriteLine(
                $"| {job.Name} | {job.Size:N0} → {10 * job.Size:N0} {job.Unit} "
                + $"| {baseline.Seconds:F2} → {large.Seconds:F2} | {large.Seconds / baseline.Seconds:F1} "
                + $"| {baseline.Megabytes:F0} → {large.Megabytes:F0} | {large.Megabytes / baseline.Megabytes:F1} |");
        }
    }

    private static string Address(int number) => $"10.{number >> 16}.{(number >> 8) & 0xFF}.{number & 0xFF}";

    private static string Flow(int number) => $"priority={1 + (number % 100)},ip,nw_dst={Address(number)},actions=2";

    private static string Each(int count, Func<int, string> line) =>
        string.Join('\n', Enumerable.Range(0, count).Select(line));

    private static string Lines(WeftTool weft, string name, int count, Func<int, string> line) =>
        weft.Write($"{name}.txt", Each(count, line));

    private static string Tree(WeftTool weft, int switches) => weft.Write("tree.yaml", $"""
        switches: [{string.Join(", ", Enumerable.Range(0, switches).Select(i => $"s{i}"))}]
        hosts: [h1, h2]
        links:
          - [h1, s0]
          - [h2, s{switches - 1}]
        {Each(switches - 1, i => $"  - [s{i / 4}, s{i + 1}]")}
        """);

    private static string Program(WeftTool weft, int tables) => weft.Write("tables.p4", $$"""
        #include <v1model.p4>
        header h_t { bit<32> key; bit<32> value; }
        struct headers_t { h_t h; }
        struct meta_t { {{Each(tables, i => $"bit<16> m{i};")}} }
        parser P(packet_in p, out headers_t hdr, inout meta_t meta, inout standard_metadata_t std) {
            state start { p.extract(hdr.h); transition accept; }
        }
        control I(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t std) {
            {{Each(tables, i => $$"""
                action set{{i}}(bit<16> v) { meta.m{{i}} = v; hdr.h.value = hdr.h.value + (bit<32>) meta.m{{i / 2}}; }
                table t{{i}} { key = { hdr.h.key: exact; meta.m{{i / 2}}: ternary; } actions = { set{{i}}; NoAction; } }
                """)}}
            apply { {{Each(tables, i => $"if (hdr.h.value != {i}) {{ t{i}.apply(); }}")}} mark_to_drop(std); }
        }
        control E(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t std) { apply { } }
        control C(inout headers_t hdr, inout meta_t meta) { apply { } }
        control D(packet_out p, in headers_t hdr) { apply { p.emit(hdr); } }
        V1Switch(P(), C(), I(), E(), C(), D()) main;
        """);

    /// <param name="Prepare">Writes the files for a size, and gives the tool's arguments.</param>
    private sealed record Job(string Name, string Unit, int Size, Func<WeftTool, int, string[]> Prepare);
}
