using System.Globalization;
using System.Numerics;

namespace Weft.Controller.Web.Drawing;

/// <summary>A switch as the layout sees it: its caption, and those of its hosts.</summary>
/// <param name="IsEdge">Whether it is meant for hosts, even if none is known yet.</param>
internal sealed record Site(
    string Caption, ImmutableArray<string> Hosts, bool IsEdge, (double Latitude, double Longitude)? Location = null);

/// <summary>
/// Where everything stands. A network with coordinates is drawn as a map, one whose switches fall into tiers in rows
/// with the hosts at the bottom, and any other by <see cref="Embedding"/>.
/// Many hosts of one switch share a tray, which has one line to the switch.
/// </summary>
internal sealed class Layout
{
    /// <summary>Longer captions are cut; the whole name is in the node's tooltip.</summary>
    public const int LongestCaption = 15;

    /// <summary>Between the hosts in a tray.</summary>
    public const float Gutter = 7;

    private const int MostLooseHosts = 4, MostTiers = 4, Directions = 16;
    private const float SwitchHeight = 36, HostHeight = 24, TrayPadding = 9, Stem = 46;

    /// <summary>At the sides it has room for a badge.</summary>
    private static readonly Vector2 Margin = new(60, 26);

    private readonly ImmutableArray<Site> sites;
    private readonly Box[] switches;
    private readonly Box[][] hosts;
    private readonly Box?[] trays;

    /// <param name="links">Pairs of indexes into <paramref name="sites"/>.</param>
    public Layout(ImmutableArray<Site> sites, IReadOnlyList<(int One, int Other)> links)
    {
        this.sites = sites;
        switches = [.. sites.Select(site => new Box(default, new(Width(site.Caption, 8.2f, 30, 58), SwitchHeight)))];
        hosts = [.. sites.Select(site => new Box[site.Hosts.Length])];
        trays = new Box?[sites.Length];
        List<int>[] neighbours = [.. sites.Select(_ => new List<int>())];
        foreach ((int one, int other) in links.Where(link => link.One != link.Other).Order())
        {
            neighbours[one].Add(other);
            neighbours[other].Add(one);
        }

        int[] edges = [.. Enumerable.Range(0, sites.Length).Where(site => sites[site].IsEdge)];
        int[] tiers = Embedding.Hops(neighbours, edges);
        if (Geography.Place(sites, neighbours) is { } map)
        {
            ArrangeFreely(map, links, isInPixels: true);
        }
        else if (edges is [int left, int right] && Embedding.Between(neighbours, left, right) is { } columns)
        {
            ArrangeFreely(columns, links);
        }
        else if (tiers.Max() is > 0 and < MostTiers && edges.Length > 1
            && links.All(link => tiers[link.One] != tiers[link.Other]))
        {
            ArrangeInTiers(tiers, neighbours);
        }
        else
        {
            ArrangeFreely(Embedding.Place(neighbours), links);
        }

        Bounds = Box.Around([
            .. switches.Select(box => box.Grown(Margin)),
            .. hosts.SelectMany(own => own).Concat(trays.OfType<Box>()).Select(box => box.Grown(new(Margin.Y)))]);
    }

    public Box Bounds { get; }

    public Box Switch(int site) => switches[site];

    public Box Host(int site, int index) => hosts[site][index];

    public Box? Tray(int site) => trays[site];

    public static string Shorten(string caption) =>
        new StringInfo(caption) is { LengthInTextElements: > LongestCaption } text
            ? text.SubstringByTextElements(0, LongestCaption - 1) + "…"
            : caption;

    /// <summary>The browser's font is not known here, so this allows for a wide one.</summary>
    private static float Width(string caption, float letter, float padding, float least) => MathF.Max(
        least,
        padding + Shorten(caption).Sum(c => c is 'm' or 'w' or 'M' or 'W' or >= '\u2E80' ? 1.6f * letter : letter));

