using System.Reflection.Emit;
using Weft.Jit.Layout;
using Weft.Model;
using Weft.Runtime;

namespace Weft.Jit.Values;

/// <summary>Bits at a known place: a field, an action's argument, or an intermediate result.</summary>
/// <param name="Origin">
/// Null for the packet's state; a reference to other words; or a <see cref="ulong"/> variable that is the only word.
/// </param>
/// <param name="Bit">The offset of the first bit from the origin.</param>
/// <param name="IsAlone">Whether the bits end with a word, and all bits before them in their words are zero.</param>
internal sealed record Stored(LocalBuilder? Origin, int Bit, int Width, bool IsAlone) : Expression(Width, false)
{
    public bool InVariable => Origin is { LocalType.IsByRef: false };

    public WordRange Words => new(Bit >> 6, BitWords.CountFor(Bit + Width) - (Bit >> 6));

    /// <summary>A number that has words of its own.</summary>
    public static Stored Alone(LocalBuilder? origin, int word, int width) =>
        new(origin, (word * 64) + BitWords.PaddingOf(width), width, IsAlone: true);

    public static Stored Whole(LocalBuilder? origin, WordRange words) => Alone(origin, words.First, words.Count * 64);
}
