using System.Runtime.InteropServices;
using Weft.Jit.Layout;
using Weft.Model;
using Weft.Runtime;
using Weft.Switch.Forwarding;
using Weft.Switch.Loading;
using Weft.Switch.Replication;
using Weft.Switch.Tables;

namespace Weft.Switch.Tracing;

/// <summary>Turns the reports of generated code and of the packet path into the steps of a trace.</summary>
internal sealed class Tracer(ProgramState program, TraceTerms terms, Action<TraceStep> sink) : Probe
{
    private readonly Dictionary<object, TraceSite> sites = new(ReferenceEqualityComparer.Instance);

    /// <summary>The fields that choose where a packet goes.</summary>
    private readonly (Field Field, string Name)[] deciding =
    [
        .. terms.Deciding.Add(terms.Port).Add(terms.Group).Select(program.Pipeline.Intrinsics.GetValueOrDefault)
            .OfType<Field>().Select(field => (field, field.ToString())),
    ];

    private readonly FrameFront front = new(program.Pipeline);
    private StateWatcher watcher = null!;
    private (int Packet, int Copy) label;
    private int packets;
    private int copies;
    private int depth;
    private bool isMuted;

    /// <summary>A block is announced only when something happens in it, since most programs have empty ones.</summary>
    private string? unannouncedBlock;

    /// <summary>The block of the last step. One that runs in two parts is announced once.</summary>
    private string? announcedBlock;

    /// <summary>The statement that last chose where the packet goes, to blame for a drop.</summary>
    private SourcePosition? decision;

    /// <inheritdoc cref="DeviceOptions.TracedBytes"/>
    public required int FrameBytes { get; init; }

    public void Watch(Packet packet, StateLayout layout) =>
        watcher = new StateWatcher(packet, layout, program.Pipeline);

    public (int Packet, int Copy) Arrived(int port, ReadOnlySpan<byte> frame)
    {
        copies = 0;
        decision = null;
        Resumed((packets = (packets % int.MaxValue) + 1, 0));
        Outside(StepWith(TraceKind.Arrive, port, frame));
        return label;
    }

    public void Resumed((int Packet, int Copy) resumed)
    {
        (label, isMuted, announcedBlock) = (resumed, false, null);
        watcher.Forget();
    }

    /// <summary>Leaves out what follows until the next copy, which is the second parse of a clone.</summary>
    public void Mute() => isMuted = true;

    public (int Packet, int Copy) Copied((int Packet, int Copy) parent, PacketOrigin origin, Replica replica)
    {
        Resumed((parent.Packet, ++copies));
        front.Copied(origin == PacketOrigin.Multicast);
        string kind = origin switch
        {
            PacketOrigin.IngressClone => "clone from ingress",
            PacketOrigin.EgressClone => "clone from egress",
            _ => "multicast",
        };
        TraceValue instance = new(terms.Instance, $"{replica.Instance}");
        Outside(new TraceStep(TraceKind.Copy, kind) { Port = replica.Port, Values = [instance] });
        return label;
    }

    public void Cloned(int session, bool exists) =>
        Outside(new TraceStep(TraceKind.Clone, session < 0 ? "the controller" : $"session {session}")
        {
            Result = exists ? null : "no such session, so no clone",
        });

    public void Reentered(PacketOrigin origin) =>
        Outside(new TraceStep(TraceKind.Reenter, origin == PacketOrigin.Resubmitted ? "resubmit" : "recirculate"));

    public void Queued(int port, int priority) =>
        Outside(new TraceStep(TraceKind.Queue, $"queue {priority}") { Port = port });

    public void Sent(int port, ReadOnlySpan<byte> frame) => Outside(StepWith(
        TraceKind.Send, port, frame,
        port == 0 && label.Copy == 0 && decision is null ? $"nothing set {terms.Port}" : null));

    public void Dropped(DropReason reason, int? port, int length)
    {
        isMuted = false;
        bool isDecided = reason is DropReason.Ingress or DropReason.Egress or DropReason.Extern or DropReason.EmptyGroup
            or DropReason.NoSuchPort or DropReason.PortDown or DropReason.NoController or DropReason.AssertionFailed;
        Outside(new TraceStep(TraceKind.Drop, DropCounters.NameOf(reason))
        {
            Result = Explain(reason, port, length),
            Reason = reason,
            Port = port,
            Source = isDecided ? decision : null,
        });
    }

    /// <summary>Names the statement because of which the packet is about to be dropped.</summary>
    public void Blame(Statement statement) => decision = statement.Source;

