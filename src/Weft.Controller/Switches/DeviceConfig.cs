using System.Text.Json;
using Google.Protobuf;

namespace Weft.Controller.Switches;

/// <summary>Looks into the BMv2 JSON that a switch says it runs, which may be anything at all.</summary>
internal static class DeviceConfig
{
    private const int MaxNameLength = 255;

    private static readonly JsonReaderOptions AnyDepth = new() { MaxDepth = int.MaxValue };

    /// <summary>Whether two differ in nothing but white space and the paths of their source files.</summary>
    public static bool AreSameProgram(ByteString one, ByteString other)
    {
        Utf8JsonReader left = new(one.Span, AnyDepth), right = new(other.Span, AnyDepth);
        try
        {
            return one == other || HaveSameTokens(ref left, ref right);
        }
        catch (JsonException)
        {
            return false;
        }
    }

    /// <summary>The name of its source file, without the folder; null if it does not say.</summary>
    public static string? FileNameOf(ByteString json)
    {
        try
        {
            for (Utf8JsonReader reader = new(json.Span, AnyDepth); reader.Read();)
            {
                if (IsProgramKey(ref reader) && reader.Read() && reader.TokenType == JsonTokenType.String)
                {
                    return reader.GetString()!.Split('/', '\\')[^1] is { Length: > 0 and <= MaxNameLength } name
                        && !name.Any(char.IsControl) ? name : null;
                }
            }
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            // It is another target's binary.
        }

        return null;
    }

    private static bool HaveSameTokens(ref Utf8JsonReader left, ref Utf8JsonReader right)
    {
        while (left.Read())
        {
            if (!right.Read() || left.TokenType != right.TokenType || !left.ValueSpan.SequenceEqual(right.ValueSpan))
            {
                return false;
            }

            if (IsProgramKey(ref left)
                || (left.TokenType == JsonTokenType.PropertyName && left.ValueTextEquals("filename"u8)))
            {
                left.Skip();
                right.Skip();
            }
        }

        return !right.Read();
    }

    private static bool IsProgramKey(ref Utf8JsonReader reader) =>
        reader is { TokenType: JsonTokenType.PropertyName, CurrentDepth: 1 } && reader.ValueTextEquals("program"u8);
}
