using System.Numerics;
using Weft.Bpf.Code;
using Weft.Runtime;

namespace Weft.Bpf.Values;

/// <summary>
/// A string of bits of any width, in 64-bit limbs from the least significant. Bits beyond it are zero.
/// </summary>
internal sealed class Wide
{
    private readonly Word[] limbs;

    private Wide(int width, Word[] limbs) => (Width, this.limbs) = (width, limbs);

    public int Width { get; }

    public int Count => limbs.Length;

    public IEnumerable<Word> Limbs => limbs;

    public Word this[int limb] => limb < limbs.Length ? limbs[limb] : 0;

    /// <param name="limb">Called in order. What it gives is cut to the width.</param>
    public static Wide Of(int width, Func<int, Word> limb) =>
        new(width, [.. Enumerable.Range(0, BitWords.CountFor(width)).Select(i => limb(i).Low(width - (64 * i)))]);

    public static Wide Of(int width, Word value) => Of(width, limb => limb == 0 ? value : 0);

    public static Wide Constant(int width, BigInteger bits) =>
        Of(width, limb => Word.Of((ulong)((bits >> (64 * limb)) & ulong.MaxValue)));

    public static Wide Zero(int width) => Of(width, 0);

    /// <summary>Up to 64 bits, from bit <paramref name="low"/> upward.</summary>
    public Word Read(int low, int count)
    {
        (int limb, int shift) = Math.DivRem(low, 64);
        Word above = shift + count > 64 ? this[limb + 1] << (64 - shift) : 0;
        return ((this[limb] >> shift) | above).Low(count);
    }

    public Wide Slice(int low, int width) => Of(width, i => Read(low + (64 * i), Math.Min(64, width - (64 * i))));

    /// <summary>Cut, or extended with zeros.</summary>
    public Wide Resize(int width) => Slice(0, width);

    /// <summary>With more bits below these.</summary>
    public Wide Append(Wide low) => Of(Width + low.Width, limb => low[limb] | (((64 * limb) - low.Width) switch
    {
        >= 0 and int from => Read(from, 64),
        > -64 and int from => this[0] << -from,
        _ => 0,
    }));

    public Wide Select(Func<Word, Word> change) => Of(Width, limb => change(limbs[limb]));

    public Wide Zip(Wide other, Func<Word, Word, Word> join) => Of(Width, limb => join(limbs[limb], other[limb]));
}
