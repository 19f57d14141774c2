using System.Numerics;

namespace Weft.Controller.Apps.Multipath.Paths;

/// <summary>The numbers by which <c>multipath.p4</c> divides a flow at one switch.</summary>
internal static class Weights
{
    private const double GoldenSection = 0.6180339887498949;

    /// <summary>
    /// The smallest whole numbers in the same ratio, so that the split is exact after the fewest packets.
    /// </summary>
    public static long[] Of(IReadOnlyCollection<long> loads)
    {
        long divisor = loads.Aggregate(CommonDivisor);
        return [.. loads.Select(load => load / divisor)];
    }

    /// <summary>
    /// A step that visits each of so many turns once in a round. Steps of the golden section spread most evenly, so
    /// that even a short run of packets is split nearly by the weights.
    /// </summary>
    public static long Stride(long turns)
    {
        long ideal = (long)Math.Round(turns * GoldenSection);
        for (long distance = 0; ; distance++)
        {
            foreach (long stride in (long[])[ideal + distance, ideal - distance])
            {
                if (CommonDivisor(stride, turns) == 1)
                {
                    return stride;
                }
            }
        }
    }

    private static long CommonDivisor(long a, long b) => (long)BigInteger.GreatestCommonDivisor(a, b);
}
