namespace Weft.Controller.Apps.Kbr;

/// <summary>
/// The keys from one to another, both included, and the key of the switch that they are sent to. If
/// <paramref name="Last"/> is below <paramref name="First"/>, the range runs through 2^32.
/// </summary>
internal readonly record struct KeyRange(uint First, uint Last, uint Target)
{
    public bool Wraps => Last < First;

    public ulong Size => (ulong)(Last - First) + 1;

    public bool Contains(uint key) => key - First <= Last - First;
}

/// <summary>A Chord ring: each switch is responsible for the keys after its predecessor's, up to its own.</summary>
internal sealed class Ring(IEnumerable<uint> switchKeys)
{
    private readonly uint[] keys = [.. switchKeys.Order()];

    /// <summary>The switch that is responsible for a key.</summary>
    public uint Successor(uint key) => keys[PlaceOf(key) % keys.Length];

    public uint Predecessor(uint key) => keys[(PlaceOf(key) + keys.Length - 1) % keys.Length];

    /// <summary>
    /// What a switch does with each key, clockwise from its own. Keys from 2^i to 2^(i+1) ahead go to finger i, the
    /// successor of the first of them: it is either responsible, or at least halfway there. The last range is the
    /// switch's own.
    /// </summary>
    /// <param name="merge">Whether neighbouring ranges with the same target become one.</param>
    public ImmutableArray<KeyRange> RangesOf(uint self, bool merge)
    {
        List<KeyRange> ranges = [];
        uint predecessor = Predecessor(self), reach = predecessor - self;
        for (ulong step = 1; step <= reach; step *= 2)
        {
            uint first = self + (uint)step, last = self + (uint)Math.Min((2 * step) - 1, reach);
            uint finger = Successor(first);
            if (merge && ranges is [.., KeyRange before] && before.Target == finger)
            {
                ranges[^1] = before with { Last = last };
            }
            else
            {
                ranges.Add(new KeyRange(first, last, finger));
            }
        }

        return [.. ranges, new KeyRange(predecessor + 1, self, self)];
    }

    /// <summary>Of the first switch at or above a key; one past the end if there is none.</summary>
    private int PlaceOf(uint key)
    {
        int found = Array.BinarySearch(keys, key);
        return found < 0 ? ~found : found;
    }
}
