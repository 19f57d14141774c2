using System.Runtime.InteropServices;
using Weft.Bpf.Memory;
using Weft.Model;
using Weft.Runtime.Matching;
using Weft.Runtime.Stateful;
using Weft.Runtime.Tables;

namespace Weft.Bpf.Tables;

/// <summary>Keeps a <see cref="RuleTable"/> like a table of the runtime.</summary>
internal sealed class TableImage : IDisposable
{
    /// <summary>In the record of a list of members, after its <see cref="ArrayRecord"/>.</summary>
    public const int IsRandom = ArrayRecord.Bytes;

    private readonly Arena arena;
    private readonly MatchTable store;
    private readonly RuleTable rules;
    private readonly Classifier? classifier;
    private readonly ulong[] noBits;
    private readonly int prefixKey;
    private readonly Dictionary<int, MemberChoice> choiceOf = [];
    private readonly Dictionary<MemberChoice, ChoiceList> lists = [];

    /// <param name="guard">Runs a change, and sees to it if the heap is full.</param>
    public TableImage(Arena arena, int record, RuleLayout layout, MatchTable store, Action<Action> guard)
    {
        (this.arena, this.store, rules) = (arena, store, new RuleTable(arena, record, layout));
        (classifier, noBits) = ((store.Index as TernaryIndex)?.Classifier, new ulong[layout.Keys.Words]);
        prefixKey = store.Index is PrefixIndex
            ? layout.Keys.Keys.TakeWhile(key => key.Kind != MatchKind.Lpm).Count()
            : -1;

        // The classifier's search for good groups serves both paths.
        classifier?.Placed = slot => guard(() =>
        {
            if (rules.Contains(slot))
            {
                Place(slot);
            }
        });
    }

    /// <summary>After its action, an entry of a table with a profile has the record of its list of members.</summary>
    public static RuleLayout LayoutOf(MatchTable store) =>
        new(store.Layout, store.Rows.Stride + (store.Members is null ? 0 : 1));

    /// <summary>Adds an entry or changes its action. Slot 0 is the default entry.</summary>
    public void Set(int slot)
    {
        bool isNew = slot != 0 && !rules.Contains(slot);
        if (isNew)
        {
            ImmutableArray<FieldMatch> match = store.Index.MatchOf(slot);
            rules.Write(
                slot, match.AsSpan(), prefixKey < 0 ? store.Index.PriorityOf(slot) : match[prefixKey].PrefixLength);
        }

        using Exclusion exclusion = arena.Exclude();
        store.Rows.Words.AsSpan(slot * store.Rows.Stride, store.Rows.Stride).CopyTo(rules.ActionOf(slot));
        if (store.Members is not null)
        {
            Release(slot);
            rules.ActionOf(slot)[^1] = store.Choices[slot] is { } choice ? (ulong)Acquire(slot, choice) : 0;
        }

        if (isNew)
        {
            Place(slot);
        }
    }

    public void Remove(int slot)
    {
        rules.Remove(slot);
        Release(slot);
    }

    public void ChoiceChanged(MemberChoice choice)
    {
        if (lists.TryGetValue(choice, out ChoiceList? list))
        {
            using Exclusion exclusion = arena.Exclude();
            arena.Reserve(ref list.Members, 4L * choice.Rows.Length, list.Record.Start + ArrayRecord.Start);
            choice.Rows.CopyTo(MemoryMarshal.Cast<ulong, int>(arena.Heap.Words(list.Members)));
            arena.Heap[list.Record.Start + ArrayRecord.Count] = (ulong)choice.Rows.Length;
            arena.Heap[list.Record.Start + IsRandom] = choice.Random is null ? 0 : 1UL;
        }
    }

    public void Dispose() => classifier?.Placed = null;

    private void Place(int slot) => rules.Place(slot, classifier is null ? [] : classifier.GroupMaskOf(slot) ?? noBits);

    private int Acquire(int slot, MemberChoice choice)
    {
        if (!lists.TryGetValue(choice, out ChoiceList? list))
        {
            list = lists[choice] = new ChoiceList(arena.Allocate(IsRandom + 8));
            ChoiceChanged(choice);
        }

        choiceOf[slot] = choice;
        list.Uses++;
        return list.Record.Start;
    }

    private void Release(int slot)
    {
        if (choiceOf.Remove(slot, out MemberChoice? choice) && --lists[choice].Uses == 0
            && lists.Remove(choice, out ChoiceList? list))
        {
            arena.Free(list.Record);
            arena.Free(list.Members);
        }
    }

    private sealed class ChoiceList(Allocation record)
    {
        public Allocation Members;

        public Allocation Record { get; } = record;

        public int Uses { get; set; }
    }
}
