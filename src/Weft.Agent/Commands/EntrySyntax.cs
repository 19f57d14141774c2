using System.Numerics;
using Weft.Agent.Thrift.Calls;

namespace Weft.Agent.Commands;

/// <summary>Reads the parts of a table entry: match key, priority, action and its data.</summary>
internal static class EntrySyntax
{
    public const string Arrow = "=>";

    private const string BadKey = "Invalid match key";
    private const string BadData = "Invalid runtime data";

    /// <summary>The action that the second word names.</summary>
    public static ActionItem Action(CommandLine line, TableItem table) => table.Actions.Find(line[1])
        ?? throw CommandException.Error(
            $"Table {line[0]} has no action {line[1]}", table.Actions.NotFoundMessage(line[1], $"table {table.Name}"));

    /// <summary>Takes the priority off the end of the words, if the table has priorities.</summary>
    public static EntryOptions TakePriority(TableItem table, ref ReadOnlySpan<string> words)
    {
        if (!table.HasPriorities)
        {
            return new EntryOptions(0);
        }

        if (words is not [.. var rest, var last]
            || !Literals.TryNumber(last, out BigInteger priority) || BigInteger.Abs(priority) > int.MaxValue)
        {
            throw CommandException.Error(
                "Table is ternary, but could not extract a valid priority from args",
                $"an entry of table {table.Name} ends with its priority: a number, of which the smallest wins");
        }

        words = rest;
        return new EntryOptions((int)priority);
    }

    /// <summary>Takes the words before the arrow, and leaves those after it.</summary>
    public static ReadOnlySpan<string> TakeKey(CommandLine line, TableItem table, scoped ref ReadOnlySpan<string> words)
    {
        int arrow = words.IndexOf(Arrow);
        string[] key = [.. arrow < 0 ? words : words[..arrow]];
        words = arrow < 0 ? [] : words[(arrow + 1)..];
        return key.Length == table.Keys.Length
            ? key
            : throw CommandException.Error(
                $"Table {line[0]} needs {table.Keys.Length} key fields",
                $"table {table.Name} has {Listed(table.Keys.Select(each => each.ToString()), "key")}, "
                    + $"but the line gives {key.Length}; write: {line.Command}");
    }

    public static MatchParam[] Key(CommandLine line, TableItem table, ReadOnlySpan<string> words)
    {
        MatchParam[] key = new MatchParam[words.Length];
        for (int i = 0; i < key.Length; i++)
        {
            key[i] = Match(line, table.Keys[i], words[i]);
        }

        return key;
    }

    /// <param name="shownAs">The action's name in <c>simple_switch_CLI</c>'s error message.</param>
    /// <param name="beforePriority">Whether a priority was taken off, which may have been meant as data.</param>
    public static byte[][] Data(
        CommandLine line, ActionItem action, ReadOnlySpan<string> words, string shownAs, bool beforePriority = false)
    {
        if (words.Length != action.Parameters.Length)
        {
            throw CommandException.Error(
                $"Action {shownAs} needs {action.Parameters.Length} parameters",
                $"action {action.Name} has {Listed(action.Signature, "parameter")}, but the line gives {words.Length}"
                    + (beforePriority ? " before the priority, which this table needs as the last word" : ""));
        }

        byte[][] data = new byte[words.Length][];
        for (int i = 0; i < data.Length; i++)
        {
            data[i] = Value(line, words[i], action.Parameters[i].Name, action.Parameters[i].Width, BadData);
        }

        return data;
    }

    /// <summary>The data after a table or profile, an action and a handle, with or without an arrow.</summary>
    public static byte[][] DataAfterHandle(CommandLine line, ActionItem action) =>
        Data(line, action, line.Words.AsSpan(line.Words is [_, _, _, Arrow, ..] ? 4 : 3), action.Name);

    private static MatchParam Match(CommandLine line, KeyItem key, string word)
    {
        switch (key.Type)
        {
            case MatchParamType.Lpm:
                (string prefix, string length) = Halves("/", "LPM", "prefix and length", "VALUE/LENGTH");
                return Literals.TryNumber(length, out BigInteger bits) && bits >= 0 && bits <= int.MaxValue
                    ? new(key.Type, Lpm: new(Part(prefix), (int)bits))
                    : throw new CommandException(
                        $"{BadKey}: Invalid prefix length in {word}",
                        $"{key.Name} takes a length from 0 to {key.Width}, not {CommandException.Quote(length)}");
            case MatchParamType.Ternary:
                (string value, string mask) = Halves("&&&", "ternary", "key and mask", "VALUE&&&MASK");
                return new(key.Type, Ternary: new(Part(value), Part(mask, isBound: true)));
            case MatchParamType.Range:
                (string low, string high) = Halves("->", "range", "range start and range end", "LOW->HIGH");
                RangeParam range = new(Part(low), Part(high, isBound: true));
                return range.Start.AsSpan().SequenceCompareTo(range.End) <= 0
                    ? new(key.Type, Range: range)
                    : throw new CommandException(
                        $"{BadKey}: start is less than end in expression {word}",
                        $"the range {CommandException.Quote(word)} of {key.Name} ends before it starts");
            case MatchParamType.Valid:
                return new(key.Type, Valid: new(Part(word) is not [0]));
            default:
                return new(key.Type, Exact: new(Part(word)));
        }

        byte[] Part(string text, bool isBound = false) => Value(line, text, key.Name, key.Width, BadKey, isBound);

        (string, string) Halves(string separator, string kind, string parts, string form) =>
            word.Split(separator) is [string first, string second]
                ? (first, second)
                : throw new CommandException(
                    $"{BadKey}: Invalid {kind} value {word}, use '{separator}' to separate {parts}",
                    $"the {kind} key {key.Name} is written {form}, not {CommandException.Quote(word)}");
    }

    /// <param name="isBound">True for a mask or a range's end, which users often fill up to whole bytes.</param>
    private static byte[] Value(
        CommandLine line, string text, string name, int width, string report, bool isBound = false)
    {
        string? problem = Literals.ReadValue(text, width, out BigInteger value);
        if (problem == Literals.NotANumber && value.Sign < 0 && line.Session.Habits.ReadsNegativeAsZero)
        {
            line.Session.Notes.WriteLine($"warning: {name} takes no negative number; {value} becomes 0");
            return BigEndian.Bytes(0, width);
        }

        if (problem is not null || (!isBound && value.GetBitLength() > width))
        {
            string cause = $"{name} takes {Literals.AcceptedForms(width)}, not {CommandException.Quote(text)}";
            if (problem is not null || line.Session.IsStrict)
            {
                throw new CommandException(
                    $"{report}: Error while parsing {text} - {problem ?? Literals.TooLarge}", cause);
            }

            line.Session.Notes.WriteLine($"warning: {cause}; the high bits are dropped");
        }

        return BigEndian.Bytes(value, width);
    }

    private static string Listed(IEnumerable<string> items, string noun) => items.ToArray() switch
    {
        [] => $"no {noun}s",
        [string only] => $"1 {noun}, {only}",
        string[] all => $"{all.Length} {noun}s, {string.Join(" ", all)}",
    };
}
