using System.Text.RegularExpressions;
using Weft.IO;
using Weft.Model;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;
using Parser = YamlDotNet.Core.Parser;

namespace Weft.Network.Documents;

/// <summary>Reads YAML, with its anchors and merge keys, into items that know their lines.</summary>
internal sealed partial class YamlFile
{
    /// <summary>A hundred thousand links written out, with room to spare.</summary>
    public const int MaxBytes = 16 << 20;

    /// <summary>With each alias counted in full, since a few lines of them can stand for billions.</summary>
    private const int MaxItems = 2_000_000;

    private readonly string file;
    private readonly Scanner scanner;
    private readonly Parser parser;
    private readonly Dictionary<AnchorName, (Item Item, int Size)> anchors = [];

    /// <summary>The lines of the brackets that have not been closed yet.</summary>
    private readonly Stack<int> openBrackets = [];

    private int items;

    private YamlFile(string file, string text)
    {
        (this.file, scanner) = (file, new Scanner(new StringReader(text)));
        parser = new Parser(scanner);
    }

    private Place Here => new(file, (int)(parser.Current?.Start.Line ?? 1));

    public static Item Read(string path) => Parse(path, TextFile.Read(path, MaxBytes));

    public static Item Parse(string file, string text)
    {
        text = TabsBeforeNothing().Replace(OddSpaces().Replace(text, " "), "");
        YamlFile reader = new(file, text);
        try
        {
            return reader.ReadDocument();
        }
        catch (Exception error) when (error is YamlException or InvalidOperationException or ArgumentException)
        {
            (int line, string cause) = YamlErrors.Locate(
                error, text, (int)reader.scanner.CurrentPosition.Line,
                reader.openBrackets.TryPeek(out int open) ? open : null, reader.Here.Line);
            throw new Place(file, line).Error($"this is not valid YAML: {cause}");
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

    /// <summary>
    /// Text from a web page has no-break spaces, which YAML takes for letters. The other three characters end a line
    /// for the parser, but not for YAML 1.2 or an editor.
    /// </summary>
    [GeneratedRegex(@"[\u00A0\u0085\u2028\u2029]")]
    private static partial Regex OddSpaces();

    /// <summary>YAML allows tabs on an empty line and before a comment, but the parser does not.</summary>
    [GeneratedRegex(@"^(?> *\t[ \t]*)$|^(?>\t[ \t]*)(?=#)", RegexOptions.Multiline)]
    private static partial Regex TabsBeforeNothing();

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

        if (start is SequenceStart { Style: SequenceStyle.Flow } or MappingStart { Style: MappingStyle.Flow })
        {
            openBrackets.Push((int)start.Start.Line);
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

    private bool TryClose<TEnd>()
        where TEnd : ParsingEvent
    {
        if (!parser.Accept<TEnd>(out _))
        {
            return false;
        }

        // Within brackets all is in brackets, so this end is that of the innermost, if there is one.
        openBrackets.TryPop(out _);
        parser.MoveNext();
        return true;
    }

    private ImmutableArray<Item> ReadElements(string key, int depth)
    {
        List<Item> elements = [];
        while (!TryClose<SequenceEnd>())
        {
            elements.Add(ReadItem(key, null, depth));
        }

        return [.. elements];
    }

    private ImmutableArray<Item> ReadMembers(int depth)
    {
        List<Item> members = [], merged = [];
        while (!TryClose<MappingEnd>())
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
