using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace Weft.Runtime.Matching;

/// <summary>
/// Finds the best of overlapping rules by tuple space search with merged tuples. Rules with many different masks share
/// a group, which hashes only bits that they all fix; a lookup probes each group once and scans the short list that it
/// finds there. Groups are tried by their top priority, until none is left that could win.
/// </summary>
/// <remarks>
/// A rule that fits no group goes on the ungrouped list. When that list is full, its rules get a group of their own.
/// Groups made this way suit the order in which rules came, so now and then all rules move to groups chosen for the
/// table as a whole. Each update does a short step of that work, and lookups are right between any two steps.
/// </remarks>
internal sealed class Classifier
{
    private const long Absent = 0;
    private const long Ungrouped = 1;

    /// <summary>Hill climbs for each new group, one in each step. More of them rarely find a better mask.</summary>
    private const int ClimbsForGroup = 6;

    /// <summary>Words of rules that one step looks at: a fraction of a millisecond's work.</summary>
    private const int WordsInStep = 8192;

    // Stands for a miss: it has slot 0, and any rule beats it.
    private static readonly ulong[] NoRule = [1UL << 63];

    private readonly int words;
    private readonly RuleFormat format;
    private readonly ulong[] movingRule;

    // For each slot its group's id, the bits that it fixes, and their values.
    private PagedRecords placements;
    private RuleLists lists;
    private RuleGroup[] groups = [];
    private int ungroupedList;
    private int count;
    private int lastSlot;
    private long nextGroupId = Ungrouped + 1;
    private Random? random;

    // While regrouping: the work that is left, and the slots that may still be in groups from before it began.
    private IEnumerator<bool>? regrouping;
    private List<int>? unmoved;
    private (int Rules, int Groups) lastRegrouped;
    private long updatesSinceRegrouped;

    public Classifier(KeyLayout layout)
    {
        words = layout.Words;
        format = new RuleFormat(layout);
        movingRule = new ulong[format.Words];
        placements = new PagedRecords(1 + (2 * words));
        lists = new RuleLists(format);
    }

    public int GroupCount => groups.Length;

    /// <summary>Hears of each rule that enters a group, or the ungrouped list.</summary>
    public Action<int>? Placed { get; set; }

    private int RulesInStep => 1 + (WordsInStep / format.Words);

    public int Find(ReadOnlySpan<ulong> key)
    {
        Vector128<ushort> start = RuleFormat.LanesAt(key, 0);
        ref ulong best = ref MemoryMarshal.GetArrayDataReference(NoRule);
        foreach (RuleGroup group in groups)
        {
            if (group.TopPriority < RuleFormat.PriorityOf(in best))
            {
                break;
            }

            if (group.ListOf(key) is int list and not 0)
            {
                best = ref lists.Search(list, key, start, ref best);
            }
        }

        return RuleFormat.SlotOf(
            in ungroupedList == 0 ? ref best : ref lists.Search(ungroupedList, key, start, ref best));
    }

    /// <summary>The bits that a rule fixes, then their values.</summary>
    public ReadOnlySpan<ulong> PatternOf(int slot) => placements[slot][1..];

    /// <summary>The bits that a rule's group hashes; null for an ungrouped rule.</summary>
    public ulong[]? GroupMaskOf(int slot) => Array.Find(groups, group => group.Id == GroupIdOf(slot))?.Mask;

    /// <inheritdoc cref="RuleFormat.Write"/>
    public void Add(int slot, ReadOnlySpan<ulong> values, ReadOnlySpan<ulong> masks, int priority)
    {
        while (RuleLists.CountOf(ungroupedList) == RuleLists.MaxRules)
        {
            GroupUngroupedRules();
        }

        while (lastSlot < slot)
        {
            placements.Reserve(++lastSlot);
        }

        Span<ulong> pattern = placements[slot][1..];
        format.Write(movingRule, pattern[..words], values, masks, slot, priority);
        values.CopyTo(pattern[words..]);
        RuleGroup? oldest = null;
        foreach (RuleGroup group in groups)
        {
            oldest = (oldest is null || group.Id < oldest.Id) && Fits(slot, group) ? group : oldest;
        }

        Put(slot, oldest);
        unmoved?.Add(slot);
        count++;
        Updated();
    }

    public void Remove(int slot)
    {
        Take(slot);
        count--;
        Updated();
    }

    private long GroupIdOf(int slot) => (long)placements[slot][0];

    private bool Fits(int slot, RuleGroup group) => RuleGroup.Covers(PatternOf(slot), group.Mask)
        && RuleLists.CountOf(group.ListOf(PatternOf(slot)[words..])) < RuleLists.MaxRules;

    /// <summary>Puts <see cref="movingRule"/> in a group that it fits, or on the ungrouped list.</summary>
    private void Put(int slot, RuleGroup? group)
    {
        Link(slot, group);
        Placed?.Invoke(slot);
    }

