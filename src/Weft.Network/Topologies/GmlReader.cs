using System.Buffers;
using System.Net;
using Weft.Network.Documents;

namespace Weft.Network.Topologies;

/// <summary>Reads the nodes and edges of a GML file: keys with values, which nest in brackets.</summary>
internal sealed class GmlReader(string file, string text)
{
    private static readonly SearchValues<char> WordEnds = SearchValues.Create("\u00A0 \t\n[]\"");

    private int position, line = 1;

    private Place Here => new(file, line);

    public List<GraphPart> Read()
    {
        List<GraphPart> parts = [];
        Stack<(Place Start, GraphPart? Part)> open = [];
        while (Next() is { } key)
        {
            Place place = Here;
            if (key == "]")
            {
                _ = open.Count > 0 ? open.Pop() : throw place.Error("this ']' closes nothing");
                continue;
            }

            string? value = char.IsLetter(key[0]) || key[0] == '_'
                ? Next()
                : throw place.Error($"expected a key, not {key}");
            if (value is null or "]")
            {
                throw place.Error($"'{key}' has no value");
            }

            if (value == "[")
            {
                GraphPart? part = open.Count == 1 && key is "node" or "edge" ? new(key == "node", place) : null;
                open.Push(open.Count < Item.MaxDepth
                    ? (place, part)
                    : throw place.Error($"more than {Item.MaxDepth} '[' are open"));
                parts.AddRange(part is null ? [] : [part]);
            }
            else if (open.TryPeek(out (Place, GraphPart? Part) inner) && inner.Part is { } owner)
            {
                owner.Attributes[key] = WebUtility.HtmlDecode(value.Trim('"'));
            }
        }

        return open.Count == 0 ? parts : throw open.Peek().Start.Error("this '[' is not closed");
    }

    /// <summary>A bracket, a word, or a string with its quotes.</summary>
    private string? Next()
    {
        for (bool inComment = false; position < text.Length; position++)
        {
            char letter = text[position];
            inComment = letter == '#' || (inComment && letter != '\n');
            if (!inComment && !char.IsWhiteSpace(letter))
            {
                return Token(text.AsSpan(position));
            }

            line += letter == '\n' ? 1 : 0;
        }

        return null;
    }

    private string Token(ReadOnlySpan<char> rest)
    {
        int length = rest[0] switch
        {
            '[' or ']' => 1,
            '"' => rest[1..].IndexOf('"') is >= 0 and int end ? end + 2 : throw Here.Error("this string is not closed"),
            _ => rest.IndexOfAny(WordEnds) is >= 0 and int end ? end : rest.Length,
        };
        (position, line) = (position + length, line + rest[..length].Count('\n'));
        return rest[..length].ToString();
    }
}
