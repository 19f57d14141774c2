using Weft.Network.Documents;
using Weft.Network.Topologies;
using static Weft.Testing.Limit;

namespace Weft.Network.Tests;

public sealed class LimitTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_file_has_its_limits()
    {
        Holds(32, "limits of 32 levels", depth => YamlFile.Parse("t", $"{Repeat("[", depth)}1{Repeat("]", depth)}"));
        Holds(32, "configured depth of 32", depth => JsonFile.Parse("t", $"{Repeat("[", depth)}1{Repeat("]", depth)}"));
        Holds(511, "ports go up to 511", port =>
            Parse($"switches: {{s1: {{drop-port: 0}}}}\nhosts: [h1]\nlinks: [h1 s1:{port}]"));
    }

    [Fact]
    [Trait(Size, Large)]
    public void A_topology_has_its_limits()
    {
        Holds(10_000, "most 10,000 switches", count => Parse($"switches: [{Each(count, i => $"s{i}", ",")}]"));
        Holds(50_000, "and 50,000 hosts", count => Parse(
            $"switches: [{Each(101, i => $"s{i}", ",")}]\nhosts: [{Each(count, i => $"h{i}", ",")}]\n"
            + $"links: [{Each(count, i => $"h{i} s{i % 101}", ",")}]"));
        Holds(200_000, "most 200,000 links", count => Parse(
            $"switches: [{Each(1000, i => $"s{i}", ",")}]\n"
            + $"links: [{Each(count, i => $"s{i % 1000} s{(i + 1) % 1000}", ",")}]"));
        Holds(16 << 20, "limit of 16 MiB", length =>
            TopologyFiles.Load(folder.Write("long.yaml", "switches: [s1]\n#".PadRight(length))));
        Holds(64 << 20, "limit of 64 MiB", length =>
        {
            folder.Write("s1.json", "{}".PadRight(length));
            Topology topology = TopologyFiles.Load(folder.Write("t.yaml", "switches: {s1: {runtime-json: s1.json}}"));
            new SwitchFactory().CreateAll(topology, seed: 1);
        });
    }

    private static void Parse(string text) => TopologyFiles.Parse("t.yaml", text);
}