    private void Link(int slot, RuleGroup? group)
    {
        placements[slot][0] = (ulong)(group?.Id ?? Ungrouped);
        if (group is null)
        {
            ungroupedList = lists.Add(ungroupedList, movingRule);
            return;
        }

        ReadOnlySpan<ulong> values = PatternOf(slot)[words..];
        int list = group.ListOf(values);
        group.ReplaceList(values, list, lists.Add(list, movingRule));
        int priority = RuleFormat.PriorityOf(in movingRule[0]);
        if (group.Count++ == 0)
        {
            groups = [.. groups, group];
        }
        else if (priority <= group.TopPriority)
        {
            return;
        }

        group.TopPriority = priority;
        for (int at = Array.IndexOf(groups, group); at > 0 && groups[at - 1].TopPriority < priority; at--)
        {
            (groups[at - 1], groups[at]) = (group, groups[at - 1]);
        }
    }

    /// <summary>Takes a slot's rule out of its list and into <see cref="movingRule"/>.</summary>
    private void Take(int slot)
    {
        long groupId = GroupIdOf(slot);
        placements[slot][0] = Absent;
        if (groupId == Ungrouped)
        {
            ungroupedList = lists.Take(ungroupedList, slot, movingRule);
            return;
        }

        int at = 0;
        while (groups[at].Id != groupId)
        {
            at++;
        }

        ReadOnlySpan<ulong> values = PatternOf(slot)[words..];
        int list = groups[at].ListOf(values);
        groups[at].ReplaceList(values, list, lists.Take(list, slot, movingRule));
        if (--groups[at].Count == 0)
        {
            groups = [.. groups.AsSpan(0, at), .. groups.AsSpan(at + 1)];
        }
    }

    private bool TryMove(int slot, RuleGroup group)
    {
        if (!Fits(slot, group))
        {
            return false;
        }

        Take(slot);
        Put(slot, group);
        return true;
    }

    // Seeded, so that the same updates give the same groups, and the same speed, in every run.
    private MaskSearch SearchAmong(List<int> slots) => new(this, slots, words, random ??= new Random(1));

    private void GroupUngroupedRules()
    {
        List<int> slots = [];
        while (slots.Count < RuleLists.CountOf(ungroupedList))
        {
            slots.Add(lists.SlotAt(ungroupedList, slots.Count));
        }

        MaskSearch search = SearchAmong(slots);
        search.Climb();
        RuleGroup group = new(nextGroupId++, search.Best);
        foreach (int slot in slots)
        {
            TryMove(slot, group);
        }
    }

    private void Updated()
    {
        updatesSinceRegrouped++;
        if (regrouping is null && IsWorthRegrouping())
        {
            regrouping = Regroup();
        }

        if (regrouping?.MoveNext() == false)
        {
            (regrouping, unmoved, lastRegrouped, updatesSinceRegrouped) = (null, null, (count, groups.Length), 0);
        }
    }

    /// <summary>
    /// After enough updates to pay for it, if the table has changed much in size or has gained groups.
    /// </summary>
    private bool IsWorthRegrouping() =>
        groups.Length > 0
        && updatesSinceRegrouped > RuleLists.MaxRules + (count / 16)
        && (count >= 2 * lastRegrouped.Rules
            || count <= lastRegrouped.Rules / 2
            || groups.Length > 1 + (lastRegrouped.Groups * 5 / 4));

    /// <summary>Makes new groups, each for the rules that those before it left, until no old group is needed.</summary>
    private IEnumerator<bool> Regroup()
    {
        long firstNewId = nextGroupId;
        List<int> slots = unmoved = new List<int>(count + (count / 16));
        for (int slot = 1; slot <= lastSlot; slot++)
        {
            if (GroupIdOf(slot) != Absent)
            {
                slots.Add(slot);
            }

            if (slot % WordsInStep == 0)
            {
                yield return true;
            }
        }

        while (slots.Count > RuleLists.MaxRules / 2)
        {
            MaskSearch search = SearchAmong(slots);
            for (int climb = 0; climb < ClimbsForGroup; climb++)
            {
                search.Climb();
                if (slots.Count > 4 * RuleLists.MaxRules)
                {
                    yield return true;
                }
            }

            RuleGroup group = new(nextGroupId++, search.Best);
            int kept = 0;
            for (int index = 0; index < slots.Count; index++)
            {
                int slot = slots[index];
                if (IsUnmoved(slot) && !TryMove(slot, group))
                {
                    slots[kept++] = slot;
                }

                if (index % RulesInStep == RulesInStep - 1)
                {
                    yield return true;
                }
            }

            slots.RemoveRange(kept, slots.Count - kept);
        }

        foreach (int slot in slots)
        {
            if (IsUnmoved(slot) && RuleLists.CountOf(ungroupedList) < RuleLists.MaxRules)
            {
                Take(slot);
                Put(slot, null);
            }
        }

        bool IsUnmoved(int slot) => GroupIdOf(slot) != Absent && GroupIdOf(slot) < firstNewId;
    }
}
