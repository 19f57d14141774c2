using Weft.Agent.Thrift.Calls;
using Weft.IO;

namespace Weft.Agent.Commands;

/// <summary>Commands that make a switch receive a frame of its own, once or at intervals.</summary>
internal static class TimerCommands
{
    public static readonly Command[] All =
    [
        new("timer_add", "<name> <port> [after <time>] [every <time>] <hex-frame>",
            "Have the program receive a frame, once or at intervals.", Add),
        new("timer_delete", "<name>", "Stop a timer.", line => line.Send(new DeleteTimer(line.Exactly(1)[0]))),
        new("show_timers", "", "List the timers, and count their frames.",
            line => line.Print(line.Exactly(0).Send(new GetTimers()).Select(Describe))),
    ];

    private static void Add(CommandLine line)
    {
        int port = line.AtLeast(3).Int(1, "port"), next = 2;
        Dictionary<string, long?> times = new() { ["after"] = null, ["every"] = null };
        for (; times.TryGetValue(line[next], out long? given); next += 2)
        {
            times[line[next]] = given is null
                ? Nanoseconds(line, next + 1)
                : throw CommandException.Error("Bad timer", $"'{line[next]}' is given twice");
            line.AtLeast(next + 3);
        }

        long? interval = times["every"];
        line.Send(new AddTimer(line[0], port, Frame(line, next), times["after"] ?? interval ?? 0, interval));
    }

    private static long Nanoseconds(CommandLine line, int index) =>
        Quantities.Duration(line.AtLeast(index + 1)[index])?.Ticks * TimeSpan.NanosecondsPerTick
        ?? throw CommandException.Error(
            "Bad format for time",
            $"'{line[index - 1]}' takes a time in us, ms, s, min or h without a space, such as 10ms, "
                + $"not {CommandException.Quote(line[index])}");

    private static byte[] Frame(CommandLine line, int start)
    {
        try
        {
            return HexFrame.Parse(line.Words[start..]);
        }
        catch (InputException error)
        {
            throw CommandException.Error("Bad format for frame", $"{error.Message}; write: {line.Command}");
        }
    }

    private static string Describe(TimerInfo timer) => $"{timer.Name}: {timer.Bytes} bytes on port {timer.Port} "
        + (timer.Interval is { } interval
            ? $"every {TimeText(interval)}, {timer.Fired} fired, {timer.Missed} missed"
            : $"once, after {TimeText(timer.Delay)}");

    private static string TimeText(long nanoseconds) => nanoseconds switch
    {
        >= 1_000_000_000 => $"{nanoseconds / 1e9}s",
        >= 1_000_000 => $"{nanoseconds / 1e6}ms",
        _ => $"{nanoseconds / 1e3}us",
    };
}
