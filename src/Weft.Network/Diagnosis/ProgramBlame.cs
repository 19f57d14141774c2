using Weft.Model;
using Weft.Packets;
using Weft.Switch;
using Weft.Switch.Loading;
using Weft.Switch.Tracing;

namespace Weft.Network.Diagnosis;

/// <summary>Reads one packet's steps through one program backwards, from what happened to what caused it.</summary>
internal sealed class ProgramBlame(Inquiry inquiry, string node, List<TraceStep> steps)
{
    private const string ParserAdvice = "check the headers' sizes, and the parser's selects and verifies";

    private readonly LoadedProgram program = inquiry.DeviceOf(node)!.Program!;

    /// <summary>The step that last chose where the packet goes; -1 if none changed that.</summary>
    private readonly int decision = steps.FindLastIndex(step => step.Decides);

    private SourcePosition? DecidedAt => decision < 0 ? steps[^1].Source : steps[decision].Source;

    public static string CallOf(TraceStep action) =>
        $"{action.Name}({string.Join(", ", action.Values.Select(value => value.Value))})";

    /// <summary>The table whose action ran a step, and that action.</summary>
    public (TraceStep Table, TraceStep Action)? TableOver(int index)
    {
        for (int i = index - 1, depth = index < 0 ? 0 : steps[index].Depth; i > 0 && depth > 1; i--)
        {
            if (steps[i].Depth < depth && steps[i].Kind == TraceKind.Action && steps[i - 1].Lookup is not null
                && steps[i - 1].Lookup!.Table.Actions.Any(action => action.Name == steps[i].Name))
            {
                return (steps[i - 1], steps[i]);
            }

            depth = Math.Min(depth, steps[i].Depth);
        }

        return null;
    }

    /// <summary>Names the entry whose action ran a step, as an aside; empty if none did.</summary>
    public string EntryOver(int index) => TableOver(index) is ({ Lookup: { } lookup }, { } action)
        ? $", by {NameOf(lookup)}, which runs {CallOf(action)}"
        : "";

    /// <summary>For a packet that went to a port which is of no use.</summary>
    public Finding WrongPort(Cause cause, string what, string advice) =>
        decision < 0 && DecidedAt is null ? NoPort()
        : Upstream() ?? new(cause, node, what + EntryOver(decision), advice, DecidedAt);

    public Finding ToController(string what, string advice) =>
        new(Cause.Controller, node, $"it went to the controller{EntryOver(decision)}, and {what}", advice, DecidedAt);

    public Finding MissingCopy(int[] ports, string advice) => new(
        Cause.MulticastGroup, node,
        $"{Group()} has only {(ports.Length == 1 ? "port" : "ports")} {string.Join(", ", ports.Order())}",
        $"have it also {advice}", DecidedAt);

    public Finding Drop()
    {
        TraceStep drop = steps[^1];
        return drop.Reason switch
        {
            DropReason.EmptyGroup => new(
                Cause.MulticastGroup, node, $"{Group()} does not exist, or has no port to send it to",
                "make it with mc_mgrp_create, mc_node_create and mc_node_associate", DecidedAt),
            DropReason.AssertionFailed => new(
                Cause.AssertionFailed, node, "an assertion failed", "fix it, or what it checks", drop.Source),
            // In PSA a packet is dropped unless the program says otherwise.
            DropReason.Ingress when decision < 0 => NoPort(),
            DropReason.Ingress when steps[decision].Statement is Assign { Target: FieldRef set } && IsPort(set.Field)
                && program.Pipeline.Architecture == Psa.Name => new(
                Cause.Dropped, node, $"the program set {set.Field.Name}, but drop was still true",
                "call send_to_port or multicast, which also set drop to false", DecidedAt),
            DropReason.Ingress or DropReason.Egress => Upstream() ?? Deliberate(),
            DropReason.Extern when decision >= 0 => new(
                Cause.Dropped, node, $"{steps[decision].Name} dropped it", "look at that extern's state", DecidedAt),
            DropReason.RecirculationLimit or DropReason.LoopLimit => new(
                Cause.Loop, node, drop.Result!, "give the loop a way out", steps.FindLast(step =>
                    step.Statement is ExternCall { Method: "resubmit" or "recirculate" } or If)?.Source),
            _ => new(Cause.Dropped, node, drop.Result!, "look at the packet's trace", drop.Source),
        };
    }

    private static bool Writes(Table table, Func<Field, bool> isWanted) => table.Actions
        .SelectMany(action => Walk.Statements(action.Body))
        .Any(statement => statement switch
        {
            Assign assign => Walk.Parts(assign.Target).OfType<FieldRef>().Any(target => isWanted(target.Field)),
            ExternCall { Method: "mark_to_drop" } => false,
            ExternCall call => call.Arguments.OfType<OutArgument>()
                .Any(argument => argument.Target is FieldRef target && isWanted(target.Field)),
            _ => false,
        });

