using System.Text;
using System.Text.Json;
using Weft.IO;

namespace Weft.Network.Documents;

/// <summary>Reads JSON into items that know their lines.</summary>
internal sealed class JsonFile(string file, byte[] bytes)
{
    /// <summary>A few hundred thousand table entries.</summary>
    public const int MaxBytes = 64 << 20;

    /// <summary>What a file of that size holds, unless it is nothing but the shortest values.</summary>
    private const int MaxItems = 5_000_000;

    private int line = 1, counted, items;

    public static Item Read(string path) => Parse(path, TextFile.Read(path, MaxBytes));

    public static Item Parse(string file, string text) =>
        new JsonFile(file, Encoding.UTF8.GetBytes(text)).ReadDocument();

    private Item ReadDocument()
    {
        Utf8JsonReader reader = new(bytes, new JsonReaderOptions
        {
            MaxDepth = Item.MaxDepth,
            AllowTrailingCommas = true,
            CommentHandling = JsonCommentHandling.Skip,
        });
        try
        {
            reader.Read();
            Item root = ReadItem(ref reader, "", PlaceOf(ref reader));
            reader.Read();
            return root;
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            int at = error is JsonException { LineNumber: long number } ? (int)number + 1 : line;
            string cause = error.Message.Split(". ")[0].TrimEnd('.');
            throw new Place(file, at).Error($"this is not valid JSON: {char.ToLowerInvariant(cause[0])}{cause[1..]}");
        }
    }

    private Place PlaceOf(ref Utf8JsonReader reader)
    {
        int start = (int)reader.TokenStartIndex;
        (line, counted) = (line + bytes.AsSpan(counted..start).Count((byte)'\n'), start);
        return new Place(file, line);
    }

    private Item ReadItem(ref Utf8JsonReader reader, string key, Place place)
    {
        if (++items > MaxItems)
        {
            throw place.Error($"the file is past the limit of {MaxItems:N0} values");
        }

        List<Item> inside = [];
        switch (reader.TokenType)
        {
            case JsonTokenType.StartArray:
                while (reader.Read() && reader.TokenType != JsonTokenType.EndArray)
                {
                    inside.Add(ReadItem(ref reader, key, PlaceOf(ref reader)));
                }

                return new Item(place, key) { Elements = [.. inside] };
            case JsonTokenType.StartObject:
                while (reader.Read() && reader.TokenType != JsonTokenType.EndObject)
                {
                    (string name, Place where) = (reader.GetString()!, PlaceOf(ref reader));
                    reader.Read();
                    inside.Add(ReadItem(ref reader, name, where));
                }

                return Item.Map(place, key, [.. inside]);
            case JsonTokenType.String or JsonTokenType.Null:
                return new Item(place, key) { Scalar = reader.GetString() };
            default:
                return new Item(place, key) { Scalar = Encoding.UTF8.GetString(reader.ValueSpan) };
        }
    }
}
