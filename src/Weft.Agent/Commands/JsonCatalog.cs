using System.Text.Json;
using Weft.Agent.Thrift.Calls;
using Weft.IO;
using Weft.Model;

namespace Weft.Agent.Commands;

/// <summary>
/// Reads a catalog from BMv2 JSON. It takes names as the file has them, the compiler's own tables too, because that is
/// what <c>simple_switch_CLI</c> prints.
/// </summary>
internal static class JsonCatalog
{
    /// <param name="source">Where the text came from, for messages.</param>
    public static Catalog Read(string json, string source)
    {
        try
        {
            using JsonDocument document = Parse(json);
            return new Catalog([.. Items(document.RootElement)]);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or KeyNotFoundException
            or FormatException or ArgumentException or IndexOutOfRangeException)
        {
            throw new InputException($"{source}: this is not a compiled P4 program: {error.Message}", error);
        }
    }

    /// <summary>Each level of an expression takes several of JSON.</summary>
    public static JsonDocument Parse(string json) =>
        JsonDocument.Parse(json, new() { MaxDepth = 4 * Limits.MaxNesting });

    public static JsonElement[] List(JsonElement item, string property) =>
        Has(item, property) ? [.. item.GetProperty(property).EnumerateArray()] : [];

    /// <summary>The table of a direct counter or meter.</summary>
    public static string? Binding(JsonElement array) => Has(array, "is_direct") ? Text(array, "binding") : null;

    private static IEnumerable<CatalogItem> Items(JsonElement root)
    {
        NameIndex<ActionItem> actions = new("action", List(root, "actions").Select(action => new ActionItem(
            Name(action), [.. List(action, "runtime_data").Select(data => (Name(data), Width(data, "bitwidth")))])));
        bool isPsa = List(root, "parsers").Any(parser => Name(parser) == Psa.IngressParser);
        JsonElement[] controls = [.. List(root, "pipelines")];
        return
        [
            .. actions.All,
            .. controls.SelectMany(control => List(control, "tables")).Select(table => new TableItem(
                Name(table),
                [.. List(table, "key").Select(key => Key(key, root))],
                new("action", List(table, "actions").Select(name => actions[name.GetString() ?? ""])),
                Text(table, "action_profile"),
                Has(table, "support_timeout"))),
            .. controls.SelectMany(control => List(control, "action_profiles"))
                .Select(profile => new ProfileItem(Name(profile), Has(profile, "selector"))),
            .. List(root, "counter_arrays").Select(counter => new CounterItem(Name(counter), Binding(counter))),
            .. List(root, "meter_arrays").Select(meter => new MeterItem(Name(meter), Binding(meter))),
            .. List(root, "register_arrays").Select(array => new RegisterItem(Name(array), Width(array, "bitwidth"))),
            .. List(root, "parse_vsets").Select(set => new ValueSetItem(Name(set), Width(set, "compressed_bitwidth"))),
            .. List(root, "calculations").Select(hash => new HashItem(Name(hash), Text(hash, "algo") ?? "")),
            .. List(root, "extern_instances").Select(item => Extern(item, isPsa)),
        ];
    }

    /// <summary>psa_switch has meters and hashes as externs.</summary>
    private static CatalogItem Extern(JsonElement item, bool isPsa) => (Text(item, "type") ?? "") switch
    {
        "Meter" when isPsa => new MeterItem(Name(item), null),
        "Hash" when isPsa => new HashItem(Name(item), Text(List(item, "attribute_values")[0], "value") ?? ""),
        string type => new ExternItem(Name(item), type),
    };

    private static KeyItem Key(JsonElement key, JsonElement root)
    {
        MatchParamType type = Enum.Parse<MatchParamType>(Text(key, "match_type") ?? "", ignoreCase: true);
        JsonElement target = key.GetProperty("target");
        if (type == MatchParamType.Valid || target[1].ValueEquals("$valid$"))
        {
            return new KeyItem($"{(type == MatchParamType.Valid ? target : target[0])}_valid", type, 1);
        }

        JsonElement header = List(root, "headers").First(each => target[0].ValueEquals(Name(each)));
        JsonElement shape = List(root, "header_types").First(each => Name(each) == Text(header, "header_type"));
        JsonElement field = List(shape, "fields").First(each => target[1].ValueEquals(each[0].GetString()));
        return new KeyItem($"{target[0]}.{target[1]}", type, Width(field[1]));
    }

    private static string Name(JsonElement item) =>
        Text(item, "name") ?? throw new FormatException("a name is missing");

    private static int Width(JsonElement item, string property) => Width(item.GetProperty(property));

    private static int Width(JsonElement number) => number.GetInt32() is >= 0 and <= Limits.MaxWidth and int width
        ? width
        : throw new FormatException($"a width of {number} bits is out of range");

    private static string? Text(JsonElement item, string property) =>
        Has(item, property) ? item.GetProperty(property).GetString() : null;

    private static bool Has(JsonElement item, string property) =>
        item.TryGetProperty(property, out JsonElement value)
        && value.ValueKind is not (JsonValueKind.Null or JsonValueKind.False);
}
