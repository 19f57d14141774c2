using System.Text.Json;
using Weft.IO;

namespace Weft.Conformance.OpenFlow;

/// <summary>One of the tester's files, as far as the order of running them needs to know it.</summary>
/// <param name="Seconds">
/// How long the tester waits in all: one for each frame that must miss, and each flood's time.
/// </param>
/// <param name="PacketsPerSecond">Of its fastest flood; 0 if it sends single frames.</param>
internal sealed record CaseFile(string Path, int Cases, int Seconds, int PacketsPerSecond, bool IsRandom)
{
    /// <summary>How busy it keeps the tester, in plain frames a second. A random frame is built anew.</summary>
    public int Effort => PacketsPerSecond * (IsRandom ? 10 : 1);

    /// <summary>What its floods should come to.</summary>
    public long Frames => (long)Seconds * PacketsPerSecond;

    public static CaseFile Read(string path)
    {
        try
        {
            // Not JsonNode, which refuses the keys that some files have twice.
            using JsonDocument file = JsonDocument.Parse(TextFile.Read(path));
            JsonElement[] cases = [.. Members(file.RootElement.EnumerateArray(), "tests")];
            JsonElement[] steps = [.. cases.SelectMany(each => each.EnumerateArray())];
            JsonElement[] floods = [.. Members(Members(steps, "ingress"), "packets")];
            return new CaseFile(
                path,
                cases.Length,
                Members(steps, "table-miss").Count() + Members(floods, "duration_time").Sum(time => time.GetInt32()),
                Members(floods, "pktps").Select(rate => rate.GetInt32()).DefaultIfEmpty().Max(),
                floods.Any(flood => flood.GetRawText().Contains("randint", StringComparison.Ordinal)));
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or FormatException)
        {
            throw new InputException($"{path}: this is not a file of the switch tester: {error.Message}", error);
        }
    }

    private static IEnumerable<JsonElement> Members(IEnumerable<JsonElement> items, string name) => items
        .Where(item => item.ValueKind == JsonValueKind.Object && item.TryGetProperty(name, out _))
        .Select(item => item.GetProperty(name));
}
