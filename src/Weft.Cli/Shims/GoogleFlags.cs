using Weft.IO;

namespace Weft.Cli.Shims;

/// <summary>
/// A command line in the syntax of gflags: one dash or two, <c>=</c> or a space before a value, <c>no</c> before a
/// boolean flag to turn it off, and <c>-flagfile</c> for a file with one flag a line.
/// </summary>
internal sealed class GoogleFlags(string tool, IReadOnlyCollection<string> valued, IReadOnlyCollection<string> booleans)
{
    private const int MaxFileNesting = 16;

    /// <summary>The last value of each flag that was given. A boolean's is <c>true</c> or <c>false</c>.</summary>
    public OrderedDictionary<string, string> Values { get; } = [];

    /// <summary>The words that are not flags.</summary>
    public List<string> Operands { get; } = [];

    /// <exception cref="UsageException">A flag is unknown, or lacks its value.</exception>
    public void Read(IEnumerable<string> arguments, int nesting = 0)
    {
        Queue<string> words = new(arguments);
        while (words.TryDequeue(out string? word))
        {
            if (word == "--")
            {
                Operands.AddRange(words);
                return;
            }

            if (word is not ['-', _, ..])
            {
                Operands.Add(word);
                continue;
            }

            string[] parts = word[(word[1] == '-' ? 2 : 1)..].Split('=', 2);
            (string name, string? value) = (parts[0].Replace('-', '_'), parts.ElementAtOrDefault(1));
            if (booleans.Contains(name))
            {
                Values[name] = BooleanOf(name, value ?? "true");
            }
            else if (name is ['n', 'o', .. string negated] && booleans.Contains(negated) && value is null)
            {
                Values[negated] = "false";
            }
            else if (name != "flagfile" && !valued.Contains(name))
            {
                throw new UsageException($"{tool} has no flag '-{name}'");
            }
            else if (value is null && !words.TryDequeue(out value))
            {
                throw new UsageException($"-{name} needs a value");
            }
            else if (name == "flagfile")
            {
                ReadFile(value, nesting + 1);
            }
            else
            {
                Values[name] = value;
            }
        }
    }

    private static string BooleanOf(string name, string value) => value.ToLowerInvariant() switch
    {
        "true" or "t" or "yes" or "y" or "1" => "true",
        "false" or "f" or "no" or "n" or "0" => "false",
        _ => throw new UsageException($"-{name} takes true or false, not '{value}'"),
    };

    private void ReadFile(string path, int nesting) => Read(
        nesting > MaxFileNesting
            ? throw new UsageException($"{path}: flag files nest deeper than the limit of {MaxFileNesting}")
            : TextFile.Read(path).Split('\n', StringSplitOptions.TrimEntries).Where(line => line is ['-', ..]),
        nesting);
}