    public void Logged(string message, SourcePosition? source) =>
        Add(new TraceStep(TraceKind.Log, message) { Source = source });

    public void Digested(Digest digest, Bits data) =>
        Add(new TraceStep(TraceKind.Digest, digest.Name) { Values = SiteOf(digest).ValuesIn(data) });

    public override void EnterBlock(string name)
    {
        watcher.Forget();
        (unannouncedBlock, depth) = (name == announcedBlock ? null : name, 1);
    }

    public override void EnterState(ParserState state)
    {
        depth = 1;
        Add(new TraceStep(TraceKind.State, state.Name) { Source = state.Source });
        depth = 2;
    }

    public override void Selected(ParserState state, int taken, Bits keys)
    {
        if (!state.Keys.IsEmpty)
        {
            Add(new TraceStep(TraceKind.Select, "")
            {
                Values = SiteOf(state).ValuesIn(keys),
                Result = taken < 0 ? "no match" : state.Transitions[taken].Next ?? "accept",
            });
        }
    }

    public override void LeaveParser(int error, Statement? failed)
    {
        string? name = null;
        foreach ((string known, int code) in program.Pipeline.Errors)
        {
            name ??= code == error ? known : null;
        }

        if (name != "NoError" && (name is not null || failed is not null))
        {
            Add(new TraceStep(TraceKind.ParserError, name ?? $"{error}") { Source = failed?.Source });
        }
    }

    public override void Ran(Statement statement)
    {
        Header? extracted = statement switch
        {
            Extract { Header.Index: null } extract => extract.Header.Header,
            ExtractNext next => watcher.LastOf(next.Header),
            _ => null,
        };
        TraceSite site = SiteOf(statement);
        if (extracted is { IsTemporary: false })
        {
            watcher.Forget();
            front.Extracted(watcher.WidthOf(extracted));
            Add(new TraceStep(TraceKind.Extract, extracted.Name)
            {
                Values = watcher.FieldsOf(extracted),
                Source = statement.Source,
                Statement = statement,
            });
        }
        else if (site.IsGlue)
        {
            watcher.Forget();
        }
        else
        {
            AddEffects(statement, site, watcher.TakeChanges());
        }
    }

    public override void Branched(If branch, bool taken)
    {
        if (branch.Source is not null)
        {
            Add(new TraceStep(TraceKind.Branch, "")
            {
                Result = taken ? "true" : "false",
                Source = branch.Source,
                Statement = branch,
                Amiss = watcher.Invalid(SiteOf(branch).Headers),
            });
        }
    }

    public override void LookedUp(Apply apply, int slot, ReadOnlySpan<ulong> row, Bits keys)
    {
        TableState table = program[apply.Table];
        if (!table.Table.IsHidden)
        {
            TraceSite site = SiteOf(table.Table);
            Add(new TraceStep(TraceKind.Table, table.Table.Name)
            {
                Values = site.ValuesIn(keys),
                Result = slot == TableState.DefaultSlot ? "miss" : $"hit entry {slot - 1}",
                Source = apply.Source ?? table.Table.Source,
                Statement = apply,
                Lookup = new(table, slot, site.NumbersIn(keys)),
                Amiss = watcher.Invalid(site.Headers),
            });
        }

        if (table.Store.Rows.Decode(row) is { Action: var action } call)
        {
            ImmutableArray<TraceValue> values = SiteOf(action).ValuesOf(call.Arguments);
            Add(new TraceStep(TraceKind.Action, action.Name) { Values = values, Source = action.Source });
        }

        depth++;
    }

    public override void EnterAction(InlinedAction action, Bits arguments)
    {
        ImmutableArray<TraceValue> values = SiteOf(action).ValuesIn(arguments);
        Add(new TraceStep(TraceKind.Action, action.Name) { Values = values, Source = action.Source });
        depth++;
    }

    public override void LeaveAction() => depth--;

    public override void Deparsed(Deparser deparser)
    {
        TraceSite site = SiteOf(deparser);
        if (site.LastStep is not { } last || !watcher.AreValid(last.Headers, among: deparser.Emitted))
        {
            ImmutableArray<Header> valid = watcher.Valid(deparser.Emitted);
            site.LastStep = last = new TraceStep(TraceKind.Emit, string.Join(", ", valid.AsEnumerable()))
            {
                Headers = [.. valid.Select(header => (header, watcher.WidthOf(header)))],
                Statement = site.Statement,
            };
        }

        Add(front.Complete(last with { Amiss = watcher.Valid(site.Headers) }, deparser, label.Packet));
    }

