using System.Text.Json;
using System.Text.Json.Nodes;
using Weft.IO;

namespace Weft.Agent.Thrift.Calls;

/// <summary>The JSON text of <c>bm_mc_get_entries</c>, in which a node has two levels with a handle each.</summary>
/// <param name="Groups">With their nodes' handles as members.</param>
/// <param name="Lags">With their ports as members.</param>
internal sealed record MulticastDump(MulticastDump.Set[] Groups, MulticastDump.Node[] Nodes, MulticastDump.Set[] Lags)
{
    public static MulticastDump Parse(string json)
    {
        try
        {
            using JsonDocument document = JsonDocument.Parse(json);
            Dictionary<int, JsonElement> second = Items("l2_handles").ToDictionary(node => Number(node, "handle"));
            return new(
                [.. Items("mgrps").Select(group => new Set(Number(group, "id"), Numbers(group, "l1_handles")))],
                [
                    .. from node in Items("l1_handles")
                       let members = second[Number(node, "l2_handle")]
                       select new Node(
                           Number(node, "handle"), Number(node, "rid"),
                           Numbers(members, "ports"), Numbers(members, "lags")),
                ],
                [.. Items("lags").Select(lag => new Set(Number(lag, "id"), Numbers(lag, "ports")))]);

            IEnumerable<JsonElement> Items(string name) => document.RootElement.GetProperty(name).EnumerateArray();
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException)
        {
            throw new InputException($"the switch's list of multicast groups is malformed: {error.Message}", error);
        }

        static int Number(JsonElement item, string name) => item.GetProperty(name).GetInt32();

        static int[] Numbers(JsonElement item, string name) =>
            [.. item.GetProperty(name).EnumerateArray().Select(number => number.GetInt32())];
    }

    public string ToJson()
    {
        return new JsonObject
        {
            ["l1_handles"] = List(
                Nodes, n => new() { ["handle"] = n.Handle, ["l2_handle"] = n.Handle, ["rid"] = n.Rid }),
            ["l2_handles"] = List(
                Nodes, n => new() { ["handle"] = n.Handle, ["lags"] = Numbers(n.Lags), ["ports"] = Numbers(n.Ports) }),
            ["lags"] = List(Lags, lag => new() { ["id"] = lag.Id, ["ports"] = Numbers(lag.Members) }),
            ["mgrps"] = List(Groups, group => new() { ["id"] = group.Id, ["l1_handles"] = Numbers(group.Members) }),
        }.ToJsonString();

        static JsonArray List<T>(T[] items, Func<T, JsonObject> write) => [.. items.Select(write)];

        static JsonArray Numbers(int[] numbers) => [.. numbers.Select(number => (JsonNode)number)];
    }

    internal sealed record Set(int Id, int[] Members);

    internal sealed record Node(int Handle, int Rid, int[] Ports, int[] Lags);
}
