using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Bpf.Tables;
using Weft.Model;
using Weft.Runtime.Hashing;
using Weft.Runtime.Stateful;
using Weft.Runtime.Tables;

namespace Weft.Bpf;

/// <summary>
/// One switch's state in the heap. What only the control plane writes, the entries, is a copy that its owner keeps up
/// to date. What packets write is moved here, and both paths use it in place.
/// </summary>
internal sealed class ProgramImage : IDisposable
{
    private readonly Datapath datapath;
    private readonly KernelProgram program;
    private readonly Func<Resource, object> objectOf;
    private readonly Action<UnsupportedException> failed;
    private readonly Arena arena;
    private readonly SwitchLayout layout;
    private readonly Dictionary<Table, TableImage> tables = [];
    private readonly Dictionary<ValueSet, RuleTable> sets = [];
    private readonly Dictionary<ActionProfile, Allocation> members = [];
    private readonly List<CellArray> shared = [];
    private Allocation causes;
    private bool hasFailed;

    /// <param name="failed">Hears that the heap is full, and must at once keep packets from the image.</param>
    /// <exception cref="UnsupportedException">The kernel refuses the program.</exception>
    public ProgramImage(
        Datapath datapath, KernelProgram program, Func<Resource, object> objectOf, Action<UnsupportedException> failed)
    {
        (this.datapath, this.program, this.objectOf, this.failed) = (datapath, program, objectOf, failed);
        (arena, layout) = (datapath.NewArena(), program.Compiled.Layout);
        datapath.Install(program);
    }

    /// <summary>The offset of its <see cref="SwitchRecord"/>.</summary>
    public int Block { get; private set; }

    /// <summary>Whether packets in user space must close the gate.</summary>
    public bool SharesState => layout.Arrays.Count > 0;

    /// <summary>Each cause with the frames that it has sent up.</summary>
    public IEnumerable<(Handover Cause, long Frames)> Handovers => program.Compiled.Handovers
        .Select((cause, index) => (cause, causes == default ? 0 : (long)arena.Heap[causes.Start + (8 * index)]));

    /// <summary>Makes all but the entries and members.</summary>
    /// <param name="ports">The offset of <see cref="SwitchRecord.Ports"/>.</param>
    public void Build(int ports, ulong seed) => Guard(() =>
    {
        Heap heap = arena.Heap;
        (Block, causes) = (arena.Allocate(layout.Bytes).Start, arena.Allocate(8 * program.Compiled.Handovers.Length));
        (heap[Block + SwitchRecord.Program], heap[Block + SwitchRecord.Ports]) = ((ulong)program.Index, (ulong)ports);
        (heap[Block + SwitchRecord.Causes], heap[Block + SwitchRecord.Random]) = ((ulong)causes.Start, seed);
        foreach (((Resource resource, _), (int record, Func<object, CellArray> find)) in layout.Arrays)
        {
            shared.Add(find(objectOf(resource)));
            shared[^1].MoveTo(new SharedBlock(arena, Block + record, Fail));
        }

        foreach ((Resource resource, (int record, RuleLayout rules)) in layout.Tables)
        {
            if (resource is Table table)
            {
                (tables[table] = new TableImage(arena, Block + record, rules, (MatchTable)objectOf(table), Guard))
                    .Set(0);
            }
            else
            {
                sets[(ValueSet)resource] = new RuleTable(arena, Block + record, rules);
            }
        }

        foreach ((Resource user, int field) in layout.CrcTables)
        {
            ReadOnlySpan<ulong> table =
                ((Crc)(objectOf(user) as HashUnit ?? ((MatchTable)objectOf(user)).Selector!).Function).Table;
            Allocation copy = arena.Allocate(8 * table.Length);
            table.CopyTo(heap.Words(copy));
            heap[Block + field] = (ulong)copy.Start;
        }
    });

    public bool Has(Table table) => tables.ContainsKey(table);

    public void SetEntry(Table table, int slot) => Guard(() => tables.GetValueOrDefault(table)?.Set(slot));

    public void RemoveEntry(Table table, int slot) => Guard(() => tables.GetValueOrDefault(table)?.Remove(slot));

    /// <summary>Copies some rows of a profile's members.</summary>
    public void SetMembers(ActionProfile profile, ActionRows rows, int first, int count) => Guard(() =>
    {
        if (layout.Members.TryGetValue(profile, out int field))
        {
            Allocation copy = members.GetValueOrDefault(profile);
            arena.Reserve(ref copy, 8L * rows.Words.Length, Block + field);
            members[profile] = copy;
            using Exclusion exclusion = arena.Exclude();
            rows.Words.AsSpan(first * rows.Stride, count * rows.Stride)
                .CopyTo(arena.Heap.Words(copy)[(first * rows.Stride)..]);
        }
    });

    public void ChoiceChanged(MemberChoice choice) => Guard(() =>
    {
        foreach (TableImage table in tables.Values)
        {
            table.ChoiceChanged(choice);
        }
    });

    public void SetValueSet(ValueSet set, ImmutableArray<ImmutableArray<FieldMatch>> content) => Guard(() =>
    {
        if (sets.TryGetValue(set, out RuleTable? rules))
        {
            using Exclusion exclusion = arena.Exclude();
            for (int slot = 1; slot <= content.Length || rules.Contains(slot); slot++)
            {
                rules.Remove(slot);
                if (slot <= content.Length)
                {
                    rules.Write(slot, content[slot - 1].AsSpan(), priority: 0);
                    rules.Place(slot, []);
                }
            }
        }
    });

    /// <summary>No port may lead to it any more. Its arrays go back to the process's own memory.</summary>
    public void Dispose()
    {
        shared.ForEach(array => array.MoveTo(null));
        tables.Values.ToList().ForEach(table => table.Dispose());
        arena.Dispose();
        datapath.Release(program);
    }

    private void Guard(Action change)
    {
        try
        {
            if (!hasFailed)
            {
                change();
            }
        }
        catch (UnsupportedException error)
        {
            Fail(error);
        }
    }

    private void Fail(UnsupportedException error)
    {
        if (!hasFailed)
        {
            hasFailed = true;
            failed(error);
        }
    }
}
