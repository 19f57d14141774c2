using System.Text;
using System.Text.Json;
using Weft.Controller.Diagnosis;
using Weft.IO;
using Weft.Model;
using Weft.Network.Documents;
using Weft.Packets;
using Weft.Switch.Tracing;

namespace Weft.Network.Diagnosis;

/// <summary>Puts what became of a probe into words.</summary>
internal sealed class Reporter(Inquiry inquiry, ProbePacket probe)
{
    private const int MaxTraceLines = 2000, MaxSourceBytes = 4 << 20, MaxLine = 100_000;

    private readonly TraceText text = new(TextWriter.Null);

    /// <summary>A line for each hop, and then the verdict.</summary>
    /// <param name="withTraces">Whether each switch's steps follow its line.</param>
    public static string ToText(WhyReport report, bool withTraces = false)
    {
        StringBuilder lines = new();
        int width = report.Messages.SelectMany(each => each.Hops).Select(hop => hop.Node.Length).DefaultIfEmpty().Max();
        foreach (WhyMessage message in report.Messages)
        {
            Add(message.Title, null);
            foreach (WhyHop hop in message.Hops)
            {
                Add($"  {hop.Node.PadRight(width)}  {hop.Text}", hop.Source);
                foreach (TraceLine line in withTraces ? hop.Trace : [])
                {
                    Add($"      {line.Text}", line.Source);
                }
            }
        }

        if (report.Loss?.Source is { } place
            && report.Sources.GetValueOrDefault(place.File, []).ElementAtOrDefault(place.Line - 1) is [_, ..] code)
        {
            Add("", null);
            Add($"{place}: {code.Trim()}", null);
        }
        else if (lines.Length > 0)
        {
            Add("", null);
        }

        Add(report.Sentence, null);
        return lines.ToString();

        void Add(string line, SourceLine? source) =>
            lines.Append(TextTable.Printable(source is null ? line : $"{line,-82}  {source}")).Append('\n');
    }

    /// <param name="ends">The last leg of each message.</param>
    public WhyReport Report(WhyRequest request, List<Leg> ends, Finding? finding)
    {
        SourceLine? source = LineOf(finding?.Source);
        IEnumerable<TraceStep> steps = ends.SelectMany(end => end.Way()).SelectMany(leg => leg.Steps);
        return new(
            request.From, request.To, finding is null ? Success(request, ends) : Failure(ends, finding, source),
            [.. ends.Select(end => Describe(end, isLost: finding is not null && end == ends[^1], finding))],
            finding is null ? null : new WhyLoss(
                JsonNamingPolicy.KebabCaseLower.ConvertName($"{finding.Cause}"), finding.Node, finding.Reason,
                finding.Advice, source))
        {
            Sources = steps.Append(new TraceStep(TraceKind.Exit, "") { Source = finding?.Source })
                .Where(step => step.Source is { Line: > 0 and <= MaxLine }).GroupBy(step => step.Source!.File)
                .ToImmutableDictionary(file => file.Key, file => LinesOf(file.Key, [.. file])),
        };
    }

    private static SourceLine? LineOf(SourcePosition? position) =>
        position is null ? null : new(position.File, position.Line);

    /// <summary>The file, if it is still what was compiled; or else the lines that the program has kept.</summary>
    private static ImmutableArray<string> LinesOf(string file, TraceStep[] steps)
    {
        string[] lines;
        try
        {
            // A controller can send a program that names any file.
            lines = file.EndsWith(".p4", StringComparison.Ordinal) && File.Exists(file)
                ? TextFile.Read(file, MaxSourceBytes).ReplaceLineEndings("\n").Split('\n')
                : [];
        }
        catch (Exception error) when (error is InputException or IOException or UnauthorizedAccessException)
        {
            lines = [];
        }

        if (lines.Length == 0 || steps.Any(step => step.Statement is not (null or If or Apply)
            && lines.ElementAtOrDefault(step.Source!.Line - 1)?.Contains(step.Source.Text, StringComparison.Ordinal)
                != true))
        {
            lines = [.. Enumerable.Repeat("", steps.Max(step => step.Source!.Line))];
            Array.ForEach(steps, step => lines[step.Source!.Line - 1] = step.Source.Text);
        }

        return [.. lines];
    }

    private static string Capital(string words) => char.ToUpperInvariant(words[0]) + words[1..];