    private static HashSet<Field> FieldsReadBy(TraceStep step) =>
    [
        .. (step.Lookup?.Table.Keys.Select(key => key.Value) ?? (step.Statement is { } statement
            ? Walk.Expressions(statement)
            : [])).SelectMany(Walk.Parts).OfType<FieldRef>().Select(field => field.Field),
    ];

    private static string Outcome(TraceStep branch) =>
        $"'{branch.Source!.Text.Trim('{', '}', ' ')}' was {branch.Result}";

    private string NameOf(TableLookup lookup) =>
        lookup.IsMiss ? $"the default action of table {lookup.Table.Name}"
        : inquiry.Ask(lookup.EntryText) is { } entry ? $"the entry {entry} of table {lookup.Table.Name}"
        : $"an entry of table {lookup.Table.Name}";

    private bool IsPort(Field field) => new[] { program.Terms.Port, program.Terms.Group }
        .Any(name => program.Pipeline.Intrinsics.GetValueOrDefault(name) == field);

    private string Group() => steps.ElementAtOrDefault(decision) is { Statement: Assign } step
        && step.Values.FirstOrDefault(value => value.Name.EndsWith(program.Terms.Group, StringComparison.Ordinal))
            is { } group
        ? $"multicast group {group.Value}"
        : "the flood or multicast group";

    /// <summary>The miss, if any, because of which the decision was taken, or was not overruled.</summary>
    private Finding? Upstream()
    {
        if (TableOver(decision) is ({ } table, _))
        {
            return table.Lookup is { IsMiss: true, Table.Keys.IsEmpty: false } ? Miss(table) : null;
        }

        // A program may drop first and let a table overrule that, or act on what a table did not find.
        int before =
            steps.FindLastIndex(Math.Max(decision, 0), step => step.Kind is TraceKind.Table or TraceKind.Branch);
        TraceStep? miss = steps.Skip(decision).LastOrDefault(step =>
                step.Lookup is { IsMiss: true } lookup && Writes(lookup.Table, IsPort))
            ?? (decision < 0 ? null : MissBehind(steps[decision]))
            ?? (before < 0 ? null
                : steps[before] is { Lookup.IsMiss: true, Statement: Apply apply }
                    && !(apply.OnMiss.IsEmpty && apply.Cases.IsEmpty) ? steps[before]
                : steps[before].Kind == TraceKind.Branch ? MissBehind(steps[before])
                : null);
        return miss is null ? null : Miss(miss);
    }

    /// <summary>An earlier miss in a table that would have set metadata which this step reads.</summary>
    private TraceStep? MissBehind(TraceStep reader)
    {
        HashSet<Field> read = [.. FieldsReadBy(reader).Where(field => field.Header.IsMetadata && !IsPort(field))];
        return steps.TakeWhile(step => !ReferenceEquals(step, reader))
            .LastOrDefault(step => step.Lookup is { } lookup && Writes(lookup.Table, read.Contains))
            is { Lookup.IsMiss: true } miss ? miss : null;
    }

    private Finding Deliberate()
    {
        if (TableOver(decision) is not null)
        {
            return new(
                Cause.Dropped, node, $"it was dropped{EntryOver(decision)[1..]}", "change or remove that", DecidedAt);
        }

        TraceStep? branch = steps.Take(decision).LastOrDefault(step => step.Statement is If guard
            && Walk.Statements([guard]).Any(inner => ReferenceEquals(inner, steps[decision].Statement)));
        if (branch is null)
        {
            return new(Cause.Dropped, node, "the program dropped it", "put that drop under a condition", DecidedAt);
        }

        string dropped = $"the program dropped it, since {Outcome(branch)}";
        return steps.Find(step => step.Kind == TraceKind.ParserError) is { } error
            && FieldsReadBy(branch).Any(field => field.Name == "parser_error")
            ? new(Cause.ParserError, node, $"{dropped} after {error.Name}", ParserAdvice, error.Source ?? branch.Source)
            : Unparsed(branch) ?? new(Cause.Dropped, node, dropped, "check that condition", branch.Source);
    }

    /// <summary>Whether a condition speaks of the protocol that the frame has. P4 leaves only names to go by.</summary>
    private bool ConcernsFrame(TraceStep branch)
    {
        string[] words = Ethernet.TypeOf(steps[0].Frame.AsSpan()) switch
        {
            EtherType.Arp => ["arp", "0x0806", "0x806"],
            EtherType.IPv4 => ["ipv4", "ip4", ".ip.", "0x0800", "0x800"],
            _ => [],
        };
        return words.Any(word => branch.Source!.Text.Contains(word, StringComparison.OrdinalIgnoreCase));
    }

