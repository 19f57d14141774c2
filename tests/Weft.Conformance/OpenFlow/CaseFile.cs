using System.Text.Json;
using System.Text.Json.Nodes;
using Weft.Model;

namespace Weft.Conformance.OpenFlow;

/// <summary>One of the tester's files, as far as the order of running them needs to know it.</summary>
/// <param name="Seconds">
/// How long the tester waits in all: one for each frame that must miss, and each flood's time.
/// </param>
/// <param name="PacketsPerSecond">Of its fastest flood; 0 if it sends single frames.</param>
internal sealed record CaseFile(string Path, int Cases, int Seconds, int PacketsPerSecond)
{
    public static CaseFile Read(string path)
    {
        try
        {
            JsonObject[] cases = [.. JsonNode.Parse(TextFile.Read(path))!.AsArray().OfType<JsonObject>()];
            JsonNode[] steps = [.. cases.SelectMany(each => each["tests"]?.AsArray() ?? []).OfType<JsonNode>()];
            JsonNode[] floods =
                [.. steps.Select(step => (step["ingress"] as JsonObject)?["packets"]).OfType<JsonNode>()];
            return new CaseFile(
                path,
                cases.Length,
                steps.Count(step => step["table-miss"] is not null)
                    + floods.Sum(flood => (int?)flood["duration_time"] ?? 30),
                floods.Select(flood => (int?)flood["pktps"] ?? 1000).DefaultIfEmpty().Max());
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or FormatException)
        {
            throw new InputException($"{path}: this is not a file of the switch tester: {error.Message}", error);
        }
    }
}
