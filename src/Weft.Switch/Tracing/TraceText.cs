using System.Text;
using Weft.Model;

namespace Weft.Switch.Tracing;

/// <summary>
/// Writes a trace for people: one step a line, with the place in the source at its end. A switch's log is this for
/// every packet, so it makes no strings.
/// </summary>
internal sealed class TraceText(TextWriter output, int bytesShown = 128)
{
    private const int SourceColumn = 84;
    private const int BytesPerRow = 32, BytesPerWord = 4;

    private readonly StringBuilder text = new(1024);
    private readonly char[] scratch = new char[ValueFormat.MaxChars];
    private readonly string newLine = output.NewLine;
    private (int Packet, int Copy) last;
    private int indent;

    /// <summary>The place in the source that the step's first line still has to get.</summary>
    private SourcePosition? source;

    public void Write(TraceStep step)
    {
        // After a wait in a queue or a turn of its copies, the reader must be told whose steps these are.
        if ((step.Packet, step.Copy) != last && step.Kind is not (TraceKind.Arrive or TraceKind.Copy))
        {
            text.Clear();
            output.Write(AppendPacket(step).Append(" goes on").Append(newLine));
        }

        last = (step.Packet, step.Copy);
        output.Write(Render(step, step.Source));
        if (step.Kind is TraceKind.Send or TraceKind.Drop or TraceKind.Queue)
        {
            output.Flush();
        }
    }

    /// <summary>A step's lines, indented, and without their place in the source.</summary>
    public IEnumerable<string> LinesOf(TraceStep step) => Render(step, null).ToString().Split(newLine)[..^1];

    private StringBuilder Render(TraceStep step, SourcePosition? place)
    {
        (indent, source) = (step.Kind is TraceKind.Arrive or TraceKind.Copy ? 0 : 2 * (step.Depth + 1), place);
        text.Clear().Append(' ', indent);
        AppendWords(step);
        return EndLine();
    }

    private StringBuilder AppendWords(TraceStep step) => step.Kind switch
    {
        TraceKind.Arrive => AppendArrival(step),
        TraceKind.Copy => AppendList(
            AppendPacket(step).Append($" is a copy for port {ReservedPorts.NameOf(step.Port)} ({step.Name}, "), step)
            .Append(')'),
        TraceKind.Block or TraceKind.Reenter => text.Append(step.Name),
        TraceKind.State => text.Append("state ").Append(step.Name),
        TraceKind.Extract => AppendWrapped(text.Append("extract ").Append(step.Name), step),
        TraceKind.Select => AppendList(text.Append("select "), step).Append(" -> ").Append(step.Result),
        TraceKind.ParserError => text.Append("parser error ").Append(step.Name),
        TraceKind.Branch => text.Append((step.Source?.Text).AsSpan().Trim("{} ")).Append(" -> ").Append(step.Result),
        TraceKind.Table =>
            AppendWrapped(text.Append("table ").Append(step.Name).Append(" -> ").Append(step.Result), step),
        TraceKind.Action => AppendList(text.Append("action ").Append(step.Name).Append('('), step).Append(')'),
        TraceKind.Change => AppendChanges(step),
        TraceKind.Call => AppendCall(step),
        TraceKind.Log => text.Append("log: ").Append(step.Name),
        TraceKind.Digest =>
            text.Append($"digest {step.Name}(").AppendJoin(", ", step.Values.Select(value => value.Value)).Append(')'),
        TraceKind.Clone => AppendRemark(text.Append("clone to ").Append(step.Name), step),
        TraceKind.Queue => text.Append($"waits in {step.Name} of port {step.Port}"),
        TraceKind.Emit => text.Append("emit ").Append(step.Name == "" ? "no header" : step.Name),
        TraceKind.Send => AppendDeparture(step),
        TraceKind.Drop => text.Append($"dropped ({step.Name}): {step.Result}"),
        _ => text.Append("exit"),
    };

    private static StringBuilder AppendRemark(StringBuilder line, TraceStep step) =>
        step.Result is null ? line : line.Append(": ").Append(step.Result);

