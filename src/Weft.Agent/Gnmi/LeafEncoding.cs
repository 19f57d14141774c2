using System.Globalization;
using System.Text.Json.Nodes;
using Google.Protobuf;
using Weft.Protos.Gnmi;
using Path = Weft.Protos.Gnmi.Path;

namespace Weft.Agent.Gnmi;

/// <summary>Turns leaves into updates: typed scalars one by one, or, for JSON_IETF, the JSON of RFC 7951.</summary>
internal static class LeafEncoding
{
    public static ImmutableArray<Encoding> Supported { get; } = [Encoding.Json, Encoding.Proto, Encoding.JsonIetf];

    public static void Check(Encoding encoding)
    {
        if (!Supported.Contains(encoding))
        {
            throw RpcError.Unimplemented("the switch has the encodings JSON, JSON_IETF and PROTO");
        }
    }

    /// <summary>A notification without updates. It names the request's target, as a reply must.</summary>
    public static Notification Begin(Path? prefix, TimeProvider time) => new()
    {
        Timestamp = Nanoseconds.SinceEpoch(time),
        Prefix = prefix is { Target.Length: > 0 } ? new Path { Target = prefix.Target } : null,
    };

    /// <summary>Splits a notification into one for each update and delete.</summary>
    public static IEnumerable<Notification> LeafByLeaf(Notification all) =>
    [
        .. all.Update.Select(update =>
            new Notification { Timestamp = all.Timestamp, Prefix = all.Prefix, Update = { update } }),
        .. all.Delete.Select(path =>
            new Notification { Timestamp = all.Timestamp, Prefix = all.Prefix, Delete = { path } }),
    ];

    public static Update OfLeaf(InterfaceState port, Leaf leaf, Encoding encoding) => new()
    {
        Path = PathPattern.PathOf(port.Name, leaf.Path),
        Val = leaf.ValueOf(port)! switch
        {
            object value when encoding == Encoding.JsonIetf => Wrap(ToJson(value)),
            bool flag => new TypedValue { BoolVal = flag },
            uint number => new TypedValue { UintVal = number },
            ulong number => new TypedValue { UintVal = number },
            object name => new TypedValue { StringVal = (string)name },
        },
    };

    /// <summary>One JSON value for each node that lies <paramref name="depth"/> elements below the root.</summary>
    public static IEnumerable<Update> OfSubtrees(List<InterfaceState> ports, List<Leaf> leaves, int depth)
    {
        const string Top = $"{InterfaceTree.Module}:";
        if (depth < PathPattern.InterfaceDepth)
        {
            JsonArray all =
                [.. ports.Select(port => Subtree(port, On(port).Union([InterfaceTree.Leaves[0]]), 0, null))];
            (Path path, JsonObject value) = depth == 0
                ? (new Path(), new JsonObject { [$"{Top}interfaces"] = new JsonObject { ["interface"] = all } })
                : (new Path { Elem = { new PathElem { Name = "interfaces" } } }, new() { [$"{Top}interface"] = all });
            return [new Update { Path = path, Val = Wrap(value) }];
        }

        int level = depth - PathPattern.InterfaceDepth;
        return
            from port in ports
            from node in On(port).GroupBy(leaf => string.Join('/', leaf.Path.Take(level)))
            select new Update
            {
                Path = PathPattern.PathOf(port.Name, node.First().Path.Take(level)),
                Val = Wrap(Subtree(port, node, level, ModuleAt(node.First().Path.Take(level)))),
            };

        IEnumerable<Leaf> On(InterfaceState port) => leaves.Where(leaf => leaf.IsOn(port));

        static string ModuleAt(IEnumerable<string> path) =>
            path.Select(InterfaceTree.ModuleOf).LastOrDefault(module => module is not null) ?? InterfaceTree.Module;
    }

    /// <param name="module">
    /// The module to prefix to top-level members, as RFC 7951 requires; null below the top.
    /// </param>
    private static JsonNode Subtree(InterfaceState port, IEnumerable<Leaf> leaves, int level, string? module) =>
        leaves.First().Path.Length == level
            ? ToJson(leaves.First().ValueOf(port)!)
            : new JsonObject(leaves.GroupBy(leaf => leaf.Path[level]).Select(
                child => KeyValuePair.Create<string, JsonNode?>(
                    (InterfaceTree.ModuleOf(child.Key) ?? module) is { } own ? $"{own}:{child.Key}" : child.Key,
                    Subtree(port, child, level + 1, null))));

    private static JsonNode ToJson(object value) => value switch
    {
        bool flag => flag,
        uint number => number,
        ulong wide => wide.ToString(CultureInfo.InvariantCulture),
        _ => (string)value,
    };

    private static TypedValue Wrap(JsonNode json) =>
        new() { JsonIetfVal = ByteString.CopyFromUtf8(json.ToJsonString()) };
}
