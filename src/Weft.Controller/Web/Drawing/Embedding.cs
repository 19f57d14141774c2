using System.Numerics;

namespace Weft.Controller.Web.Drawing;

/// <summary>
/// Puts a graph's nodes in the plane so that their distances are close to those in hops, by stochastic descent on the
/// stress. A graph always gets the same picture: wider than high, with its first node on the left.
/// </summary>
internal static class Embedding
{
    // The steps shrink from a whole correction to one that no longer shows.
    private const int Rounds = 40, Attempts = 4;
    private const float LastStep = 0.002f;

    // Further attempts undo a twist in a small graph, where it would show; in a large one they only take time.
    private const int SmallGraph = 40;

    // In columns, rows are closer than a hop; and a taller column would make the picture higher than wide.
    private const float RowPitch = 0.85f;
    private const int TallestColumn = 5;

    private const int Unreached = int.MaxValue;

    public static Vector2[] Place(List<int>[] neighbours)
    {
        int[][] hops = [.. neighbours.Select((_, node) => Hops(neighbours, [node]))];
        // A chain has too little stress to come out quite straight.
        if (hops.FirstOrDefault(row => row.Max() == row.Length - 1) is { } fromEnd)
        {
            return Columns(fromEnd);
        }

        int apart = hops.SelectMany(row => row).Where(count => count != Unreached).Max() + 1;
        Pair[] pairs =
        [
            .. from one in Enumerable.Range(0, hops.Length)
               from other in Enumerable.Range(0, one)
               select new Pair(one, other, Math.Min(hops[one][other], apart)),
        ];
        Vector2[] places = Enumerable.Range(0, hops.Length <= SmallGraph ? Attempts : 1)
            .Select(seed => Descend(hops.Length, pairs, apart, new Random(seed)))
            .MinBy(attempt => pairs.Sum(pair => pair.Stress(attempt)))!;
        return Level(places, neighbours);
    }

    /// <summary>
    /// Columns from one end to the other; null unless every node is on a shortest path between them, and no link would
    /// run through a node.
    /// </summary>
    public static Vector2[]? Between(List<int>[] neighbours, int left, int right)
    {
        (int[] fromLeft, int[] fromRight) = (Hops(neighbours, [left]), Hops(neighbours, [right]));
        bool Fits(int node) =>
            fromLeft[node] != Unreached && fromLeft[node] + fromRight[node] == fromLeft[right]
            && fromLeft.Count(fromLeft[node].Equals)
                <= (neighbours[node].Any(next => fromLeft[next] == fromLeft[node]) ? 2 : TallestColumn);
        return Enumerable.Range(0, neighbours.Length).All(Fits) ? Columns(fromLeft) : null;
    }

    /// <summary>From the nearest of <paramref name="starts"/> to each node.</summary>
    public static int[] Hops(List<int>[] neighbours, IEnumerable<int> starts)
    {
        int[] hops = [.. neighbours.Select(_ => Unreached)];
        Queue<int> reached = new(starts);
        foreach (int start in reached)
        {
            hops[start] = 0;
        }

        while (reached.TryDequeue(out int node))
        {
            foreach (int next in neighbours[node].Where(next => hops[next] == Unreached))
            {
                hops[next] = hops[node] + 1;
                reached.Enqueue(next);
            }
        }

        return hops;
    }

    private static Vector2[] Columns(int[] columns) =>
    [
        .. columns.Select((column, node) => new Vector2(
            column - (columns.Max() / 2f),
            RowPitch * (columns.AsSpan(0, node).Count(column) - ((columns.AsSpan().Count(column) - 1) / 2f)))),
    ];

    private static Vector2[] Descend(int count, Pair[] pairs, int longest, Random random)
    {
        Vector2[] places =
            [.. Enumerable.Range(0, count).Select(_ => new Vector2(random.NextSingle(), random.NextSingle()))];
        float first = longest * longest;
        for (int round = 0; round < Rounds; round++)
        {
            float step = first * MathF.Pow(LastStep / first, round / (Rounds - 1f));
            random.Shuffle(pairs);
            foreach ((int one, int other, float hops) in pairs)
            {
                Vector2 between = places[one] - places[other];
                float length = MathF.Max(between.Length(), 1e-6f);
                Vector2 move = between * (MathF.Min(step / (hops * hops), 1) * (length - hops) / (2 * length));
                places[one] -= move;
                places[other] += move;
            }
        }

        return places;
    }

    /// <summary>Turns the longest axis level, or the first link if the graph is round.</summary>
    private static Vector2[] Level(Vector2[] places, List<int>[] neighbours)
    {
        Vector2 centre = places.Aggregate(Vector2.Add) / places.Length;
        Vector2[] centred = [.. places.Select(place => place - centre)];
        float spread = centred.Sum(place => place.LengthSquared());
        Vector2 axis = new(centred.Sum(p => (p.X * p.X) - (p.Y * p.Y)), centred.Sum(p => 2 * p.X * p.Y));
        Vector2 link = neighbours[0] is [int next, ..] ? centred[next] - centred[0] : Vector2.UnitX;
        float angle = axis.Length() > 0.1f * spread ? MathF.Atan2(axis.Y, axis.X) / 2 : MathF.Atan2(link.Y, link.X);
        Vector2[] level = [.. centred.Select(place => Vector2.Transform(place, Matrix3x2.CreateRotation(-angle)))];
        Vector2 flip = new(SignOfFirst(level.Select(p => p.X)), SignOfFirst(level.Select(p => p.Y)));
        return [.. level.Select(place => place * flip)];

        static float SignOfFirst(IEnumerable<float> values) =>
            values.FirstOrDefault(value => MathF.Abs(value) > 0.1f) > 0 ? -1 : 1;
    }

    private readonly record struct Pair(int One, int Other, float Hops)
    {
        public float Stress(Vector2[] places) =>
            MathF.Pow((Vector2.Distance(places[One], places[Other]) / Hops) - 1, 2);
    }
}
