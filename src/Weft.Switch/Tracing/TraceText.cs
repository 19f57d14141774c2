using System.Text;

namespace Weft.Switch.Tracing;

/// <summary>Writes a trace for people: one step a line, with the place in the source at its end.</summary>
internal sealed class TraceText(TextWriter output, int bytesShown = 128)
{
    private const int SourceColumn = 84;

    private (int Packet, int Copy) last;

    public void Write(TraceStep step)
    {
        // After a wait in a queue or a turn of its copies, the reader must be told whose steps these are.
        if ((step.Packet, step.Copy) != last && step.Kind is not (TraceKind.Arrive or TraceKind.Copy))
        {
            output.WriteLine($"{NameOf(step)} goes on");
        }

        last = (step.Packet, step.Copy);
        foreach ((int index, string line) in LinesOf(step).Index())
        {
            output.WriteLine(index == 0 && step.Source is { } source
                ? $"{line.PadRight(SourceColumn - 2)}  {Path.GetFileName(source.File)}:{source.Line}"
                : line);
        }

        if (step.Kind is TraceKind.Send or TraceKind.Drop or TraceKind.Queue)
        {
            output.Flush();
        }
    }

    /// <summary>A step's lines, indented, and without their place in the source.</summary>
    public IEnumerable<string> LinesOf(TraceStep step)
    {
        string indent = new(' ', step.Kind is TraceKind.Arrive or TraceKind.Copy ? 0 : 2 * (step.Depth + 1));
        return WordsOf(step).Select(text => indent + text);
    }

    private static string NameOf(TraceStep step) =>
        step.Copy == 0 ? $"packet {step.Packet}" : $"packet {step.Packet}.{step.Copy}";

    private IEnumerable<string> WordsOf(TraceStep step) => step.Kind switch
    {
        TraceKind.Arrive =>
            [$"{NameOf(step)} arrives on port {step.Port}, {step.Frame.Length} bytes", .. Dump(step, "    ")],
        TraceKind.Copy => [$"{NameOf(step)} is a copy for port {step.Port} ({step.Name}, {List(step)})"],
        TraceKind.Block => [step.Name],
        TraceKind.State => [$"state {step.Name}"],
        TraceKind.Extract => [$"extract {step.Name}", .. Wrapped(step)],
        TraceKind.Select => [$"select {List(step)} -> {step.Result}"],
        TraceKind.ParserError => [$"parser error {step.Name}"],
        TraceKind.Branch => [$"{step.Source?.Text.Trim('{', '}', ' ')} -> {step.Result}"],
        TraceKind.Table => [$"table {step.Name} -> {step.Result}", .. Wrapped(step)],
        TraceKind.Action => [$"action {step.Name}({List(step)})"],
        TraceKind.Change => step.Values.Select(value => Change(value) + Aside(step)),
        TraceKind.Call => [step.Name, .. step.Values.Select(value => $"  {Change(value)}")],
        TraceKind.Log => [$"log: {step.Name}"],
        TraceKind.Digest => [$"digest {step.Name}({string.Join(", ", step.Values.Select(value => value.Value))})"],
        TraceKind.Clone => [$"clone to {step.Name}{Remark(step)}"],
        TraceKind.Reenter => [step.Name],
        TraceKind.Queue => [$"waits in {step.Name} of port {step.Port}"],
        TraceKind.Emit => [step.Headers.IsEmpty ? "emit no header" : $"emit {step.Name}"],
        TraceKind.Send => [$"sent to port {step.Port}, {step.Frame.Length} bytes{Remark(step)}", .. Dump(step, "  ")],
        TraceKind.Drop => [$"dropped ({step.Name}): {step.Result}"],
        _ => ["exit"],
    };

    private static string Remark(TraceStep step) => step.Result is null ? "" : $": {step.Result}";

    private static string Aside(TraceStep step) => step.Result is null ? "" : $" ({step.Result})";

    private static string Change(TraceValue value) =>
        value.Before is null ? $"{value.Name}: {value.Value}" : $"{value.Name}: {value.Before} -> {value.Value}";

    private static string List(TraceStep step) =>
        string.Join(", ", step.Values.Select(value => $"{value.Name}={value.Value}"));

    private static IEnumerable<string> Wrapped(TraceStep step)
    {
        StringBuilder line = new();
        foreach (TraceValue value in step.Values)
        {
            if (line.Length > 0 && line.Length + value.Name.Length + value.Value.Length > SourceColumn - 12)
            {
                yield return line.ToString();
                line.Clear();
            }

            line.Append("  ").Append(value.Name).Append('=').Append(value.Value);
        }

        if (line.Length > 0)
        {
            yield return line.ToString();
        }
    }

    private IEnumerable<string> Dump(TraceStep step, string indent) =>
    [
        .. step.Frame.Take(bytesShown).Chunk(32)
            .Select(row => indent + string.Join(' ', row.Chunk(4).Select(word => Convert.ToHexStringLower(word)))),
        .. step.Frame.Length > bytesShown ? [$"{indent}and {step.Frame.Length - bytesShown} more bytes"] : (string[])[],
    ];
}
