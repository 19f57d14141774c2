using Weft.Bpf.Code;
using Weft.Bpf.Emit;
using Weft.Bpf.Memory;
using Weft.Bpf.Offloads;
using Weft.Bpf.Values;
using Weft.Jit.Layout;
using Weft.Model;

namespace Weft.Bpf;

/// <summary>What all parts of one program's code share: the packet in one run of the stage, and the ways out.</summary>
internal sealed class PacketWriter
{
    private readonly Dictionary<string, Cell> properties = [];
    private readonly List<Handover> handovers = [.. Handover.Common];

    public PacketWriter(Pipeline pipeline, BpfTarget target, Func<Resource, object> objectOf, bool isOffline)
    {
        (Pipeline, Target, ObjectOf, IsOffline) = (pipeline, target, objectOf, isOffline);
        Statement[] all = [.. Statements.Of(target.Stage)];
        HashSet<Field> used =
        [
            .. new StageContent(target.Stage.Body).Fields, .. target.SharedFields,
            .. all.OfType<CopyHeader>().SelectMany(copy => copy.Target.Header.Fields.Concat(copy.From.Header.Fields)),
        ];
        StateLayout layout = new(pipeline, used.Contains);
        Code = new CodeWriter(Entry.Up, 8 * layout.Words <= Scratch.MaxStateBytes
            ? Scratch.State + (8 * layout.Words)
            : throw new UnsupportedException($"headers and metadata of more than {Scratch.MaxStateBytes >> 10} KiB"));
        (Places, Values, Journal) = (new Places(Code, layout), new Evaluator(this), new Journal(this));
        (Length, Weight, Cursor, Output) =
            (Code.NewVariable(), Code.NewVariable(), Code.NewVariable(), Code.NewVariable());
        (Input, Up) = (new InputFrame(Code), Code.NewTarget());
        Reads = new ReadTracker(Code, Input, new FieldUse(all));
        foreach (PacketProperty property in all.OfType<Assign>().Select(assign => assign.Target)
            .OfType<PacketProperty>()
            .Concat([BpfTarget.EgressPort, BpfTarget.ChecksumFailed]).DistinctBy(property => property.Name))
        {
            properties[property.Name] = Code.NewVariable();
        }
    }

    public Pipeline Pipeline { get; }

    public BpfTarget Target { get; }

    /// <summary>A resource's object. The code may depend on its class and shape, but not on what it holds.</summary>
    public Func<Resource, object> ObjectOf { get; }

    public bool IsOffline { get; }

    public CodeWriter Code { get; }

    public SwitchLayout Layout { get; } = new();

    public Places Places { get; }

    public Evaluator Values { get; }

    public Journal Journal { get; }

    public InputFrame Input { get; }

    public ReadTracker Reads { get; }

    /// <summary>
    /// The packet's length, which for a GSO packet is a segment's; and how many such this run stands for.
    /// </summary>
    public Cell Length { get; }

    /// <inheritdoc cref="Length"/>
    public Cell Weight { get; }

    /// <summary>Where the bytes that are not parsed begin.</summary>
    public Cell Cursor { get; }

    /// <summary>Where the frame begins after the deparser.</summary>
    public Cell Output { get; }

    /// <summary>Takes everything back, once <see cref="Scratch.Cause"/> is set.</summary>
    public Target Up { get; }

    /// <summary>Ends a run, once <see cref="Scratch.Egress"/> is set.</summary>
    public Target? RunEnd { get; set; }

    /// <summary>The table whose action is being written.</summary>
    public TableWriter? Applying { get; set; }

    /// <summary>The line of the statement that is being written.</summary>
    public SourcePosition? Source { get; set; }

    /// <summary>By the number that <see cref="Scratch.Cause"/> gets.</summary>
    public IReadOnlyList<Handover> Handovers => handovers;

    public static Word IngressPort => Cell.InHeap(Scratch.Port, PortRecord.Number);

    public void BeginRun()
    {
        Code.Set(Cursor, Scratch.Start);
        Journal.BeginRun();
        Reads.BeginRun();
        properties.Values.ToList().ForEach(variable => Code.Set(variable, 0));
    }

    public void HandUp(Cause cause) => Leave((int)cause);

    public void HandUpIf(Word condition, Cause cause) => Code.If(condition, () => HandUp(cause));

    /// <param name="what">For users: "a digest".</param>
    public void HandUp(string what) => Leave(Note(what));

    /// <summary>Lists something about the present line that sends packets up.</summary>
    public int Note(string what)
    {
        Handover handover = new(what, Source);
        if (!handovers.Contains(handover))
        {
            handovers.Add(handover);
        }

        return handovers.IndexOf(handover);
    }

    public void Drop(bool inEgress)
    {
        Code.Set(Scratch.Egress, inEgress ? PortRecord.DroppedInEgress : PortRecord.DroppedInIngress);
        Code.Goto(RunEnd!);
    }

    /// <summary>Sends the packet to a port, as <see cref="Runtime.Packet.Forward"/> does.</summary>
    public void Forward(Word port)
    {
        foreach (Assign assign in Target.Forward(new Computed(port, 64)).Cast<Assign>())
        {
            Values.Assign(assign.Target, Values.Evaluate(assign.Value));
        }
    }

    /// <summary>The switch's clock, which is read once for a packet.</summary>
    public Word Now()
    {
        Cell clock = new(Space.Heap, HeapHeader.Clock);
        Code.If(!Scratch.Now, () => Code.Set(Scratch.Now, IsOffline ? clock : Code.Ask(Helper.KtimeGetNs) - clock));
        return Code.Let(Scratch.Now);
    }

    /// <summary>
    /// Sets <see cref="Scratch.Egress"/> to the egress port's record, or to 0 if frames for it go up.
    /// </summary>
    public Word FindFreePort()
    {
        Word number = VariableOf(BpfTarget.EgressPort);
        Code.Set(Scratch.Egress, Word.If(
            number < SwitchRecord.PortCount,
            Cell.InHeap((number * 4) + new Cell(Space.Switch, SwitchRecord.Ports), size: 4),
            0));
        return Scratch.Egress.IsNot(0);
    }

    public Cell VariableOf(PacketProperty property) => properties[property.Name];

    public Word Read(PacketProperty property)
    {
        if (property.Name == BpfTarget.Now.Name && Pipeline.Resources.OfType<Register>().Any())
        {
            // Or a packet could find in a register a time that is later than its own.
            Journal.Lock();
        }

        return properties.TryGetValue(property.Name, out Cell? variable) ? variable
            : property.Name == BpfTarget.IngressPort.Name ? IngressPort
            : property.Name == BpfTarget.Length.Name ? Length
            : property.Name == BpfTarget.Now.Name ? Now()
            : property.Name == BpfTarget.IsPortFree.Name ? FindFreePort()
            : Target.Properties.TryGetValue(property.Name, out Expression? value) ? Values.Number(value)
            : throw new UnsupportedException($"the packet's {property.Name}");
    }

    private void Leave(int cause)
    {
        Code.Set(Scratch.Cause, cause);
        Code.Goto(Up);
    }
}
