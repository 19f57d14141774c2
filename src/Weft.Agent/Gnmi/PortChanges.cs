using System.Text.Json;
using Google.Protobuf;
using Weft.Protos.Gnmi;
using Weft.Switch;
using Operation = Weft.Protos.Gnmi.UpdateResult.Types.Operation;

namespace Weft.Agent.Gnmi;

/// <summary>What a Set asks for. All of it is checked before any port changes.</summary>
internal sealed class PortChanges
{
    private readonly List<(PathPattern Path, bool? Enabled)> changes = [];

    public PortChanges(SetRequest request)
    {
        if (request.UnionReplace.Count > 0)
        {
            throw RpcError.Unimplemented("union_replace is not supported; use replace");
        }

        IEnumerable<(Operation, Update)> all =
        [
            .. request.Delete.Select(path => (Operation.Delete, new Update { Path = path })),
            .. request.Replace.Select(update => (Operation.Replace, update)),
            .. request.Update.Select(update => (Operation.Update, update)),
        ];
        foreach ((Operation operation, Update update) in all)
        {
            PathPattern path = new(request.Prefix, update.Path);
            bool? enabled = Interpret(path, operation, update.Val);

            // What a replacement leaves out, like what is deleted, goes back to its default.
            changes.Add((path, operation == Operation.Update ? enabled : enabled ?? true));
            Results.Add(new UpdateResult { Path = update.Path, Op = operation });
        }
    }

    public List<UpdateResult> Results { get; } = [];

    /// <summary>Call on the device's thread.</summary>
    public void Apply(PortSet ports, ImmutableArray<InterfaceState> present)
    {
        Dictionary<int, bool> wanted = [];
        foreach ((PathPattern path, bool? enabled) in changes)
        {
            foreach (InterfaceState port in path.Existing(present))
            {
                wanted[port.Number] = enabled ?? wanted.GetValueOrDefault(port.Number, port.IsEnabled);
            }
        }

        foreach ((int number, bool enabled) in wanted)
        {
            ports.SetEnabled(ports[number]!, enabled);
        }
    }

    private static bool? Interpret(PathPattern path, Operation operation, TypedValue? value)
    {
        int level = (path.Depth ?? 0) - PathPattern.InterfaceDepth;
        if (level < 0 || !path.Leaves.Any(leaf => leaf.Path is ["config", "enabled"]))
        {
            throw RpcError.Invalid($"{path} cannot be set; only /interfaces/interface[name=...]/config/enabled can");
        }

        if (operation == Operation.Delete)
        {
            return level > 0 ? null : throw RpcError.Invalid($"{path}: an interface cannot be deleted, only disabled");
        }

        string node = level switch { 0 => "", 1 => "config", _ => "config/enabled" };
        return value?.ValueCase switch
        {
            TypedValue.ValueOneofCase.BoolVal when level == 2 => value.BoolVal,
            TypedValue.ValueOneofCase.JsonVal => FromJson(path, node, value.JsonVal),
            TypedValue.ValueOneofCase.JsonIetfVal => FromJson(path, node, value.JsonIetfVal),
            _ => throw RpcError.Invalid($"{path} takes {(level == 2 ? "true or false" : "a JSON object")}"),
        };
    }

    private static bool? FromJson(PathPattern path, string node, ByteString json)
    {
        try
        {
            using JsonDocument document = JsonDocument.Parse(json.Memory);
            return Find(path, node, document.RootElement);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            throw RpcError.Invalid($"{path}: the value is not JSON: {error.Message}");
        }
    }

    private static bool? Find(PathPattern path, string node, JsonElement value) => (node, value.ValueKind) switch
    {
        ("config/enabled", JsonValueKind.True or JsonValueKind.False) => value.GetBoolean(),
        ("config/enabled", _) => throw RpcError.Invalid($"{path}: enabled takes true or false"),
        ("name" or "config/name", JsonValueKind.String) when value.GetString() == path.Interface => null,
        ("config/type", JsonValueKind.String) when PathPattern.WithoutModule(value.GetString()!) == "ethernetCsmacd" =>
            null,
        ("" or "config", JsonValueKind.Object) => value.EnumerateObject()
            .Select(
                member => Find(path, $"{node}/{PathPattern.WithoutModule(member.Name)}".TrimStart('/'), member.Value))
            .Aggregate((bool?)null, (earlier, later) => later ?? earlier),
        _ => throw RpcError.Invalid(
            $"{path}: '{node}' cannot be set to {value.GetRawText()}; only config/enabled can change"),
    };
}
