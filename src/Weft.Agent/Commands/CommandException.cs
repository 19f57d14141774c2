using Weft.Agent.Thrift.Calls;

namespace Weft.Agent.Commands;

/// <summary>A line is wrong. The message gives the cause and, where there are any, the valid choices.</summary>
internal sealed class CommandException(string report, string cause) : RefusalException(report, cause)
{
    /// <summary>Enough to list a real program's tables, and few enough to read.</summary>
    private const int MaxChoices = 24;

    /// <summary>Longer than any real name or address; it cuts the long "words" of a binary file.</summary>
    private const int MaxQuoted = 100;

    public static CommandException Error(string report, string cause) => new($"Error: {report}", cause);

    /// <summary>A user's word as it goes into a message: short, and with nothing that a terminal acts on.</summary>
    public static string Quote(string word) =>
        $"'{string.Concat(word.Take(MaxQuoted).Select(c => char.IsControl(c) ? '?' : c))}"
        + (word.Length > MaxQuoted ? "...'" : "'");

    /// <summary>Lists names; when there are many, those that have most in common with the wrong one.</summary>
    public static string Choices(IEnumerable<string> names, string wrong = "", int most = MaxChoices)
    {
        string[] all = [.. names];
        IEnumerable<string> nearest = all
            .OrderByDescending(name => Similarity(name, wrong)).Take(most).Order(StringComparer.Ordinal);
        return all.Length == 0 ? "there are none"
            : $"choose from {string.Join(", ", nearest)}{(all.Length > most ? $" and {all.Length - most} more" : "")}";
    }

    /// <summary>The share of bigrams that two words have in common.</summary>
    private static double Similarity(string name, string wrong)
    {
        int shared = 0;
        for (int i = 0; i < Math.Min(wrong.Length, MaxQuoted) - 1; i++)
        {
            shared += name.AsSpan().Contains(wrong.AsSpan(i, 2), StringComparison.OrdinalIgnoreCase) ? 1 : 0;
        }

        return shared / (name.Length + wrong.Length + 1.0);
    }
}
