using Weft.IO;
using Weft.Model;
using Weft.OpenFlow.Pipeline;
using Weft.OpenFlow.Wire;

namespace Weft.OpenFlow.Text;

/// <summary>
/// Turns a flow, a group or a meter in ovs-ofctl's syntax into the message that a controller would send.
/// </summary>
internal static class EntryText
{
    private const int DefaultPriority = 0x8000;

    /// <summary>What dump-flows prints beside a flow, so that its lines can be used as they are.</summary>
    private static readonly string[] Statistics = ["duration", "n_packets", "n_bytes", "idle_age", "hard_age"];

    private static readonly string[] FlagNames =
        ["send_flow_rem", "check_overlap", "reset_counts", "no_packet_counts", "no_byte_counts"];

    /// <summary>The message for a line that adds something: a flow, unless it begins with another command.</summary>
    public static MessageWriter Add(MessageWriter writer, string line) => line.Split(' ', 2) switch
    {
        ["add-group", string rest] => Group(writer, rest.Trim(' ', '"', '\'')),
        ["add-meter", string rest] => Meter(writer, rest.Trim(' ', '"', '\'')),
        ["add-flow", string rest] => Flow(writer, rest.Trim(' ', '"', '\'')),
        _ => Flow(writer, line),
    };

    public static MessageWriter Flow(MessageWriter writer, string text, FlowCommand command = FlowCommand.Add)
    {
        List<Clause> all = Clause.Split(text);
        int split = all.FindIndex(clause => clause.Name is "actions" or "action");
        if (split < 0 && command < FlowCommand.Delete)
        {
            throw new InputException("expected add-group, add-meter, or a flow such as 'in_port=1,actions=output:2'");
        }

        List<Clause> head = split < 0 ? all : all[..split];
        head.RemoveAll(clause => Statistics.Contains(clause.Name));
        ulong? cookie = Take(head, "cookie", 64);
        writer.Begin(MessageType.FlowMod).Put64(cookie ?? 0)
            .Put64(cookie is null || command == FlowCommand.Add ? 0 : ulong.MaxValue)
            .Put8((int)(Take(head, "table", 8) ?? (command < FlowCommand.Delete ? 0u : Reserved.AllTables)))
            .Put8((int)command)
            .Put16((int)(Take(head, "idle_timeout", 16) ?? 0)).Put16((int)(Take(head, "hard_timeout", 16) ?? 0))
            .Put16((int)(Take(head, "priority", 16) ?? DefaultPriority)).Put32(Reserved.Any)
            .Put32((uint)(Take(head, "out_port", 32) ?? Reserved.Any))
            .Put32((uint)(Take(head, "out_group", 32) ?? Reserved.Any))
            .Put16(TakeFlags(head, FlagNames)).Zeros(2);
        MatchText match = new(head);
        match.Write(writer);
        new ActionText(writer, match).WriteInstructions(split < 0 ? [] : all[split].Before(all[(split + 1)..]));
        return writer;
    }

    public static MessageWriter Group(MessageWriter writer, string text, EntryCommand command = EntryCommand.Add)
    {
        List<List<Clause>> parts = Sections(text, clause => clause.Name == "bucket");
        GroupType type = TakeWord(parts[0], "type") switch
        {
            "all" => GroupType.All,
            "select" => GroupType.Select,
            "indirect" => GroupType.Indirect,
            "ff" or "fast_failover" => GroupType.FastFailover,
            _ => throw new InputException("a group needs a type: all, select, indirect or ff"),
        };
        writer.Begin(MessageType.GroupMod).Put16((int)command).Put8((int)type).Zeros(1)
            .Put32((uint)Need(parts[0], "group_id", 32));
        End(parts[0], "a setting of a group");
        foreach (List<Clause> part in parts.Skip(1))
        {
            List<Clause> bucket = [.. part[0].Before(part[1..])
                .SelectMany(clause => clause.Name == "actions" ? clause.Before([]) : [clause])];
            int start = writer.Length;
            writer.Put16(0).Put16((int)(Take(bucket, "weight", 16) ?? (type == GroupType.Select ? 1u : 0)))
                .Put32((uint)(Take(bucket, "watch_port", 32) ?? Reserved.Any))
                .Put32((uint)(Take(bucket, "watch_group", 32) ?? Reserved.Any)).Zeros(4);
            new ActionText(writer, new MatchText([])).WriteActions(bucket);
            writer.SetLength(start, start);
        }

        return writer;
    }

    public static MessageWriter Meter(MessageWriter writer, string text, EntryCommand command = EntryCommand.Add)
    {
        List<List<Clause>> parts = Sections(text, clause => clause.Name == "type");
        writer.Begin(MessageType.MeterMod).Put16((int)command)
            .Put16(TakeFlags(parts[0], "kbps", "pktps", "burst", "stats")).Put32((uint)Need(parts[0], "meter", 32));
        End(parts[0], "a setting of a meter");
        foreach (List<Clause> band in parts.Skip(1))
        {
            int start = writer.BeginElement((int)(TakeWord(band, "type") switch
            {
                "drop" => BandType.Drop,
                "dscp_remark" => BandType.DscpRemark,
                _ => throw new InputException("a band's type is drop or dscp_remark"),
            }));
            writer.Put32((uint)Need(band, "rate", 32)).Put32((uint)(Take(band, "burst_size", 32) ?? 0))
                .Put8((int)(Take(band, "prec_level", 8) ?? 0)).EndElement(start);
            End(band, "a setting of a band");
        }

        return writer;
    }

    /// <summary>What comes before the first bucket or band, and then each of those.</summary>
    private static List<List<Clause>> Sections(string text, Predicate<Clause> begins)
    {
        List<List<Clause>> sections = [[]];
        foreach (Clause clause in Clause.Split(text)
            .SelectMany(each => each.Name is "band" or "bands" ? each.Before([]) : [each]))
        {
            if (begins(clause))
            {
                sections.Add([]);
            }

            sections[^1].Add(clause);
        }

        return sections;
    }

    private static string? TakeWord(List<Clause> clauses, string name)
    {
        List<Clause> found = clauses.FindAll(clause => clause.Name == name);
        clauses.RemoveAll(clause => clause.Name == name);
        return found.Count > 1 ? throw new InputException($"{name} is given twice") : found.Find(_ => true).Value;
    }

    private static ulong? Take(List<Clause> clauses, string name, int bits) =>
        TakeWord(clauses, name) is { } text ? Values.Number(name, text, bits) : null;

    private static ulong Need(List<Clause> clauses, string name, int bits) =>
        Take(clauses, name, bits) ?? throw new InputException($"{name} is missing");

    /// <summary>A bit for each of these words that is there, from the lowest.</summary>
    private static int TakeFlags(List<Clause> clauses, params string[] names) =>
        names.Index().Sum(flag => TakeWord(clauses, flag.Item) is null ? 0 : 1 << flag.Index);

    private static void End(List<Clause> clauses, string kind)
    {
        if (clauses.Count > 0)
        {
            throw clauses[0].Unknown(kind);
        }
    }
}
