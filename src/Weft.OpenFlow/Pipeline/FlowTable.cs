using Weft.Model;
using Weft.OpenFlow.Matching;
using Weft.Runtime.Matching;
using Weft.Switch.Tables;

namespace Weft.OpenFlow.Pipeline;

/// <summary>
/// The flows of one table, in the classifier that P4's ternary tables use. Most flows look only at the first words of
/// a key, so they have a classifier of their own, with rules less than half as long.
/// </summary>
internal sealed class FlowTable
{
    private static readonly KeyLayout CommonLayout = new([(64 * FlowKey.CommonWords, MatchKind.Ternary)]);
    private static readonly KeyLayout WholeLayout = new([(64 * FlowKey.Words, MatchKind.Ternary)]);

    private readonly Dictionary<(Match, int), Flow> byMatch = [];
    private readonly SlotAllocator slots = new();
    private Flow?[] bySlot = [null];
    private Classifier? common;
    private Classifier? rare;
    private int rareCount;

    public int Count => byMatch.Count;

    public long Lookups { get; private set; }

    public long Misses { get; private set; }

    /// <summary>Flows may be added and removed during the enumeration.</summary>
    public IEnumerable<Flow> Flows => slots.InUse.Select(slot => bySlot[slot]!);

    public Flow? Lookup(in FlowKey key)
    {
        ReadOnlySpan<ulong> words = key;
        Flow? best = common is null ? null : bySlot[common.Find(words[..FlowKey.CommonWords])];
        if (rareCount > 0 && bySlot[rare!.Find(words)] is { } other && !(best?.Priority >= other.Priority))
        {
            best = other;
        }

        Lookups++;
        if (best is null)
        {
            Misses++;
        }

        return best;
    }

    public Flow? Find(Match match, int priority) => byMatch.GetValueOrDefault((match, priority));

    public void Add(Flow flow)
    {
        byMatch.Add((flow.Match, flow.Priority), flow);
        int slot = flow.Slot = slots.Take();
        if (slot >= bySlot.Length)
        {
            Array.Resize(ref bySlot, 2 * slot);
        }

        bySlot[slot] = flow;
        ReadOnlySpan<ulong> values = flow.Match.Values, masks = flow.Match.Masks;
        if (flow.Match.IsCommon)
        {
            common ??= new Classifier(CommonLayout);
            common.Add(slot, values[..FlowKey.CommonWords], masks[..FlowKey.CommonWords], flow.Priority);
        }
        else
        {
            (rare ??= new Classifier(WholeLayout)).Add(slot, values, masks, flow.Priority);
            rareCount++;
        }
    }

    public void Remove(Flow flow)
    {
        bool isCommon = flow.Match.IsCommon;
        (isCommon ? common : rare)!.Remove(flow.Slot);
        rareCount -= isCommon ? 0 : 1;
        byMatch.Remove((flow.Match, flow.Priority));
        slots.Release(flow.Slot);
        bySlot[flow.Slot] = null;
    }
}
