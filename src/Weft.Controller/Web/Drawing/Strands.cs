using System.Numerics;
using Weft.Controller.View;

namespace Weft.Controller.Web.Drawing;

/// <summary>A way through the network, drawn in colour over the links.</summary>
/// <param name="Nodes">The names of switches and hosts, in order. Two that no link joins get a faint line.</param>
/// <param name="Colour">Any number; <see cref="Parts.Dot(int)"/> shows the same colour.</param>
internal sealed record Strand(IReadOnlyList<string> Nodes, int Colour)
{
    /// <summary>Thin and still, and its nodes are not marked.</summary>
    public bool IsFaint { get; init; }

    /// <summary>Without the beads that show packets moving.</summary>
    public bool IsStill { get; init; }

    /// <summary>In bits a second, if it is to be as thick as that. The picture's greatest rate is the widest.</summary>
    public double? Rate { get; init; }

    /// <summary>Ports on the way, to tell parallel links apart. Without them a working link is taken.</summary>
    public IReadOnlyCollection<PortId> Ports { get; init; } = [];
}

/// <summary>Draws strands, side by side where they share a link.</summary>
internal sealed class Strands(NetworkView network, Chart chart, Wires wires)
{
    private const float Lane = 4.5f, WidestBundle = 24, Thinnest = 1.5f, Thickest = 13, Gap = 1.25f;

    public Html Draw(IEnumerable<Strand> strands)
    {
        IEnumerable<Step> steps = strands
            .SelectMany(strand => strand.Nodes.Zip(strand.Nodes.Skip(1), (from, to) => StepOf(strand, from, to)))
            .OfType<Step>();

        // Steps of one colour and direction share a lane, as the branches of one flow do.
        List<List<Step[]>> tracks =
        [
            .. steps.GroupBy(step => step.Track).Select(track => track
                .GroupBy(step => (step.Strand.Colour, step.IsBackward)).Select(lane => lane.ToArray()).ToList()),
        ];
        double greatest = tracks.Select(lanes => lanes.Sum(RateOf)).Append(1).Max() ?? 1;
        return Html.Each(tracks, lanes =>
        {
            float?[] widths =
                [.. lanes.Select(lane => RateOf(lane) is { } rate ? WidthOf(rate / greatest) : (float?)null)];
            float[] rooms = [.. widths.Select(width => (width + Gap) ?? Lane)];
            float squeeze = Math.Min(1, WidestBundle / rooms.Sum());
            return Html.Each(lanes.Index(), lane => Html.Each(
                lane.Item.OrderBy(step => step.Strand.IsFaint).DistinctBy(step => step.Chip),
                step => Draw(
                    step, squeeze * (rooms[..lane.Index].Sum() + ((rooms[lane.Index] - rooms.Sum()) / 2)),
                    widths[lane.Index])));
        });
    }

    private static double? RateOf(Step[] lane) =>
        lane.Any(step => step.Strand.Rate is not null) ? lane.Sum(step => step.Strand.Rate) : null;

    private static float WidthOf(double share) => MathF.Max(Thinnest, Thickest * (float)share);

    private static Html Draw(Step step, float aside, float? width)
    {
        Wire wire = step.Track.Shift(step.Track.Side * aside);
        Html path = step.Chip is { } chip && !step.Strand.IsFaint
            ? IntoTray(wire, chip, step.IsBackward)
            : (step.IsBackward ? wire.Reverse() : wire).Path;
        string style = step.Strand.IsFaint || step.IsGuess ? "faint" : step.Strand.IsStill ? "still" : "";
        return $"""
            <g class="thread {Parts.Colour(step.Strand.Colour)} {style}"{Html.If(
                width is not null, $" stroke-width=\"{width:0.##}\"")}><path
            class="yarn" d="{path}"/><path class="beads" d="{path}"/></g>
            """;
    }

    /// <summary>Leaves the stem just before the tray, and goes in between the other hosts, not across them.</summary>
    private static Html IntoTray(Wire stem, Box chip, bool isBackward)
    {
        const float Before = 10, Beside = Layout.Gutter / 2;
        Vector2 way = Vector2.Normalize(stem.To - stem.From), fork = stem.To - (Before * way);

        // Computed for a tray above or below; for one at the side, the axes are swapped.
        Vector2 Turn(Vector2 point) => MathF.Abs(way.Y) >= MathF.Abs(way.X) ? point : new(point.Y, point.X);
        (Vector2 start, Vector2 to, Vector2 size) = (Turn(fork), Turn(chip.Centre), Turn(chip.Size));
        bool isInFront = MathF.Abs(to.Y - Turn(stem.To).Y) < size.Y;
        float lane = isInFront ? to.X : to.X + (((size.X / 2) + Beside) * (start.X < to.X - 1 ? -1 : 1));
        Vector2[] points = [stem.From, fork, Turn(start with { X = lane }), Turn(to with { X = lane }), chip.Centre];
        return Rounded([.. (isBackward ? points.Reverse() : points).DistinctBy(Vector2.Round)]);
    }

    private static Html Rounded(Vector2[] points)
    {
        const float Radius = 7;
        static Html Towards(Vector2 corner, Vector2 next) =>
            At(Vector2.Lerp(corner, next, MathF.Min(0.5f, Radius / Vector2.Distance(corner, next))));
        static Html At(Vector2 point) => $"{point.X:0.#} {point.Y:0.#}";

        Html corners = Html.Each(Enumerable.Range(1, points.Length - 2), i =>
            $"L{Towards(points[i], points[i - 1])}Q{At(points[i])} {Towards(points[i], points[i + 1])}");
        return $"M{At(points[0])}{corners}L{At(points[^1])}";
    }

    private Step? StepOf(Strand strand, string from, string to)
    {
        if (wires.Between(from, to).MaxBy(link => Fitness(link, strand)) is { } link)
        {
            return new Step(strand, wires.Of(link.IsForward() ? link : link.Reverse()), !link.IsForward());
        }

        if ((HostOf(from, to) ?? HostOf(to, from)) is { } host)
        {
            Box? chip = chart.Trays.ContainsKey(host.Switch) ? host.Box : null;
            return new Step(strand, wires.To(host), host.Name == from) { Chip = chip };
        }

        return (SpotOf(from), SpotOf(to)) is ({ } one, { } other) && one != other
            ? new Step(strand, new Wire(one.Box.Centre, other.Box.Centre), IsBackward: false) { IsGuess = true }
            : null;
    }

    private int Fitness(Link link, Strand strand) =>
        strand.Ports.Contains(link.From) || strand.Ports.Contains(link.To) ? 2
        : network.LinkAt(link.From) == link ? 1
        : 0;

    private Spot? HostOf(string at, string name) =>
        chart.Hosts.GetValueOrDefault(name) is { } host && host.Switch == at ? host : null;

    private Spot? SpotOf(string name) => chart.Switches.GetValueOrDefault(name) ?? chart.Hosts.GetValueOrDefault(name);

    /// <param name="Track">The same for both directions of a link.</param>
    private sealed record Step(Strand Strand, Wire Track, bool IsBackward)
    {
        /// <summary>The host in a tray to which it goes on.</summary>
        public Box? Chip { get; init; }

        public bool IsGuess { get; init; }
    }
}
