using System.Numerics;

namespace Weft.Controller.Apps.Firewall;

/// <summary>TCP or UDP ports, with both ends included.</summary>
internal readonly record struct PortRange(int First, int Last)
{
    public bool Contains(int port) => port >= First && port <= Last;

    /// <summary>The fewest ternary matches that cover it: aligned blocks, each as large as still fits.</summary>
    public IEnumerable<(int Value, int Mask)> Blocks()
    {
        for (int start = First, size; start <= Last; start += size)
        {
            size = 1 << Math.Min(BitOperations.TrailingZeroCount(start), int.Log2(Last - start + 1));
            yield return (start, ushort.MaxValue & -size);
        }
    }

    public override string ToString() => First == Last ? $"{First}" : $"{First}-{Last}";
}
