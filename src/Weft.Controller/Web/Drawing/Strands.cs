using System.Numerics;
using Weft.Controller.View;

namespace Weft.Controller.Web.Drawing;

/// <summary>A way through the network, drawn in colour over the links.</summary>
/// <param name="Nodes">The names of switches and hosts, in order. Two that no link joins get a faint straight line.</param>
/// <param name="Colour">Any number; <see cref="Parts.Dot(int)"/> shows the same colour.</param>
internal sealed record Strand(IReadOnlyList<string> Nodes, int Colour)
{
    /// <summary>Thin and still, and its nodes are not marked.</summary>
    public bool IsFaint { get; init; }

    /// <summary>Without the beads that show packets moving.</summary>
    public bool IsStill { get; init; }

    /// <summary>Ports on the way, to tell parallel links apart. Without them a working link is taken.</summary>
    public IReadOnlyCollection<PortId> Ports { get; init; } = [];
}

/// <summary>Draws strands, side by side where they share a link.</summary>
internal sealed class Strands(NetworkView network, Chart chart, Wires wires)
{
    private const float Lane = 5.5f, WidestBundle = 24;

    public Html Draw(IEnumerable<Strand> strands)
    {
        Step[] steps = [.. strands.SelectMany(strand => strand.Nodes.Zip(strand.Nodes.Skip(1), (from, to) => StepOf(strand, from, to))).OfType<Step>()];

        // Steps of one colour and direction share a lane, as the branches of one flow do.
        return Html.Each(steps.GroupBy(step => step.Track), track =>
        {
            List<IGrouping<(int, bool), Step>> lanes = [.. track.GroupBy(step => (step.Strand.Colour, step.IsBackward))];
            float width = Math.Min(Lane, WidestBundle / lanes.Count);
            return Html.Each(lanes.Index(), lane => Html.Each(
                lane.Item.OrderBy(step => step.Strand.IsFaint).DistinctBy(step => step.Chip),
                step => Draw(step, width * (lane.Index - ((lanes.Count - 1) / 2f)))));
        });
    }

    private static Html Draw(Step step, float aside)
    {
        Wire wire = step.Track.Shift(step.Track.Side * aside);
        Html path = step.Chip is { } chip && !step.Strand.IsFaint
            ? IntoTray(wire, chip, step.IsBackward)
            : (step.IsBackward ? wire.Reverse() : wire).Path;
        return $"""
            <g class="thread {Parts.Colour(step.Strand.Colour)}{(step.Strand.IsFaint || step.IsGuess ? " faint" : step.Strand.IsStill ? " still" : "")}"><path
            class="casing" d="{path}"/><path class="yarn" d="{path}"/><path class="beads" d="{path}"/></g>
            """;
    }

    /// <summary>Goes on from the tray's rim between the other hosts, not across them.</summary>
    private static Html IntoTray(Wire stem, Box chip, bool isBackward)
    {
        const float HalfGutter = Layout.Gutter / 2;
        Vector2 rim = stem.To, way = stem.To - stem.From;
        Vector2 corner = new(
            rim.X < chip.Centre.X ? chip.Min.X - HalfGutter : chip.Max.X + HalfGutter,
            rim.Y < chip.Centre.Y ? chip.Min.Y - HalfGutter : chip.Max.Y + HalfGutter);
        Vector2[] points = MathF.Abs(way.Y) >= MathF.Abs(way.X)
            ? [stem.From, rim, corner with { Y = rim.Y }, corner with { Y = chip.Centre.Y }, chip.Centre]
            : [stem.From, rim, corner with { X = rim.X }, corner with { X = chip.Centre.X }, chip.Centre];
        return $"M{Html.Each(isBackward ? points.Reverse() : points, point => $"{point.X:0.#} {point.Y:0.#} ")}";
    }

    private Step? StepOf(Strand strand, string from, string to)
    {
        if (wires.Between(from, to).MaxBy(link => Fitness(link, strand)) is { } link)
        {
            return new Step(strand, wires.Of(link.IsForward() ? link : link.Reverse()), !link.IsForward());
        }

        if ((HostOf(from, to) ?? HostOf(to, from)) is { } host)
        {
            return new Step(strand, wires.To(host), host.Name == from) { Chip = chart.Trays.ContainsKey(host.Switch) ? host.Box : null };
        }

        return (SpotOf(from), SpotOf(to)) is ({ } one, { } other) && one != other
            ? new Step(strand, new Wire(one.Box.Centre, other.Box.Centre), IsBackward: false) { IsGuess = true }
            : null;
    }

    private int Fitness(Link link, Strand strand) =>
        strand.Ports.Contains(link.From) || strand.Ports.Contains(link.To) ? 2 : network.LinkAt(link.From) == link ? 1 : 0;

    private Spot? HostOf(string at, string name) => chart.Hosts.GetValueOrDefault(name) is { } host && host.Switch == at ? host : null;

    private Spot? SpotOf(string name) => chart.Switches.GetValueOrDefault(name) ?? chart.Hosts.GetValueOrDefault(name);

    /// <param name="Track">The same for both directions of a link.</param>
    private sealed record Step(Strand Strand, Wire Track, bool IsBackward)
    {
        /// <summary>The host in a tray to which it goes on.</summary>
        public Box? Chip { get; init; }

        public bool IsGuess { get; init; }
    }
}
