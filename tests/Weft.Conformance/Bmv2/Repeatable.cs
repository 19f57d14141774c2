using System.Text.Json.Nodes;
using Weft.Bmv2Json.Writing;
using Weft.Model;

namespace Weft.Conformance.Bmv2;

/// <summary>Takes out of a program what differs from run to run: times, queue depths and random values.</summary>
internal static class Repeatable
{
    private static readonly string[] Varying =
    [
        "ingress_global_timestamp", "egress_global_timestamp", "enq_timestamp", "enq_qdepth", "deq_timedelta",
        "deq_qdepth",
    ];

    /// <summary>
    /// Renames the fields that vary, so that no switch fills them, and makes a random value its lowest.
    /// </summary>
    public static string Of(string json)
    {
        JsonNode root = Parse(Varying.Aggregate(
            json, (text, name) => text.Replace($"{name}\"", $"{name}_0\"", StringComparison.Ordinal)));
        foreach (JsonNode? primitive in (root["actions"]?.AsArray() ?? [])
            .SelectMany(action => action!["primitives"]!.AsArray()))
        {
            if ((string?)primitive!["op"] == "modify_field_rng_uniform")
            {
                primitive["op"] = "modify_field";
                primitive["parameters"]!.AsArray().RemoveAt(2);
            }
        }

        return Json.Text(root);
    }

    /// <returns>Null for a program that draws random values.</returns>
    public static Pipeline? Of(Pipeline pipeline) =>
        CodeOf(pipeline).Any(each => each is ExternCall { Method: "random" })
        ? null
        : pipeline with { Intrinsics = pipeline.Intrinsics.RemoveRange(Varying) };

    public static IEnumerable<Statement> CodeOf(Pipeline pipeline) => Walk.Statements(
    [
        .. pipeline.Controls.SelectMany(control => control.Body),
        .. pipeline.Tables.SelectMany(table => table.Actions).SelectMany(action => action.Body),
    ]);

    /// <summary>
    /// Makes the parser begin by setting all headers' fields to 0. In BMv2 an invalid header keeps what some earlier
    /// packet left there, which shows in programs that read it.
    /// </summary>
    public static string WithClearedHeaders(string json)
    {
        JsonNode root = Parse(json);
        JsonNode parser = root["parsers"]![0]!;
        IEnumerable<JsonObject> clearing =
            from header in root["headers"]!.AsArray()
            where !(bool)header["metadata"]!
            from op in (string[])["add_header", "remove_header"]
            select Json.Primitive(
                "primitive", null, Json.Primitive(op, null, Json.Typed("header", (string?)header["name"])));
        parser["parse_states"]!.AsArray().Add((JsonNode)new JsonObject
        {
            ["name"] = "clear headers",
            ["id"] = int.MaxValue,
            ["parser_ops"] = Json.List(clearing),
            ["transitions"] =
                new JsonArray(new JsonObject { ["type"] = "default", ["next_state"] = (string?)parser["init_state"] }),
        });
        parser["init_state"] = "clear headers";
        return Json.Text(root);
    }

    private static JsonNode Parse(string json) => JsonNode.Parse(json, null, new() { MaxDepth = 1000 })!;
}
