using Weft.Model;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using Parser = YamlDotNet.Core.Parser;

namespace Weft.Network.Documents;

/// <summary>Reads YAML, with its anchors and merge keys, into items that know their lines.</summary>
internal sealed class YamlFile
{
    /// <summary>A hundred thousand links written out, with room to spare.</summary>
    public const int MaxBytes = 16 << 20;

    /// <summary>With each alias counted in full, since a few lines of them can stand for billions.</summary>
    private const int MaxItems = 2_000_000;

    private readonly string file;
    private readonly Parser parser;
    private readonly Dictionary<AnchorName, (Item Item, int Size)> anchors = [];
    private int items;

    private YamlFile(string file, string text) => (this.file, parser) = (file, new Parser(new StringReader(text)));

    private Place Here => new(file, (int)(parser.Current?.Start.Line ?? 1));

    public static Item Read(string path) => Parse(path, TextFile.Read(path, MaxBytes));

    public static Item Parse(string file, string text)
    {
        // Text that was copied from a web page has no-break spaces, which YAML takes for letters.
        YamlFile reader = new(file, text.Replace('\u00A0', ' '));
        try
        {
            return reader.ReadDocument();
        }
        catch (Exception error) when (error is YamlException or InvalidOperationException or ArgumentException)
        {
            Place place = error is YamlException { Start.Line: long line } ? new(file, (int)line) : reader.Here;

            // The parser stumbles over a tab while it is still at the line before.
            int tab = text.Split('\n').Skip(place.Line - 1).Take(2).ToList()
                .FindIndex(each => each.TrimStart(' ') is ['\t', ..]);
            place = place with { Line = place.Line + Math.Max(tab, 0) };
            string cause = tab >= 0 ? "indent with spaces, not tabs"
                : error is YamlException ? error.Message.TrimEnd('.')
                : "a bracket or a quote from here on is not closed";
            throw place.Error($"this is not valid YAML: {char.ToLowerInvariant(cause[0])}{cause[1..]}");
        }
    }

    /// <summary>Refuses a file of a later format, before its new keys can be taken for mistakes.</summary>
    public static void CheckVersion(Item root, int newest)
    {
        if (new Fields(root)["version"] is { } version && version.Integer(1, int.MaxValue) > newest)
        {
            throw version.Error($"version {version.Scalar} needs a newer Weft; this one reads up to version {newest}");
        }
    }

    private Item ReadDocument()
    {
        parser.Consume<StreamStart>();
        if (!parser.TryConsume<DocumentStart>(out _))
        {
            return new Item(new Place(file, 1), "");
        }

        Item root = ReadItem("", null, 0);
        parser.Consume<DocumentEnd>();
        return parser.Accept<StreamEnd>(out _) ? root : throw Here.Error("a second document begins; a file holds one");
    }

    private Item ReadItem(string key, Place? keyPlace, int depth)
    {
        NodeEvent? start = parser.Accept<NodeEvent>(out NodeEvent? next) ? next : null;
        (Place place, int before) = (keyPlace ?? Here, items++);
        if (depth > Item.MaxDepth || items > MaxItems)
        {
            throw place.Error($"the file is past the limits of {Item.MaxDepth} levels and {MaxItems:N0} values");
        }

        if (start is null)
        {
            AnchorName name = parser.Consume<AnchorAlias>().Value;
            (Item original, int size) = anchors.TryGetValue(name, out (Item, int) found)
                ? found
                : throw place.Error($"there is no anchor '&{name}' above");
            items += size;
            return original with { Place = place, Key = key };
        }

        parser.MoveNext();
        Item item = start switch
        {
            Scalar { Style: ScalarStyle.Plain, Value: "" or "~" or "null" } => new Item(place, key),
            Scalar scalar => new Item(place, key) { Scalar = scalar.Value },
            SequenceStart => new Item(place, key) { Elements = ReadElements(key, depth + 1) },
            _ => Item.Map(place, key, ReadMembers(depth + 1)),
        };
        if (!start.Anchor.IsEmpty)
        {
            anchors[start.Anchor] = (item, items - before);
        }

        return item;
    }

    private ImmutableArray<Item> ReadElements(string key, int depth)
    {
        List<Item> elements = [];
        while (!parser.TryConsume<SequenceEnd>(out _))
        {
            elements.Add(ReadItem(key, null, depth));
        }

        return [.. elements];
    }

    private ImmutableArray<Item> ReadMembers(int depth)
    {
        List<Item> members = [], merged = [];
        while (!parser.TryConsume<MappingEnd>(out _))
        {
            Item key = ReadItem("", null, depth);
            Item value = ReadItem(key.Scalar ?? throw key.Error("a key must be plain text"), key.Place, depth);
            if (value.Key == "<<")
            {
                merged.AddRange(value.List().SelectMany(map => map.Entries()));
            }
            else
            {
                members.Add(value);
            }
        }

        return [.. members, .. merged.ExceptBy(members.Select(member => member.Key), member => member.Key)];
    }
}
