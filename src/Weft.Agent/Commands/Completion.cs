namespace Weft.Agent.Commands;

/// <summary>What can be typed next on a line, going by the placeholders in its command's usage.</summary>
internal static class Completion
{
    /// <summary>The words that can stand for the unfinished one at the end of the text, in order.</summary>
    public static string[] Of(string text, Catalog catalog)
    {
        string[] words = text.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        words = text is "" or [.., ' '] ? [.. words, ""] : words;
        string[] names = [.. Candidates(words, catalog)];
        string[] full = [.. names.Where(Begins)];

        // A name may be given by its end, so 'ipv4' completes to 'ipv4_lpm' for 'MyIngress.ipv4_lpm'.
        return full.Length > 0
            ? full
            : [.. names.Select(name => name[(name.LastIndexOf('.') + 1)..]).Where(Begins).Distinct()];

        bool Begins(string name) => name.StartsWith(words[^1], StringComparison.Ordinal);
    }

    private static IEnumerable<string> Candidates(string[] words, Catalog catalog)
    {
        string[] usage = Command.Find(words[0])?.ToString().Split(' ') ?? [];
        return (words.Length == 1 ? "[command]" : usage.ElementAtOrDefault(words.Length - 1)) switch
        {
            "[command]" => Command.Names,
            "<table>" => catalog.Tables.Names,
            "<profile>" => catalog.Profiles.Names,
            "<counter>" => catalog.Counters.Names,
            "<meter>" => catalog.Meters.Names,
            "<register>" => catalog.Registers.Names,
            "<value-set>" => catalog.ValueSets.Names,
            "<extern>" or "[extern]" => catalog.Externs.Names,
            "<crc16>" => catalog.Hashes("crc16_custom").Names,
            "<crc32>" => catalog.Hashes("crc32_custom").Names,
            "<action>" when usage[1] == "<table>" => catalog.Tables.Find(words[1])?.Actions.Names ?? [],
            "<action>" when catalog.Profiles.Find(words[1]) is { } profile =>
                ProfileCommands.ActionsOf(catalog, profile).Names,
            _ => [],
        };
    }
}
