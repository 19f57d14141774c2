using System.Text.Json.Nodes;
using Weft.Bmv2Json;
using Weft.Model;

namespace Weft.Bmv2Json.Tests;

/// <summary>
/// A program in the manner of P4-14 compilers, with most of what the format has, for tests to change.
/// </summary>
internal static class Sample
{
    public static readonly string Text = File.ReadAllText(Programs.PathOf("p4_14_style.json"));

    public static JsonNode Tree() => JsonNode.Parse(Text)!;

    public static Pipeline Read(JsonNode? tree = null) =>
        Bmv2Reader.Read("sample.json", tree?.ToJsonString(new() { MaxDepth = 100_000 }) ?? Text);

    /// <summary>The sample with the value at a path such as <c>actions/0/name</c> replaced.</summary>
    public static JsonNode With(string path, JsonNode? value)
    {
        JsonNode tree = Tree();
        string[] steps = path.Split('/');
        JsonNode parent =
            steps[..^1].Aggregate(tree, (node, step) => int.TryParse(step, out int i) ? node[i]! : node[step]!);
        _ = int.TryParse(steps[^1], out int index) ? parent[index] = value : parent[steps[^1]] = value;
        return tree;
    }
}
