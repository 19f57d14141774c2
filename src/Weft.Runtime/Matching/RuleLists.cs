using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Weft.Runtime.Matching;

/// <summary>
/// Short lists of rules, each in one piece of memory with the winners first. A list is known by a handle, which
/// changes with every update and is 0 when it is empty.
/// </summary>
internal struct RuleLists(RuleFormat format)
{
    /// <summary>Scanning this many rules costs about as much as probing two more groups.</summary>
    public const int MaxRules = 16;

    // A handle is the list's address, then its length.
    private const int CountBits = 5;

    private BlockPool pool = new(format.Words, MaxRules);

    public static int CountOf(int list) => list & ((1 << CountBits) - 1);

    /// <summary>The list's first rule that matches and beats the best so far, or else that one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly ref ulong Search(int list, ReadOnlySpan<ulong> key, Vector128<ushort> start, ref ulong best)
    {
        ref ulong rule = ref pool.Start(AddressOf(list));
        for (int left = CountOf(list); left > 0; left--, rule = ref Unsafe.Add(ref rule, format.Words))
        {
            if (RuleFormat.StartMatches(ref rule, start) && format.RestMatches(ref rule, key))
            {
                return ref RuleFormat.Beats(ref rule, ref best) ? ref rule : ref best;
            }
        }

        return ref best;
    }

    public readonly int SlotAt(int list, int index) => RuleFormat.SlotOf(in RulesOf(list)[index * format.Words]);

    public int Add(int list, Span<ulong> rule)
    {
        int count = CountOf(list);
        int address = count == 0 ? pool.Allocate(1) : pool.Resize(AddressOf(list), SizeFor(count), SizeFor(count + 1));
        list = HandleOf(address, count + 1);
        Span<ulong> rules = RulesOf(list);
        int at = count * format.Words;
        while (at > 0 && RuleFormat.Beats(ref rule[0], ref rules[at - format.Words]))
        {
            at -= format.Words;
        }

        rules[at..^format.Words].CopyTo(rules[(at + format.Words)..]);
        rule.CopyTo(rules[at..]);
        return list;
    }

    /// <summary>Takes a slot's rule out of its list and into <paramref name="rule"/>.</summary>
    public int Take(int list, int slot, Span<ulong> rule)
    {
        Span<ulong> rules = RulesOf(list);
        while (RuleFormat.SlotOf(in rules[0]) != slot)
        {
            rules = rules[format.Words..];
        }

        rules[..format.Words].CopyTo(rule);
        rules[format.Words..].CopyTo(rules);
        int count = CountOf(list) - 1;
        if (count == 0)
        {
            pool.Free(AddressOf(list), 1);
            return 0;
        }

        return HandleOf(pool.Resize(AddressOf(list), SizeFor(count + 1), SizeFor(count)), count);
    }

    private static int HandleOf(int address, int count) =>
        (int)checked(((uint)address * (1u << CountBits)) + (uint)count);

    private static int AddressOf(int list) => list >>> CountBits;

    private static int SizeFor(int count) => (int)BitOperations.RoundUpToPowerOf2((uint)count);

    private readonly Span<ulong> RulesOf(int list) => pool.Block(AddressOf(list), CountOf(list));
}