    private TraceStep StepWith(TraceKind kind, int port, ReadOnlySpan<byte> frame, string? result = null) =>
        new(kind, "")
        {
            Port = port,
            Frame = frame[..Math.Min(frame.Length, FrameBytes)].ToImmutableArray(),
            BytesLeftOut = Math.Max(0, frame.Length - FrameBytes),
            Result = result,
        };

    private TraceSite SiteOf(object place) =>
        CollectionsMarshal.GetValueRefOrAddDefault(sites, place, out _) ??= TraceSite.Of(place, program.Pipeline);

    private void AddEffects(Statement statement, TraceSite site, ImmutableArray<TraceValue> changes)
    {
        bool decides = statement.Source is not null && Decides(statement, changes);
        decision = decides ? statement.Source : decision;

        // PSA's packets begin as dropped, so a drop in ingress may change nothing.
        if (decides && changes.IsEmpty && statement is Assign { Target: FieldRef flag, Value: var value }
            && value == Constant.True)
        {
            changes = [watcher.ValueOf(flag.Field)];
        }

        ImmutableArray<Header> invalid = watcher.Invalid(site.Headers);
        TraceKind? kind = statement switch
        {
            Exit => TraceKind.Exit,
            ExternCall { Method: "log_msg" } or ExternCall { Target: Digest } => null,
            ExternCall { Target: Calculation } when changes.IsEmpty => null,
            ExternCall or ShiftStack => TraceKind.Call,
            _ => changes.IsEmpty && invalid.IsEmpty ? null : TraceKind.Change,
        };
        if (kind is not null)
        {
            Add(new TraceStep(kind.Value, site.Name)
            {
                Values = kind == TraceKind.Exit ? []
                    : changes.IsEmpty && !invalid.IsEmpty ? [watcher.ValueOf(site.Target!)]
                    : changes,
                Result = invalid.IsEmpty ? null : $"written while {invalid[0]} is invalid",
                Amiss = invalid,
                Source = statement.Source,
                Statement = statement,
                Decides = decides,
            });
        }
    }

    private string Explain(DropReason reason, int? port, int length) => reason switch
    {
        DropReason.Ingress => $"{terms.Dropped} at the end of ingress",
        DropReason.Egress => $"{terms.Dropped} at the end of egress",
        DropReason.Extern => "an extern dropped it",
        DropReason.EmptyGroup => "the multicast group, flood or clone session has no ports",
        DropReason.NoSuchPort when port == 0 && decision is null => $"nothing set {terms.Port}, and there is no port 0",
        DropReason.NoSuchPort => $"there is no port {ReservedPorts.NameOf(port)}",
        DropReason.PortDown => $"port {port} is down",
        DropReason.QueueFull => $"the queue of port {port} is full",
        DropReason.NoSuchQueue => "its priority is not below the number of priority queues",
        DropReason.LoopLimit => $"loops took more than {Limits.MaxLoopSteps} turns",
        DropReason.RecirculationLimit =>
            $"it went round more than {PacketPath.MaxGenerations} times, or its copies more than "
            + $"{PacketPath.MaxReentries}",
        DropReason.AssertionFailed => "an assertion failed",
        DropReason.ExternFailed => "an extern's code failed",
        DropReason.TooShort => $"its {length} bytes are less than an Ethernet header",
        DropReason.TooLong when port is not null => $"its {length} bytes are more than the MTU of port {port} allows",
        DropReason.TooLong => $"it has grown past {PacketPath.MaxFrameBytes} bytes",
        _ => "no controller is connected",
    };

    /// <summary>Whether a statement chose where the packet goes, even if that changed nothing.</summary>
    private bool Decides(Statement statement, ImmutableArray<TraceValue> changes)
    {
        foreach ((Field field, string name) in deciding)
        {
            bool sets = statement is Assign { Target: FieldRef target } && target.Field == field;
            foreach (TraceValue change in changes)
            {
                sets |= change.Name == name;
            }

            if (sets)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Adds a step of the switch itself, which belongs to no block.</summary>
    private void Outside(TraceStep step)
    {
        (unannouncedBlock, announcedBlock, depth) = (null, null, 0);
        Add(step);
    }

    private void Add(TraceStep step)
    {
        if (isMuted)
        {
            return;
        }

        if (unannouncedBlock is { } block)
        {
            (unannouncedBlock, announcedBlock) = (null, block);
            sink(new TraceStep(TraceKind.Block, block) { Packet = label.Packet, Copy = label.Copy });
        }

        (step.Packet, step.Copy, step.Depth) = (label.Packet, label.Copy, depth);
        sink(step);
    }
}
