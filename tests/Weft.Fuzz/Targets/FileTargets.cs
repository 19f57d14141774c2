using Weft.IO;
using Weft.Model;
using Weft.Network.Controlling;
using Weft.Network.Tests.Topologies;
using Weft.Network.Topologies;
using Weft.Ports.Pcap;

namespace Weft.Fuzz.Targets;

/// <summary>All formats, told apart by how the text begins.</summary>
internal sealed class TopologyTarget : Target
{
    public override IEnumerable<byte[]> Seeds => Texts(
        TopologyFiles.ShippedNames.Where(name => !name.EndsWith("study", StringComparison.Ordinal))
            .Select(name => TextFile.Read(TopologyFiles.Resolve(name)))
            .Concat([Samples.Yaml, Samples.Gml, Samples.GraphMl])
            .Append(Samples.Tutorial.Replace("\"runtime_json\": \"net/s1.json\",", "", StringComparison.Ordinal)));

    protected override void Run(byte[] input) =>
        TopologyFiles.Parse(Path.Combine(TopologyFiles.ShippedFolder, "fuzz"), TextFile.Decode(input));
}

internal sealed class PolicyTarget : Target
{
    public override IEnumerable<byte[]> Seeds => Files("labs/policies", "*.yaml").Select(File.ReadAllBytes);

    protected override void Run(byte[] input) => _ = new PolicyFile("fuzz.yaml", TextFile.Decode(input));
}

internal sealed class PcapTarget : Target
{
    /// <summary>One frame as pcap, and as pcapng with a resolution.</summary>
    public override IEnumerable<byte[]> Seeds => new[]
    {
        "d4c3b2a1020004000000000000000000ffff000001000000" + "01000000020000000400000004000000aabbccdd",
        "0a0d0d0a1c0000004d3c2b1a01000000ffffffffffffffff1c000000"
            + "010000002000000001000000ffff000009000100090000000000000020000000"
            + "06000000240000000000000000000000050000000400000004000000aabbccdd24000000",
    }.Select(Convert.FromHexString);

    protected override void Run(byte[] input)
    {
        using PcapReader reader = new(new MemoryStream(input), "fuzz.pcap");
        while (reader.Next() is { } frame)
        {
            Require(frame.Bytes.Length < input.Length, "a frame longer than its file");
        }
    }
}
