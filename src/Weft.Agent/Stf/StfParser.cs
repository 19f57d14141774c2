using System.Numerics;
using Weft.Agent.Commands;
using Weft.Switch;

namespace Weft.Agent.Stf;

/// <summary>
/// The grammar of packet tests: one statement on a line, keywords in any case, comments from <c>#</c>.
/// </summary>
internal static class StfParser
{
    /// <summary>The most that a capture file holds, and far more than a jumbo frame.</summary>
    public const int MaxPacketBytes = 65_535;

    private static readonly string[] Keywords =
        ["packet", "expect", "no_packet", "wait", "add", "setdefault", "remove", "check_counter"];

    /// <summary>A test may be untrusted, so it cannot touch files or the shell, or end its session early.</summary>
    private static readonly string[] BarredCommands =
        ["shell", "load_new_config_file", "write_config_to_file", "serialize_state", "exit", "quit", "EOF"];

    public static ImmutableArray<StfStatement> Parse(string text, string file)
    {
        ImmutableArray<StfStatement>.Builder statements = ImmutableArray.CreateBuilder<StfStatement>();
        int number = 0;
        foreach (Range range in text.AsSpan().Split('\n'))
        {
            number++;
            string code = text[range].Split('#', 2)[0];
            StfLine line = new(code, file, number);
            if (!line.AtEnd)
            {
                statements.Add(ParseStatement(line) with { Line = number });
            }
        }

        return statements.ToImmutable();
    }

    private static StfStatement ParseStatement(StfLine line)
    {
        string word = line.Name("a command");
        StfStatement statement = word.ToLowerInvariant() switch
        {
            "packet" => ParsePacket(line),
            "expect" => ParseExpect(line),
            "no_packet" => new StfNoPacket(),
            "wait" => new StfWait(line.AtEnd ? null : ParseDuration(line)),
            "add" => ParseAdd(line),
            "setdefault" => new StfSetDefault(line.Name("a table"), ParseAction(line, line.Name("an action"))),
            "remove" => line.Skip("all") ? new StfRemoveAll() : throw line.Expected("'all'"),
            "check_counter" => ParseCheckCounter(line),
            _ => ParseCommand(line, word),
        };
        return line.AtEnd ? statement : throw line.Expected("the end of the line");
    }

    private static StfCommand ParseCommand(StfLine line, string word)
    {
        string name = Command.Find(word) is null ? word.ToLowerInvariant() : word;
        return Command.Find(name) is not null && !BarredCommands.Contains(name)
            ? new StfCommand($"{name}{line.Rest().TrimEnd()}")
            : throw line.ErrorOfLine($"a test has no command {CommandException.Quote(word)}; "
                + CommandException.Choices(Keywords.Concat(Command.Names).Except(BarredCommands), word, most: 5));
    }

    private static int ParsePort(StfLine line) => line.Decimal("a port", PortSet.Capacity - 1);

    private static StfPacket ParsePacket(StfLine line)
    {
        (int port, string digits) = (ParsePort(line), line.HexDigits(allowsWildcards: false));
        return digits.Length == 0 || !line.AtEnd ? throw line.Expected("hexadecimal digits")
            : digits.Length % 2 != 0
                ? throw line.ErrorOfLine($"a packet is whole bytes, but this has {digits.Length} digits")
            : digits.Length > 2 * MaxPacketBytes
                ? throw line.ErrorOfLine($"a packet has at most {MaxPacketBytes} bytes")
            : new StfPacket(port, [.. Convert.FromHexString(digits)]);
    }

    private static StfExpect ParseExpect(StfLine line)
    {
        (int port, string digits) = (ParsePort(line), line.HexDigits(allowsWildcards: true));
        return line.AtEnd || line.Next == '$'
            ? new StfExpect(port, new PacketPattern(digits, IsWhole: line.Skip("$")))
            : throw line.Expected("hexadecimal digits, '*' or a final '$'");
    }

    private static TimeSpan ParseDuration(StfLine line) =>
        line.Decimal("a time", int.MaxValue) * line.SkipAny("us", "ms", "s") switch
        {
            "us" => TimeSpan.FromMicroseconds(1),
            "ms" => TimeSpan.FromMilliseconds(1),
            "s" => TimeSpan.FromSeconds(1),
            _ => throw line.Expected("the unit 's', 'ms' or 'us'"),
        };

    private static StfAdd ParseAdd(StfLine line)
    {
        string table = line.Name("a table");
        int? priority = char.IsAsciiDigit(line.Next) ? line.Decimal("a priority", int.MaxValue - 1) : null;
        List<(string, StfMatch)> keys = [];
        string name = line.Name("a key or an action");
        for (; line.Skip(":"); name = line.Name("a key or an action"))
        {
            StfNumber first = line.Number($"a number for '{name}'");
            keys.Add((name, line.SkipAny("/", "&&&", "->") is { } symbol
                ? new StfMatch(first, symbol, line.Value($"a number after '{symbol}'"))
                : new StfMatch(first)));
        }

        StfAction action = ParseAction(line, name);
        return new StfAdd(table, priority, [.. keys], action, line.Skip("=") ? ParseLabel(line) : null);
    }

    private static string ParseLabel(StfLine line) => line.Name("the name of an entry").TrimStart('$');

    private static StfAction ParseAction(StfLine line, string name)
    {
        line.Require("(", $"after the action '{name}'");
        List<(string, BigInteger)> arguments = [];
        while (!line.Skip(")"))
        {
            if (arguments.Count > 0)
            {
                line.Require(",", "or ')'");
            }

            string parameter = line.Name("a parameter's name");
            line.Require(":", $"after '{parameter}'");
            arguments.Add((parameter, line.Value($"a number for '{parameter}'")));
        }

        return new StfAction(name, [.. arguments]);
    }

    private static StfCheckCounter ParseCheckCounter(StfLine line)
    {
        string counter = line.Name("a counter");
        line.Require("(", "before the index");
        string? label = char.IsAsciiDigit(line.Next) ? null : ParseLabel(line);
        BigInteger index = label is null ? line.Value("an index") : 0;
        line.Require(")", "after the index");
        if (line.AtEnd)
        {
            return new StfCheckCounter(counter, label, index, OfBytes: false, "==", 0);
        }

        string unit = line.SkipAny("packets", "bytes") ?? throw line.Expected("'packets' or 'bytes'");
        string comparison = line.SkipAny("==", "!=", "<=", ">=", "<", ">") ?? throw line.Expected("a comparison");
        return new StfCheckCounter(counter, label, index, unit == "bytes", comparison, line.Value("a count"));
    }
}
