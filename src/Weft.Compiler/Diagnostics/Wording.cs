namespace Weft.Compiler.Diagnostics;

/// <summary>Formats counts and lists for messages.</summary>
internal static class Wording
{
    /// <summary>"1 field", "2 fields".</summary>
    public static string Count(int count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";

    /// <summary>"'a', 'b', 'c'", cut short if there are many.</summary>
    public static string List(IEnumerable<string> names)
    {
        const int MaxShown = 12;
        List<string> shown = [.. names.Take(MaxShown + 1).Select((name, i) => i < MaxShown ? $"'{name}'" : "...")];
        return string.Join(", ", shown);
    }
}