    private StringBuilder EndLine()
    {
        if (source is not null)
        {
            text.Append(' ', Math.Max(2, SourceColumn - text.Length))
                .Append(Path.GetFileName(source.File.AsSpan())).Append(':').Append(source.Line);
            source = null;
        }

        return text.Append(newLine);
    }

    private StringBuilder NextLine(int deeper = 0) => EndLine().Append(' ', indent + deeper);

    private StringBuilder AppendPacket(TraceStep step)
    {
        text.Append("packet ").Append(step.Packet);
        return step.Copy == 0 ? text : text.Append('.').Append(step.Copy);
    }

    private StringBuilder AppendArrival(TraceStep step)
    {
        AppendPacket(step).Append(" arrives on port ").Append(ReservedPorts.NameOf(step.Port))
            .Append(", ").Append(step.Frame.Length).Append(" bytes");
        return AppendDump(step.Frame.AsSpan(), deeper: 4);
    }

    private StringBuilder AppendDeparture(TraceStep step)
    {
        text.Append("sent to port ").Append(ReservedPorts.NameOf(step.Port))
            .Append(", ").Append(step.Frame.Length).Append(" bytes");
        AppendRemark(text, step);
        return AppendDump(step.Frame.AsSpan(), deeper: 2);
    }

    private StringBuilder AppendChanges(TraceStep step)
    {
        for (int i = 0; i < step.Values.Length; i++)
        {
            AppendChange(i == 0 ? text : NextLine(), step.Values[i]);
            _ = step.Result is null ? text : text.Append($" ({step.Result})");
        }

        return text;
    }

    private StringBuilder AppendCall(TraceStep step)
    {
        text.Append(step.Name);
        foreach (TraceValue value in step.Values)
        {
            AppendChange(NextLine(deeper: 2), value);
        }

        return text;
    }

    private void AppendChange(StringBuilder line, TraceValue value)
    {
        line.Append(value.Name).Append(": ");
        if (value.BeforeIn(scratch) is { IsEmpty: false } before)
        {
            line.Append(before).Append(" -> ");
        }

        line.Append(value.ValueIn(scratch));
    }

    private StringBuilder AppendList(StringBuilder line, TraceStep step)
    {
        for (int i = 0; i < step.Values.Length; i++)
        {
            line.Append(i == 0 ? "" : ", ").Append(step.Values[i].Name).Append('=')
                .Append(step.Values[i].ValueIn(scratch));
        }

        return line;
    }

    /// <summary>Appends the step's values on lines of their own, as many on each as fit.</summary>
    private StringBuilder AppendWrapped(StringBuilder lines, TraceStep step)
    {
        int start = -1;
        foreach (TraceValue value in step.Values)
        {
            ReadOnlySpan<char> shown = value.ValueIn(scratch);
            if (start < 0 || lines.Length - start + value.Name.Length + shown.Length > SourceColumn - 12)
            {
                start = NextLine().Length;
            }

            lines.Append("  ").Append(value.Name).Append('=').Append(shown);
        }

        return lines;
    }

    private StringBuilder AppendDump(ReadOnlySpan<byte> frame, int deeper)
    {
        Span<char> digits = stackalloc char[2 * BytesPerRow];
        ReadOnlySpan<byte> shown = frame[..Math.Min(frame.Length, bytesShown)];
        for (int row = 0; row < shown.Length; row += BytesPerRow)
        {
            Convert.TryToHexStringLower(shown[row..Math.Min(shown.Length, row + BytesPerRow)], digits, out int end);
            NextLine(deeper - 1);
            for (int word = 0; word < end; word += 2 * BytesPerWord)
            {
                text.Append(' ').Append(digits[word..Math.Min(end, word + (2 * BytesPerWord))]);
            }
        }

        return frame.Length > bytesShown
            ? NextLine(deeper).Append("and ").Append(frame.Length - bytesShown).Append(" more bytes")
            : text;
    }
}
