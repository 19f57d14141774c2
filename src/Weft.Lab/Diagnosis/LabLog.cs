using Weft.Network.Documents;

namespace Weft.Lab.Diagnosis;

/// <param name="Number">Counts from 1, so that a gap shows what was forgotten.</param>
/// <param name="Kind"><c>log</c> for a program's own message, and else <c>notice</c>.</param>
/// <param name="Switch">Null for a line of the lab itself.</param>
internal sealed record LogLine(long Number, DateTimeOffset Time, string Kind, string? Switch, string Text)
{
    public override string ToString() => TextTable.Printable(Switch is null ? Text : $"{Switch}: {Text}");
}

/// <summary>The latest of what a lab has said: its programs' messages, failed assertions and warnings.</summary>
/// <param name="show">Prints a line at the prompt.</param>
internal sealed class LabLog(Action<string> show, IEnumerable<string> switches, TimeProvider time)
{
    public const int MaxLines = 10_000;

    /// <summary>A program can log for every packet, and the prompt must stay usable.</summary>
    public const int MaxShownPerSecond = 20;

    private readonly HashSet<string> names = [.. switches];
    private readonly Queue<LogLine> lines = [];
    private long count;
    private (long Second, int Lines) shown;

    /// <summary>One that is about a switch begins with its name and a colon.</summary>
    public void Notice(string text)
    {
        (string? name, string rest) = text.Split(": ", 2) is [string first, string others] && names.Contains(first)
            ? (first, others)
            : (null, text);
        Add("notice", name, rest);
        show(text);
    }

    /// <summary>For the thread that drives the switches.</summary>
    public void Logged(string name, string message)
    {
        LogLine line = Add("log", name, message);
        long second = line.Time.ToUnixTimeSeconds();
        shown = (second, shown.Second == second ? shown.Lines + 1 : 1);
        if (shown.Lines <= MaxShownPerSecond + 1)
        {
            show(shown.Lines <= MaxShownPerSecond ? $"{line}" : "more messages are left out here; 'log' shows them");
        }
    }

    /// <summary>The lines after the one of this number.</summary>
    public LogLine[] After(long number)
    {
        lock (lines)
        {
            return [.. lines.TakeLast((int)Math.Min(count - number, MaxLines))];
        }
    }

    private LogLine Add(string kind, string? name, string text)
    {
        lock (lines)
        {
            LogLine line = new(++count, time.GetLocalNow(), kind, name, text);
            lines.Enqueue(line);
            if (lines.Count > MaxLines)
            {
                lines.Dequeue();
            }

            return line;
        }
    }
}
