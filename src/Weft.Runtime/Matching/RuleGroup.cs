using System.Runtime.CompilerServices;

namespace Weft.Runtime.Matching;

/// <summary>
/// Rules that all fix the bits of one mask, in lists by the hash of those bits. Lists whose hashes collide are one.
/// </summary>
/// <param name="id">Higher for a group that was made later.</param>
internal sealed class RuleGroup(long id, ulong[] mask)
{
    private ExtendibleHash lists = new();

    public long Id { get; } = id;

    public ulong[] Mask { get; } = mask;

    public int Count { get; set; }

    /// <summary>No rule here has a higher priority.</summary>
    public int TopPriority { get; set; } = int.MinValue;

    /// <summary>Whether a rule that fixes these bits may be in a group with this mask.</summary>
    public static bool Covers(ReadOnlySpan<ulong> fixedBits, ReadOnlySpan<ulong> mask)
    {
        ulong missing = 0;
        for (int word = 0; word < mask.Length; word++)
        {
            missing |= mask[word] & ~fixedBits[word];
        }

        return missing == 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint HashOf(ReadOnlySpan<ulong> key, ReadOnlySpan<ulong> mask)
    {
        ulong state = KeyHash.Start;
        for (int word = 0; word < mask.Length; word++)
        {
            state = KeyHash.Add(state, key[word] & mask[word]);
        }

        return KeyHash.Finish(state);
    }

    /// <summary>The list of the rules that may match a key.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int ListOf(ReadOnlySpan<ulong> key) => lists.Search(HashOf(key, Mask)).Next();

    public void ReplaceList(ReadOnlySpan<ulong> key, int old, int list)
    {
        uint hash = HashOf(key, Mask);
        if (old != 0)
        {
            lists.Remove(hash, old);
        }

        if (list != 0)
        {
            lists.Add(hash, list);
        }
    }
}