    private Finding NoPort()
    {
        string nothing = $"nothing set {program.Terms.Port}";
        TraceStep? table = steps.FindLast(step => step.Lookup is { } lookup && Writes(lookup.Table, IsPort));
        if (table is not null)
        {
            return table.Lookup!.IsMiss ? Miss(table) : Idle(table);
        }

        // Of the conditions that kept the packet from code that chooses a port, most are meant for other protocols.
        List<TraceStep> guards = steps.FindAll(step => step.Statement is If skipped
            && Walk.Statements(step.Result == "true" ? skipped.Else : skipped.Then).Any(ChoosesPort));
        guards = guards.FindAll(ConcernsFrame) is [_, ..] relevant ? relevant : guards;
        if (steps.FindLast(step => step.Lookup is { IsMiss: false }) is { } entry
            && (guards.Count == 0 || !guards.Exists(guard => ConcernsFrame(guard) || IsAfter(guard, entry))))
        {
            return Idle(entry);
        }

        if (guards is [.., TraceStep last])
        {
            return (guards.Count == 1 ? Unparsed(last) : null) ?? (MissBehind(last) is { } miss ? Miss(miss) : new(
                Cause.NoEgressPort, node, $"{nothing}, since {string.Join(" and ", guards.Select(Outcome))}",
                guards.Count == 1 ? "check that condition" : "check those conditions", last.Source));
        }

        return new(
            Cause.NoEgressPort, node, nothing, "set it in ingress, or apply a table that does",
            program.Pipeline.Controls.FirstOrDefault(block => block.Name == "ingress")?.Source);

        bool IsAfter(TraceStep one, TraceStep other) => steps.IndexOf(one) > steps.IndexOf(other);

        bool ChoosesPort(Statement statement) => statement is Apply apply
            ? Writes(apply.Table, IsPort)
            : statement is Assign { Target: FieldRef target } && IsPort(target.Field);

        Finding Idle(TraceStep hit)
        {
            TraceStep action = steps[steps.IndexOf(hit) + 1];
            return new(
                Cause.NoEgressPort, node, $"{NameOf(hit.Lookup!)} runs {CallOf(action)}, and {nothing}",
                $"set {program.Terms.Port} in that action, or use another", action.Source ?? hit.Source);
        }
    }

    private Finding Miss(TraceStep step)
    {
        if (Unparsed(step) is { } unparsed)
        {
            return unparsed;
        }

        if (MissBehind(step) is { } earlier)
        {
            return Miss(earlier);
        }

        TableLookup lookup = step.Lookup!;
        string miss = $"table {lookup.Table.Name} has no entry for {lookup.KeyText}";
        return inquiry.Ask(lookup.Nearest) is (string match, string[] differing)
            ? new(
                Cause.TableMiss, node,
                $"{miss}; the nearest is {match}"
                + (lookup.Key.Length > 1 && differing.Length > 0
                    ? $", which differs in {string.Join(", ", differing)}"
                    : ""),
                "add an entry, or fix that one", step.Source)
            : new(Cause.TableMiss, node, $"{miss}, and is empty", "add its entries", step.Source);
    }

    /// <summary>Blames the parser if a condition or key needed a header that it did not extract.</summary>
    private Finding? Unparsed(TraceStep reader)
    {
        if (reader.Amiss.FirstOrDefault(header => !steps.Exists(step =>
            step.Kind == TraceKind.Extract && step.Name == header.Name)) is not { } missing)
        {
            return null;
        }

        string needs = reader.Lookup is { } lookup ? $"table {lookup.Table.Name} missed" : Outcome(reader);
        if (steps.FindLast(step => step.Kind == TraceKind.ParserError) is { } error)
        {
            return new(
                Cause.ParserError, node, $"{needs}, since the parser stopped with {error.Name} before {missing}",
                ParserAdvice, error.Source ?? steps.FindLast(step => step.Kind == TraceKind.State)?.Source);
        }

        int state = steps.FindLastIndex(step => step.Kind == TraceKind.State);
        string keys = string.Join(", ", (steps.Skip(state).FirstOrDefault(step => step.Kind == TraceKind.Select)?.Values
            ?? []).Select(value => $"{value.Name}={value.Value}"));
        return new(
            Cause.HeaderNotParsed, node,
            $"{needs}, since the parser accepted in state {steps[state].Name}{(keys == "" ? "" : $", with {keys},")} "
            + $"and never extracted {missing}",
            $"have the parser go on to {missing}", steps[state].Source);
    }
}
