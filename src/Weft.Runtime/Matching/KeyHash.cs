using System.Runtime.CompilerServices;

namespace Weft.Runtime.Matching;

/// <summary>
/// A hash of words that is seeded anew in each process, so that nobody can choose keys that collide. No lookup's
/// result depends on the seed.
/// </summary>
internal static class KeyHash
{
    private const ulong GoldenRatio = 0x9E3779B97F4A7C15;

    public static readonly ulong Start = (ulong)Random.Shared.NextInt64();

    // Only its low half is random, so that no seed makes a poor multiplier.
    private static readonly ulong Multiplier = (0xD6E8FEB8UL << 32) | ((ulong)Random.Shared.NextInt64() >> 31) | 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ulong Add(ulong state, ulong word)
    {
        ulong high = Math.BigMul(state ^ word, Multiplier, out ulong low);
        return high ^ low;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Finish(ulong state) => (uint)((state * GoldenRatio) >> 32);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static uint Of(ReadOnlySpan<ulong> words)
    {
        ulong state = Start;
        foreach (ulong word in words)
        {
            state = Add(state, word);
        }

        return Finish(state);
    }
}