    private void ArrangeInTiers(int[] tiers, List<int>[] neighbours)
    {
        const float Gap = 26, Pitch = 110;
        List<int>[] rows =
        [
            .. from site in tiers.Index()
               group site.Index by site.Item into row
               orderby row.Key
               select row.ToList(),
        ];
        float Span(int site) =>
            MathF.Max(switches[site].Size.X, Clusters(site).Sum(c => c.Size.X + Gutter) - Gutter) + Gap;
        float width = MathF.Max(rows.Max(row => row.Sum(Span)), rows.Max(row => row.Count) * Pitch);
        float rise = Math.Clamp(width * 0.27f / (rows.Length - 1), 130, 260);
        foreach ((int tier, List<int> row) in rows.Index())
        {
            // Over the middle of what lies below, so that few links cross.
            float Middle(int site) => tier == 0 ? 0
                : MathF.Round(neighbours[site].Where(n => tiers[n] < tier).Average(n => switches[n].Centre.X));
            float slack = (width - row.Sum(Span)) / row.Count, left = 0;
            foreach (int site in row.OrderBy(Middle))
            {
                Vector2 centre = new(left + ((Span(site) + slack) / 2), -tier * rise);
                switches[site] = switches[site] with { Centre = centre };
                left += Span(site) + slack;

                float x = centre.X - ((Clusters(site).Sum(c => c.Size.X + Gutter) - Gutter) / 2);
                foreach (Cluster cluster in Clusters(site))
                {
                    Put(site, cluster, new Vector2(x, centre.Y + (SwitchHeight / 2) + Stem) + (cluster.Size / 2));
                    x += cluster.Size.X + Gutter;
                }
            }
        }
    }

    private void ArrangeFreely(Vector2[] places, IReadOnlyList<(int One, int Other)> links, bool isInPixels = false)
    {
        // The more switches, the less room between them, so that the picture needs no zooming.
        (Vector2 hop, float stem) = sites.Length switch
        {
            <= 8 => (new Vector2(130, 165), Stem),
            <= 20 => (new Vector2(70, 140), 30),
            _ => (new Vector2(80, 96), 12),
        };
        hop.X += switches.Max(box => box.Size.X);
        foreach ((int site, Vector2 place) in places.Index())
        {
            switches[site] = switches[site] with { Centre = isInPixels ? place : place * hop };
        }

        PushApart();
        MoveOverlapsAside();

        // A link stands in the way as a row of points.
        List<Box> taken =
        [
            .. switches,
            .. links.SelectMany(link => Dots(switches[link.One].Centre, switches[link.Other].Centre)),
        ];
        foreach (int site in Enumerable.Range(0, sites.Length))
        {
            foreach (Cluster cluster in Clusters(site))
            {
                Box place = RoomBeside(switches[site], cluster.Size, stem, taken);
                Put(site, cluster, place.Centre);
                taken.Add(place);
            }
        }

        static IEnumerable<Box> Dots(Vector2 from, Vector2 to) =>
            Enumerable.Range(1, 7).Select(step => new Box(Vector2.Lerp(from, to, step / 8f), default));
    }

    /// <summary>The embedding knows no sizes, and in a dense graph leaves switches on top of each other.</summary>
    private void PushApart()
    {
        const int Rounds = 60;
        const float Room = 28;
        bool moved = true;
        for (int round = 0; round < Rounds && moved; round++)
        {
            moved = false;
            for (int one = 0; one < switches.Length; one++)
            {
                for (int other = 0; other < one; other++)
                {
                    if (Room - switches[one].Clearance(switches[other]) is > 1 and float lack)
                    {
                        Vector2 away = switches[one].Centre - switches[other].Centre + new Vector2(0.01f);
                        Vector2 push = Vector2.Normalize(away) * lack * 0.6f;
                        switches[one] = switches[one] with { Centre = switches[one].Centre + push };
                        switches[other] = switches[other] with { Centre = switches[other].Centre - push };
                        moved = true;
                    }
                }
            }
        }
    }

