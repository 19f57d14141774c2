using System.Buffers;
using System.Numerics;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Weft.Model;

namespace Weft.Bmv2Json.Writing;

/// <summary>Builders for the small objects that BMv2's JSON is made of.</summary>
internal static class Json
{
    public static JsonArray List(IEnumerable<JsonNode?> items) => new([.. items]);

    /// <summary>An object of the program, with its name, id and source before its other members.</summary>
    public static JsonObject Named(string name, SourcePosition? source, JsonObject members)
    {
        if (source is not null)
        {
            members.Insert(0, "source_info", SourceInfo(source));
        }

        members.Insert(0, "name", name);
        members.Insert(1, "id", 0);
        return members;
    }

    public static JsonArray Numbered(IEnumerable<JsonObject> objects)
    {
        JsonArray list = [];
        foreach (JsonObject item in objects)
        {
            list.AddNumbered(item);
        }

        return list;
    }

    /// <returns>The id that the object got.</returns>
    public static int AddNumbered(this JsonArray list, JsonObject item, int firstId = 0)
    {
        int id = firstId + list.Count;
        item["id"] = id;
        list.Add((JsonNode)item);
        return id;
    }

    /// <summary>Adds a member to the object's extension.</summary>
    public static JsonObject Extend(this JsonObject json, string key, JsonNode? value)
    {
        (json[Format.Extension] ??= new JsonObject())[key] = value;
        return json;
    }

    public static JsonObject ExtendIf(this JsonObject json, bool needed, string key, JsonNode? value) =>
        needed ? json.Extend(key, value) : json;

    public static JsonObject Typed(string type, JsonNode? value) => new() { ["type"] = type, ["value"] = value };

    public static JsonObject Number(BigInteger value, int width = 8) => Typed("hexstr", Hex(value, Math.Max(width, 1)));

    public static JsonObject Operation(string op, JsonNode? left, JsonNode right) =>
        Typed("expression", new JsonObject { ["op"] = op, ["left"] = left, ["right"] = right });

    public static JsonObject Choice(JsonNode condition, JsonNode ifTrue, JsonNode ifFalse)
    {
        JsonObject choice = Operation("?", ifTrue, ifFalse);
        choice["value"]!["cond"] = condition;
        return choice;
    }

    /// <summary>An operand of an expression, in the form that a primitive takes it in.</summary>
    public static JsonObject Parameter(JsonObject operand) => (string?)operand["type"] switch
    {
        "expression" => Typed("expression", operand),
        "local" => Typed("runtime_data", (int)operand["value"]!),
        _ => operand,
    };

    public static JsonObject Primitive(string op, SourcePosition? source, params JsonNode?[] parameters)
    {
        JsonObject primitive = new() { ["op"] = op, ["parameters"] = new JsonArray(parameters) };
        if (source is not null)
        {
            primitive["source_info"] = SourceInfo(source);
        }

        return primitive;
    }

    public static JsonObject SourceInfo(SourcePosition source) => new()
    {
        ["filename"] = source.File,
        ["line"] = Math.Max(source.Line, 0),
        ["column"] = Math.Max(source.Column - 1, 0),
        ["source_fragment"] = source.Text,
    };

    public static string Hex(BigInteger value, int width)
    {
        byte[] bytes = value.IsZero ? [] : BigInteger.Abs(value).ToByteArray(isUnsigned: true, isBigEndian: true);
        return (value.Sign < 0 ? "-0x" : "0x") + Convert.ToHexStringLower(bytes).PadLeft(Format.Padded(width) / 4, '0');
    }

    public static string Text(JsonNode json)
    {
        ArrayBufferWriter<byte> bytes = new();
        JsonWriterOptions options = new() { Indented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
        using (Utf8JsonWriter writer = new(bytes, options))
        {
            json.WriteTo(writer);
        }

        return Encoding.UTF8.GetString(bytes.WrittenSpan) + "\n";
    }
}
