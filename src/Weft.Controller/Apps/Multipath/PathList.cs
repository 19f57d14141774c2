using System.Globalization;
using System.Text.Json;
using System.Text.Json.Serialization;

namespace Weft.Controller.Apps.Multipath;

/// <param name="Via">Switches in order. "s1:3" names the port by which the path leaves one.</param>
internal sealed record GivenPath(IReadOnlyList<string> Via, int Weight = 1);

/// <summary>Paths in a request: a list, or text such as "s2=30; s3 s4=70". With none, the controller chooses.</summary>
[JsonConverter(typeof(AsListOrText))]
internal sealed record PathList(IReadOnlyList<GivenPath> Items)
{
    public const string Automatic = "auto", Form = "switches and a weight for each path, such as 's2=30; s3,s4=70'";

    public static PathList? Parse(string text)
    {
        List<GivenPath?> paths = text.Trim() == Automatic
            ? []
            : [.. text.Trim().TrimEnd(';').Split([';', '\n']).Select(ParseOne)];
        return paths.Contains(null) ? null : new PathList([.. paths.OfType<GivenPath>()]);
    }

    public static string Text(IEnumerable<GivenPath>? paths) => paths is null
        ? Automatic
        : string.Join("; ", paths.Select(path => $"{string.Join(' ', path.Via)}={path.Weight}"));

    private static GivenPath? ParseOne(string text)
    {
        string[] parts = text.Split('=', 2), via = WeightList.WordsOf(parts[0]);
        return via.Length > 0 && WeightList.Parse(parts is [_, string given] ? given : "1") is { Items: [int weight] }
            ? new GivenPath(via, weight)
            : null;
    }

    private sealed class AsListOrText()
        : ListOrText<PathList, GivenPath>(Form, Parse, items => new(items), list => list.Items);
}

/// <summary>The paper's vector of weights, one for each port: a list, or text such as "0, 30, 30, 40".</summary>
[JsonConverter(typeof(AsListOrText))]
internal sealed record WeightList(IReadOnlyList<int> Items)
{
    public const string Form = "a whole number for each port, such as '0,30,30,40'";

    public static WeightList? Parse(string text)
    {
        List<int> weights =
        [
            .. WordsOf(text.Trim().TrimStart('(').TrimEnd(')')).Select(word =>
                int.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out int weight) ? weight : -1),
        ];
        return weights is [] || weights.Contains(-1) ? null : new WeightList(weights);
    }

    public static string[] WordsOf(string text) =>
        text.Split([',', ' ', '\t'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);

    private sealed class AsListOrText()
        : ListOrText<WeightList, int>(Form, Parse, items => new(items), list => list.Items);
}

/// <summary>Reads a list from a JSON array, or from the text that a form's field holds.</summary>
internal abstract class ListOrText<TList, TItem>(
    string form, Func<string, TList?> parse, Func<TItem[], TList> wrap, Func<TList, IReadOnlyList<TItem>> unwrap)
    : JsonConverter<TList>
    where TList : class
{
    public override TList Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        try
        {
            return (reader.TokenType == JsonTokenType.String
                ? parse(reader.GetString()!)
                : wrap(JsonSerializer.Deserialize<TItem[]>(ref reader, options)!)) ?? throw new JsonException();
        }
        catch (JsonException)
        {
            throw new JsonException($"expected {form}");
        }
    }

    public override void Write(Utf8JsonWriter writer, TList value, JsonSerializerOptions options) =>
        JsonSerializer.Serialize(writer, unwrap(value), options);
}