    /// <summary>Pushing does not clear a crowd, such as many switches in one city. The rest spiral outward.</summary>
    private void MoveOverlapsAside()
    {
        const float GoldenAngle = 2.39996f, Pitch = 20, Room = 8;
        for (int site = 1; site < switches.Length; site++)
        {
            Box wanted = switches[site];
            for (int turn = 1; switches.Take(site).Any(other => other.Clearance(switches[site]) < Room); turn++)
            {
                (float sin, float cos) = MathF.SinCos(turn * GoldenAngle);
                switches[site] = wanted.Shifted(new Vector2(cos, sin) * Pitch * MathF.Sqrt(turn));
            }
        }
    }

    /// <summary>The freest place round a switch, as near as will do, and away from the picture's middle.</summary>
    private static Box RoomBeside(Box owner, Vector2 size, float stem, List<Box> taken)
    {
        const float Enough = 60, Least = 5;
        for (; ; stem += HostHeight / 2)
        {
            Box[] near = [.. taken.Where(box => box != owner && box.Clearance(owner) < stem + size.Length() + Enough)];
            float Free(Box place) =>
                place.Clearance(owner) < Least ? 0 : near.Select(place.Clearance).Append(Enough).Min();
            Box best = Enumerable.Range(0, Directions)
                .Select(turn => float.SinCosPi(1 - (2f * turn / Directions)))
                .Select(angle => new Vector2(angle.CosPi, angle.SinPi))
                .Select(way => new Box(owner.Rim(way) + (way * stem) + new Box(default, size).Rim(way), size))
                .MaxBy(place => Free(place) + Preference(place.Centre - owner.Centre, owner.Centre));
            if (Free(best) >= Least)
            {
                return best;
            }
        }

        // In the middle row of a chain no way leads outward, and then hosts hang below.
        static float Preference(Vector2 way, Vector2 outward)
        {
            way = Vector2.Normalize(way);
            return outward.Length() < 5
                ? 6 * MathF.Abs(way.X)
                : (8 * Vector2.Dot(way, Vector2.Normalize(outward))) + (way.Y / 10);
        }
    }

    private IEnumerable<Cluster> Clusters(int site)
    {
        ImmutableArray<string> captions = sites[site].Hosts;
        static Vector2 Chip(string caption) => new(Width(caption, 7, 16, 38), HostHeight);
        if (captions.Length <= MostLooseHosts)
        {
            return captions.Select((caption, index) => new Cluster(index, 1, 1, Chip(caption)));
        }

        Vector2 chip = captions.Select(Chip).Aggregate(Vector2.Max);
        int columns = (int)MathF.Ceiling(MathF.Sqrt(captions.Length * 1.8f * (chip.Y + Gutter) / (chip.X + Gutter)));
        return [new Cluster(0, captions.Length, columns, chip)];
    }

    private void Put(int site, Cluster cluster, Vector2 centre)
    {
        Box whole = new(centre, cluster.Size);
        trays[site] = cluster.Count > 1 ? whole : null;
        for (int index = 0; index < cluster.Count; index++)
        {
            (int row, int column) = Math.DivRem(index, cluster.Columns);
            Vector2 corner = whole.Min + new Vector2(cluster.Padding) + (new Vector2(column, row) * cluster.Pitch);
            hosts[site][cluster.First + index] = new Box(corner + (cluster.Chip / 2), cluster.Chip);
        }
    }

    /// <summary>One host, or a tray of them.</summary>
    private readonly record struct Cluster(int First, int Count, int Columns, Vector2 Chip)
    {
        public float Padding => Count > 1 ? TrayPadding : 0;

        public Vector2 Pitch => Chip + new Vector2(Gutter);

        public Vector2 Size =>
            (new Vector2(Columns, (Count + Columns - 1) / Columns) * Pitch) + new Vector2((2 * Padding) - Gutter);
    }
}