    private string Success(WhyRequest request, List<Leg> ends) =>
        $"The {probe.NameOf(new(ProbeMessageKind.Request))} reached {request.To}" + probe.Protocol switch
        {
            IPProtocol.Udp => ".",
            IPProtocol.Tcp when ProbePacket.IsRefusal(ends[^1].Frame) =>
                $", whose reset reached {request.From}: the network works, and nothing listens on that port.",
            _ => $", and the reply reached {request.From}.",
        };

    private string Failure(List<Leg> ends, Finding finding, SourceLine? source)
    {
        // A host that has no route or sends nothing loses what it was to send, and not what it got.
        bool isUnsent = ends.Count == 0 || (finding.Cause is Cause.NoRoute && ends[^1].To == finding.Node);
        string subject = isUnsent ? "probe" : probe.NameOf(ends[^1].Message);
        string verb = finding.Cause == Cause.ArpUnanswered ? "went unanswered" : "was lost";
        string place =
            finding.Cause == Cause.ArpUnanswered && inquiry.IsHost(finding.Node) ? "" : $" at {finding.Node}";
        return $"The {subject} {verb}{place}: {finding.Reason}{(source is null ? "" : $" ({source})")}; "
            + $"{finding.Advice}.";
    }

    private WhyMessage Describe(Leg end, bool isLost, Finding? finding)
    {
        // One lap of a loop says it all.
        List<Leg> way = end.Way();
        int lap = end.HasLooped ? way.DistinctBy(leg => leg.Wire).Count() + 1 : way.Count;
        Leg first = way[0];
        return new(Capital(probe.NameOf(end.Message)),
        [
            new(first.From, $"sends {first.Frame.Length} bytes to {MacAddress.Read([.. first.Frame, 0, 0, 0, 0, 0, 0])}"
                + Fate(first), []),
            .. way.Take(lap).Index().Where(each => each.Item.HasArrived).Select(each => each.Item.EndsAtSwitch
                ? AtSwitch(each.Item, way.ElementAtOrDefault(each.Index + 1))
                : new WhyHop(
                    each.Item.To, !isLost || finding!.Cause is Cause.NoRoute or Cause.HostSilent ? "gets it"
                    : "gets it, and discards it", [])),
        ]);
    }

    private static string Fate(Leg leg) =>
        leg.Loss is { } loss ? $", and the link loses it ({loss.Name()})" : leg.IsUnderWay ? ", still under way" : "";

    private WhyHop AtSwitch(Leg leg, Leg? next)
    {
        TraceStep? last = next is not null ? next.Sending
            : leg.Steps.FindLast(step => step.Kind == TraceKind.Drop) ?? leg.Steps.LastOrDefault();
        List<TraceStep> steps = leg.StepsUpTo(last);
        int decision = steps.FindLastIndex(step => step.Decides);
        int table = steps.FindLastIndex(
            decision < 0 ? steps.Count - 1 : decision, step => step.Kind == TraceKind.Table);
        bool isByTable = table >= 0
            && (decision < 0 || new ProgramBlame(inquiry, leg.To, steps).TableOver(decision) is not null);
        string how = !isByTable ? decision >= 0 && steps[decision].Kind == TraceKind.Call ? steps[decision].Name : ""
            : $"{steps[table].Name} {(steps[table].Lookup!.IsMiss ? "miss" : "hit")}"
                + (steps.ElementAtOrDefault(table + 1) is { Kind: TraceKind.Action } action
                    ? $", {ProgramBlame.CallOf(action)}"
                    : "");
        string outcome = next is not null
            ? $"port {next.Wire.From.Port}{(leg.Next.Count > 1 ? $" and {leg.Next.Count - 1} more" : "")}{Fate(next)}"
            : leg.Next.Count > 0 ? $"port {string.Join(", ", leg.Next.Select(each => each.Wire.From.Port).Order())}"
            : last switch
            {
                { Kind: TraceKind.Drop } => $"dropped ({last.Name})",
                { Kind: TraceKind.Queue } => $"the queue of port {last.Port}",
                { Kind: TraceKind.Send } => $"port {last.Port}",
                _ => "nowhere",
            };
        return new(
            leg.To, $"port {leg.Wire.To.Port} -> {outcome}{(how == "" ? "" : $": {how}")}",
            [
                .. leg.Steps.SelectMany(step => text.LinesOf(step)
                    .Select((line, index) => new TraceLine(line, index == 0 ? LineOf(step.Source) : null)))
                    .Take(MaxTraceLines),
            ],
            LineOf(steps.ElementAtOrDefault(decision < 0 ? table : decision)?.Source));
    }
}
