using System.Xml.Linq;

namespace Weft.Simulation.Studies;

/// <summary>A report's plots, as SVG. Their series have the classes s0, s1 and so on.</summary>
internal static class Plot
{
    public const int Colours = 8;

    private const double Width = 340, Height = 230, Left = 60, Right = 16, Top = 14, Bottom = 44;

    /// <summary>Lines over categories, with confidence intervals.</summary>
    /// <param name="series">Each has a value, or none, for each category.</param>
    public static XElement Estimates(
        string description, string across, string unit, IReadOnlyList<string> categories,
        IReadOnlyList<Estimate?[]> series)
    {
        Estimate[] all = [.. series.SelectMany(line => line).OfType<Estimate>()];
        Axis up = Axis.For([.. all.Select(value => value.Mean)], all.Max(value => value.Mean + (value.Margin ?? 0)));
        double Middle(double category) => X((category + 0.5) / categories.Count);
        double Level(double value) => Y(up.PlaceOf(value));

        return Frame(
            description, across, up, unit,
            categories.Select((name, index) => Label(Middle(index), Height - Bottom + 17, "middle", name)),
            series.Select((line, index) =>
            {
                // Series stand slightly apart, so that their intervals do not hide each other.
                double shift = (index - ((series.Count - 1) / 2.0)) * Math.Min(0.08, 0.6 / series.Count);
                (double X, Estimate Value)[] points = [.. line.Index().Where(p => p.Item is not null)
                    .Select(p => (Middle(p.Index + shift), p.Item!.Value))];
                return Series(
                    index,
                    points.Select(p => (p.X, Level(p.Value.Mean))),
                    points.Where(p => p.Value.Margin is not null).Select(p => Shape("path", "interval", (
                        "d",
                        $"M{p.X - 3} {Level(p.Value.Mean + p.Value.Margin!.Value)}h6m-3 0"
                        + $"V{Level(p.Value.Mean - p.Value.Margin.Value)}m-3 0h6"))),
                    points.Select(p => Shape("circle", "mean", ("cx", p.X), ("cy", Level(p.Value.Mean)), ("r", 3.5))));
            }));
    }

    /// <summary>Cumulative distributions.</summary>
    /// <param name="series">Each has its values at even steps from 0 to 100 percent, or none.</param>
    public static XElement Cdfs(string description, string unit, IReadOnlyList<ImmutableArray<double>> series)
    {
        Axis across = Axis.For([.. series.SelectMany(line => line)]);
        return Frame(
            description, across.Title(unit), Axis.For([100]), "% of finished flows",
            across.Ticks.Select(tick => new[]
            {
                Shape("path", "grid", ("d", $"M{X(across.PlaceOf(tick))} {Y(0)}V{Y(1)}")),
                Label(X(across.PlaceOf(tick)), Height - Bottom + 17, "middle", TextOf(tick)),
            }),
            series.Select((line, index) => Series(
                index, line.Select((value, step) => (X(across.PlaceOf(value)), Y(step / (line.Length - 1.0)))))));
    }

    private static double X(double share) => Math.Round(Left + ((Width - Left - Right) * share), 1);

    private static double Y(double share) => Math.Round(Height - Bottom - ((Height - Top - Bottom) * share), 1);

    private static string TextOf(double tick) => tick is > 0 and < 1e-4 ? $"{tick:0.#e0}" : $"{tick:0.######}";

    private static XElement Frame(string description, string across, Axis up, string unit, params object[] content) =>
        new(
            "svg",
            new XAttribute("viewBox", $"0 0 {Width} {Height}"),
            new XAttribute("role", "img"),
            new XAttribute("aria-label", description),
            up.Ticks.Select((tick, index) => new[]
            {
                Shape("path", index == 0 ? "axis" : "grid", ("d", $"M{X(0)} {Y(up.PlaceOf(tick))}H{X(1)}")),
                Label(Left - 6, Y(up.PlaceOf(tick)) + 4, "end", TextOf(tick)),
            }),
            Label(X(0.5), Height - 6, "middle", across),
            new XElement(
                "g", new XAttribute("transform", $"translate(11 {Y(0.5)}) rotate(-90)"),
                Label(0, 0, "middle", up.Title(unit))),
            content);

    private static XElement Series(int index, IEnumerable<(double X, double Y)> line, params object[] marks) => new(
        "g",
        new XAttribute("class", $"s{index % Colours}"),
        Shape("polyline", "line", ("points", string.Join(' ', line.Select(point => $"{point.X},{point.Y}")))),
        marks);

    private static XElement Shape(string name, string style, params (string Name, object Value)[] attributes) =>
        new(name, new XAttribute("class", style), attributes.Select(
            attribute => new XAttribute(attribute.Name, attribute.Value)));

    private static XElement Label(double x, double y, string anchor, string text) =>
        new("text", new XAttribute("x", x), new XAttribute("y", y), new XAttribute("text-anchor", anchor), text);
}
