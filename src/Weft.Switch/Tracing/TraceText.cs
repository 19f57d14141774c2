using System.Text;
using Weft.Model;

namespace Weft.Switch.Tracing;

/// <summary>
/// Writes a trace for people: one step a line, with the place in the source at its end. A switch's log is this for
/// every packet, so it makes no strings.
/// </summary>
internal sealed class TraceText(TextWriter output, int bytesShown = TraceText.UsualBytesShown)
{
    public const int UsualBytesShown = 128;

    private const int SourceColumn = 84;
    private const int BytesPerRow = 32, BytesPerWord = 4;

    /// <summary>The steps of a packet that are remembered. Any later ones share the last place.</summary>
    private const int MaxRemembered = 256;

    /// <summary>The last packet's steps with their text. The next packet of a flow repeats most of them.</summary>
    private readonly List<(TraceStep? Step, StringBuilder Text)> remembered = [];

    private readonly char[] scratch = new char[ValueFormat.MaxChars];
    private readonly string newLine = output.NewLine;
    private (int Packet, int Copy) last;
    private StringBuilder text = new();
    private int position, indent;

    /// <summary>The place in the source that the step's first line still has to get.</summary>
    private SourcePosition? source;

    public void Write(TraceStep step)
    {
        // After a wait in a queue or a turn of its copies, the reader must be told whose steps these are.
        if ((step.Packet, step.Copy) != last && step.Kind is not (TraceKind.Arrive or TraceKind.Copy))
        {
            text = new();
            output.Write(AppendPacket(step).Append(" goes on").Append(newLine));
        }

        last = (step.Packet, step.Copy);
        output.Write(TextOf(step));
        if (step.Kind is TraceKind.Send or TraceKind.Drop or TraceKind.Queue)
        {
            output.Flush();
        }
    }

    /// <summary>A step's lines, indented, and without their place in the source.</summary>
    public IEnumerable<string> LinesOf(TraceStep step) => Render(step, null, new()).ToString().Split(newLine)[..^1];

    /// <summary>Steps with a port never do, since they show a frame or a packet's number.</summary>
    private static bool ReadAlike(TraceStep one, TraceStep other)
    {
        if (one.Kind != other.Kind || one.Port is not null || one.Depth != other.Depth
            || !ReferenceEquals(one.Source, other.Source) || one.Name != other.Name || one.Result != other.Result
            || one.Values.Length != other.Values.Length)
        {
            return false;
        }

        for (int i = 0; i < one.Values.Length; i++)
        {
            if (!one.Values[i].ReadsAs(other.Values[i]))
            {
                return false;
            }
        }

        return other.Port is null;
    }

    private StringBuilder TextOf(TraceStep step)
    {
        position = step.Kind == TraceKind.Arrive || remembered is [] ? 0 : Math.Min(position + 1, MaxRemembered - 1);
        if (position == remembered.Count)
        {
            remembered.Add((null, new StringBuilder()));
        }

        (TraceStep? earlier, StringBuilder lines) = remembered[position];
        if (earlier is null || !ReadAlike(earlier, step))
        {
            remembered[position] = (step, Render(step, step.Source, lines));
        }

        return lines;
    }

    private StringBuilder Render(TraceStep step, SourcePosition? place, StringBuilder into)
    {
        (text, source) = (into, place);
        indent = step.Kind is TraceKind.Arrive or TraceKind.Copy ? 0 : 2 * (step.Depth + 1);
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

    private static int LengthOf(TraceStep step) => step.Frame.Length + step.BytesLeftOut;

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
            .Append(", ").Append(LengthOf(step)).Append(" bytes");
        return AppendDump(step, deeper: 4);
    }

    private StringBuilder AppendDeparture(TraceStep step)
    {
        text.Append("sent to port ").Append(ReservedPorts.NameOf(step.Port))
            .Append(", ").Append(LengthOf(step)).Append(" bytes");
        AppendRemark(text, step);
        return AppendDump(step, deeper: 2);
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

    private StringBuilder AppendDump(TraceStep step, int deeper)
    {
        const int WordDigits = 2 * BytesPerWord, Words = BytesPerRow / BytesPerWord;
        Span<char> digits = stackalloc char[Words * WordDigits], line = stackalloc char[Words * (WordDigits + 1)];
        line.Fill(' ');
        ReadOnlySpan<byte> shown = step.Frame.AsSpan(0, Math.Min(step.Frame.Length, bytesShown));
        for (int row = 0; row < shown.Length; row += BytesPerRow)
        {
            Convert.TryToHexStringLower(shown[row..Math.Min(shown.Length, row + BytesPerRow)], digits, out int count);
            for (int word = 0; word < Words; word++)
            {
                digits.Slice(word * WordDigits, WordDigits).CopyTo(line[(word * (WordDigits + 1))..]);
            }

            NextLine(deeper).Append(line[..(count + ((count - 1) / WordDigits))]);
        }

        return LengthOf(step) > shown.Length
            ? NextLine(deeper).Append("and ").Append(LengthOf(step) - shown.Length).Append(" more bytes")
            : text;
    }
}
