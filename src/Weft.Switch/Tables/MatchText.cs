using System.Numerics;
using Weft.Model;
using Weft.Switch.Tracing;

namespace Weft.Switch.Tables;

/// <summary>Writes the match of an entry for a message, as a command would give it.</summary>
internal static class MatchText
{
    public static string Of(Table table, IEnumerable<FieldMatch> match) => string.Join(' ', table.Keys.Zip(match, Of));

    /// <summary>An LPM key is shown as an address, whatever its name.</summary>
    public static string Of(TableKey key, BigInteger value) =>
        ValueText.Of(key.Kind == MatchKind.Lpm ? "address" : key.Name, value, key.Width);

    private static string Of(TableKey key, FieldMatch match) => Of(key, match.Value) + key.Kind switch
    {
        MatchKind.Exact => "",
        MatchKind.Lpm => $"/{match.PrefixLength}",
        MatchKind.Range => $"->{Of(key, match.High ?? match.Value)}",
        _ => $"&&&{Of(key, match.Mask)}",
    };
}
