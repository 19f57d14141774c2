using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using Weft.IO;
using Weft.Model;

namespace Weft.Bmv2Json.Reading;

/// <summary>A parsed JSON file. It maps values to source positions, and tracks the program's size.</summary>
internal sealed class Document : IDisposable
{
    /// <summary>As in BMv2.</summary>
    public const int MaxDepth = 1000;

    private const int PartsOfAnyFile = 4_000_000;
    private const int BytesPerPart = 16;

    private readonly string name;
    private readonly byte[] bytes;
    private readonly JsonDocument parsed;
    private List<int>? lineStarts;

    public Document(string name, string json)
    {
        this.name = name;
        if (json.Length > Limits.MaxJsonBytes)
        {
            throw new InputException($"{name}: the JSON is larger than the limit of {Limits.MaxJsonBytes >> 20} MiB");
        }

        // Controllers written in C send the terminating zero too, and BMv2's parser takes comments.
        bytes = Encoding.UTF8.GetBytes(json.TrimStart('\uFEFF').TrimEnd('\0'));
        try
        {
            parsed =
                JsonDocument.Parse(bytes, new() { MaxDepth = MaxDepth, CommentHandling = JsonCommentHandling.Skip });
        }
        catch (JsonException error)
        {
            string cause = string.IsNullOrWhiteSpace(json) ? "it is empty" : error.Message.Split(" LineNumber:")[0];
            throw new InputException(
                $"{name}:{error.LineNumber + 1}:{error.BytePositionInLine + 1}: this is not JSON: {cause}", error);
        }

        Root = new Node(this, parsed.RootElement, null, null, 0);
    }

    public Node Root { get; }

    public long Parts { get; set; }

    /// <summary>
    /// The limit on statements and operands, counting every copy. A short file can expand to much code, as when many
    /// tables list one long action. The limit grows with the size of the file.
    /// </summary>
    public int MaxParts => Math.Max(PartsOfAnyFile, bytes.Length / BytesPerPart);

    public SourcePosition PositionOf(JsonElement element)
    {
        if (lineStarts is null)
        {
            lineStarts = [];
            foreach (Range line in bytes.AsSpan().Split((byte)'\n'))
            {
                lineStarts.Add(line.Start.Value);
            }
        }

        _ = bytes.AsSpan().Overlaps(JsonMarshal.GetRawUtf8Value(element), out int offset);
        int found = lineStarts.BinarySearch(offset);
        int index = found >= 0 ? found : ~found - 1;
        return new SourcePosition(name, index + 1, offset - lineStarts[index] + 1, "");
    }

    public void Dispose() => parsed.Dispose();
}
