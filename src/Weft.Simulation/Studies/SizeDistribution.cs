using Weft.Network.Documents;

namespace Weft.Simulation.Studies;

/// <summary>Flow sizes: points of bytes and the share of flows that are no larger, linear in between.</summary>
internal sealed record SizeDistribution(ImmutableArray<(double Bytes, double Share)> Points)
{
    /// <summary>Measured in data centres for DCTCP and VL2, as published with HKUST-SING/TrafficGenerator.</summary>
    public static readonly ImmutableDictionary<string, SizeDistribution> Published =
    [
        new("web-search", new([
            (0, 0), (10e3, .15), (20e3, .2), (30e3, .3), (50e3, .4), (80e3, .53), (200e3, .6), (1e6, .7), (2e6, .8),
            (5e6, .9), (10e6, .97), (30e6, 1)])),
        new("data-mining", new([
            (0, 0), (180, .1), (216, .2), (560, .3), (900, .4), (1100, .5), (1870, .6), (3160, .7), (10e3, .8),
            (400e3, .9), (3.16e6, .95), (100e6, .98), (1e9, 1)])),
    ];

    public double Mean => Points.Zip(Points.Skip(1), (a, b) => (b.Share - a.Share) * (a.Bytes + b.Bytes) / 2).Sum();

    /// <summary>A name, one size for all flows, or a map from sizes to shares.</summary>
    public static SizeDistribution Read(Item item, IReadOnlyDictionary<string, SizeDistribution> named)
    {
        if (item.Scalar is { } text)
        {
            return named.GetValueOrDefault(text)
                ?? (text is [>= '0' and <= '9', ..] ? Checked([(item.Bytes(), 0), (item.Bytes(), 1)], item)
                    : throw item.Error($"unknown sizes '{text}'; {Item.Hint(text, named.Keys.Order())}"));
        }

        List<(double Bytes, double Share)> points = [];
        foreach (Item point in item.Entries())
        {
            (double bytes, double share) =
                ((point with { Scalar = point.Key, Key = "size" }).Bytes(), point.Number(0, 1));
            points.Add(points is [.., var last] && (bytes < last.Bytes || share < last.Share)
                ? throw point.Error("sizes and their shares must both rise from each point to the next")
                : (bytes, share));
        }

        return points is [var first, ..] && points[^1].Share == 1
            ? Checked([(first.Bytes, 0), .. points], item)
            : throw item.Error("the last size's share must be 1, since the shares are cumulative");
    }

    /// <param name="fraction">From 0 up to, but not, 1.</param>
    public long At(double fraction)
    {
        int upper = 1;
        while (Points[upper].Share <= fraction)
        {
            upper++;
        }

        ((double low, double from), (double high, double to)) = (Points[upper - 1], Points[upper]);
        return Math.Max(1, (long)Math.Round(low + ((high - low) * (fraction - from) / (to - from))));
    }

    private static SizeDistribution Checked(ImmutableArray<(double, double)> points, Item item) =>
        new SizeDistribution(points) is { Mean: >= 1 } sizes ? sizes : throw item.Error("flows need at least one byte");
}
