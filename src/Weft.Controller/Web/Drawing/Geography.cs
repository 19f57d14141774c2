using System.Numerics;

namespace Weft.Controller.Web.Drawing;

/// <summary>Puts switches where they are on a map, with north at the top.</summary>
internal static class Geography
{
    /// <summary>The map of a dozen switches fills this many pixels. Its area grows with their number.</summary>
    private static readonly Vector2 Sheet = new(900, 430);

    /// <summary>In pixels round the origin. Null unless half of the sites or more have places, not all alike.</summary>
    public static Vector2[]? Place(ImmutableArray<Site> sites, List<int>[] neighbours)
    {
        (double Latitude, double Longitude)[] known =
            [.. sites.Where(site => site.Location is not null).Select(site => site.Location!.Value)];
        if (2 * known.Length < sites.Length || known.Distinct().Count() < 2)
        {
            return null;
        }

        double west = WestEnd([.. known.Select(place => place.Longitude).Order()]);
        double narrowing = Math.Max(0.1, Math.Cos(double.DegreesToRadians(known.Average(place => place.Latitude))));
        Vector2?[] places =
        [
            .. sites.Select(site => site.Location is var (latitude, longitude)
                ? new Vector2((float)((longitude - west + 360) % 360 * narrowing), (float)-latitude)
                : (Vector2?)null),
        ];
        Box whole = Box.Around(places.OfType<Vector2>().Select(place => new Box(place, default)));
        Vector2 fit = Sheet / Vector2.Max(whole.Size, new Vector2(1e-6f));
        float scale = MathF.Min(fit.X, fit.Y) * MathF.Sqrt(Math.Max(0.5f, sites.Length / 12f));
        PutBetweenNeighbours(places, neighbours);
        return [.. places.Select(place => ((place ?? whole.Centre) - whole.Centre) * scale)];
    }

    /// <summary>After the widest gap, so that a network across the Pacific stays in one piece.</summary>
    private static double WestEnd(double[] longitudes) => longitudes
        .Zip([longitudes[^1] - 360, .. longitudes], (east, before) => (Longitude: east, Gap: east - before))
        .MaxBy(each => each.Gap).Longitude;

    /// <summary>Those without a place, from the nearest to one that has a place on.</summary>
    private static void PutBetweenNeighbours(Vector2?[] places, List<int>[] neighbours)
    {
        IEnumerable<int> sites = Enumerable.Range(0, places.Length);
        int[] hops = Embedding.Hops(neighbours, sites.Where(site => places[site] is not null));
        foreach (int site in sites.Where(site => hops[site] > 0).OrderBy(site => hops[site]))
        {
            Vector2[] near = [.. neighbours[site].Select(next => places[next]).OfType<Vector2>()];
            places[site] = near is [] ? null : near.Aggregate(Vector2.Add) / near.Length;
        }
    }
}
