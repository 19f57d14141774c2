using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text.Json;
using Weft.IO;
using Weft.Model;

namespace Weft.Bmv2Json.Reading;

/// <summary>A JSON value. Reading it as the wrong type throws an error with its position and path.</summary>
internal sealed class Node(Document document, JsonElement element, Node? parent, string? key, int index)
{
    private const int MaxQuotedLength = 80;
    private const int MaxPathSteps = 12;

    /// <summary>Far more than any real name takes. Names are copied into others, such as those of keys.</summary>
    private const int MaxNameLength = 4096;

    // A value may be read many times over, so the size of a large one counts toward the size of the program.
    private const int BytesPerPart = 512;
    private const int ItemsPerPart = 4;
    private const int MembersPerPart = 64;

    public bool IsText => element.ValueKind == JsonValueKind.String;

    public bool IsNumber => element.ValueKind == JsonValueKind.Number;

    public bool IsArray => element.ValueKind == JsonValueKind.Array;

    public bool IsNull => element.ValueKind == JsonValueKind.Null;

    public string Text => LongText is { Length: <= MaxNameLength } text
        ? text
        : throw Error($"this string is longer than the limit of {MaxNameLength} characters");

    public string LongText
    {
        get
        {
            string text = IsText ? Decoded(element.GetString)! : throw Expected("a string");
            Count(JsonMarshal.GetRawUtf8Value(element).Length / BytesPerPart);
            return text;
        }
    }

    public string Name => this["name"].Text;

    /// <summary>The two members of BMv2's "type value object".</summary>
    public string Type => this["type"].Text;

    public Node Value => this["value"];

    public bool Bool => element.ValueKind switch
    {
        JsonValueKind.True => true,
        JsonValueKind.False => false,
        _ => throw Expected("true or false"),
    };

    public List<Node> Items
    {
        get
        {
            Count(element.ValueKind == JsonValueKind.Array
                ? element.GetArrayLength() / ItemsPerPart : throw Expected("an array"));
            return [.. element.EnumerateArray().Select((item, i) => new Node(document, item, this, null, i))];
        }
    }

    public IEnumerable<(string Key, Node Value)> Members => Object.EnumerateObject().Select(member =>
    {
        Count();
        string name = Decoded(() => member.Name);
        return (name, new Node(document, member.Value, this, name, 0));
    });

    public BigInteger Hex
    {
        get
        {
            ReadOnlySpan<char> digits = LongText;
            bool negative = digits.StartsWith('-');
            digits = digits[(negative ? 1 : 0)..];
            digits = digits[(digits.StartsWith("0x", StringComparison.OrdinalIgnoreCase) ? 2 : 0)..].TrimStart('0');
            if (digits.Length > Limits.MaxWidth / 4)
            {
                throw Error($"this number is wider than the limit of {Limits.MaxWidth} bits");
            }

            return BigInteger.TryParse($"0{digits}", NumberStyles.AllowHexSpecifier, null, out BigInteger value)
                ? negative ? -value : value
                : throw Expected("a hexadecimal number such as \"0x0800\"");
        }
    }

    /// <summary>The position in the P4 source, if the object has <c>source_info</c>.</summary>
    public SourcePosition? Source => Optional("source_info") is { } info && info.Optional("filename") is { } file
        ? new SourcePosition(
            file.Text,
            info.Optional("line")?.Int() ?? 0,
            (info.Optional("column")?.Int(0, int.MaxValue - 1) ?? 0) + 1,
            info.Optional("source_fragment")?.LongText ?? "")
        : null;

    /// <summary>The position in the JSON file.</summary>
    public SourcePosition Position => document.PositionOf(element);

    /// <summary>The parts of the program that have been counted so far.</summary>
    public long Parts => document.Parts;

    private JsonElement Object => element.ValueKind == JsonValueKind.Object ? element : throw Expected("an object");

    private string Step => key is null ? $"[{index}]" : $".{Shortened(key)}";

    private Node? Parent => parent;

    public Node this[string member] => Optional(member) ?? throw Error($"'{member}' is missing");

    /// <summary>A member, unless it is absent or null.</summary>
    public Node? Optional(string member)
    {
        Count(Object.GetPropertyCount() / MembersPerPart);
        try
        {
            return element.TryGetProperty(member, out JsonElement value) && value.ValueKind != JsonValueKind.Null
                ? new Node(document, value, this, member, 0)
                : null;
        }
        catch (InvalidOperationException)
        {
            throw BrokenText();
        }
    }

    /// <summary>A member of the object's extension.</summary>
    public Node? Extension(string member) => Optional(Format.Extension)?.Optional(member);

    public bool Flag(string member, bool otherwise = false) => Optional(member)?.Bool ?? otherwise;

    public bool ExtensionFlag(string member) => Extension(member)?.Bool ?? false;

    /// <summary>The items of a member that may be left out when it has none.</summary>
    public List<Node> List(string member) => Optional(member)?.Items ?? [];

    public List<Node> Tuple(int count, int optional = 0) =>
        Items is var items && items.Count >= count && items.Count <= count + optional
            ? items
            : throw Error($"expected {count} {(count == 1 ? "item" : "items")}, found {items.Count}");

    public long Long(long min = 0, long max = long.MaxValue) =>
        IsNumber && element.TryGetInt64(out long value) && value >= min && value <= max
            ? value
            : throw Expected($"a whole number from {min} to {max}");

    public int Int(int min = 0, int max = int.MaxValue) => (int)Long(min, max);

    public int Width() => Int(0, Limits.MaxWidth);

    /// <summary>The bit pattern of a hexadecimal number that fits a width, with or without a sign.</summary>
    public BigInteger Bits(int width)
    {
        Count(width / 256);
        return Hex is var value && value.GetBitLength() <= width
            ? value & Constant.Ones(width)
            : throw Error($"{Quote(LongText)} does not fit in {width} bits");
    }

    /// <summary>Counts parts of the program against <see cref="Document.MaxParts"/>.</summary>
    public void Count(long parts = 1)
    {
        if ((document.Parts += parts) > document.MaxParts)
        {
            throw Error($"the program has more than the limit of {document.MaxParts} statements and operands");
        }
    }

    public InputException Error(string cause)
    {
        List<string> steps = [];
        for (Node node = this; node.Parent is not null; node = node.Parent)
        {
            steps.Insert(0, node.Step);
        }

        int half = MaxPathSteps / 2;
        string path = string.Concat(steps.Count > MaxPathSteps ? [.. steps[..half], "..", .. steps[^half..]] : steps);
        return new InputException($"{Position}: {(path == "" ? "" : path.TrimStart('.') + ": ")}{cause}");
    }

    public InputException Unknown(string what) => Error($"unknown {what} {Quote(LongText)}");

    public static string Quote(string text) => $"'{Shortened(text)}'";

    private static string Shortened(string text) =>
        string.Concat(text.Take(MaxQuotedLength).Select(c => char.IsControl(c) ? '?' : c))
        + (text.Length > MaxQuotedLength ? "..." : "");

    private InputException Expected(string what) => Error($"expected {what}, found " + element.ValueKind switch
    {
        JsonValueKind.Object => "an object",
        JsonValueKind.Array => "an array",
        _ => Shortened(element.GetRawText()),
    });

    private InputException BrokenText() => Error("a string here has half of a surrogate pair");

    private T Decoded<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InvalidOperationException)
        {
            throw BrokenText();
        }
    }
}
