using System.Xml.Linq;

namespace Weft.Simulation.Studies;

/// <summary>
/// Lines over categories with confidence intervals, as SVG. Its series have the classes s0, s1 and so on.
/// </summary>
internal static class Plot
{
    public const int Colours = 8;

    private const double Width = 340, Height = 230, Left = 52, Right = 12, Top = 14, Bottom = 44;

    /// <param name="series">Each has a value, or none, for each category.</param>
    public static XElement Draw(
        string description, string across, string unit, IReadOnlyList<string> categories,
        IReadOnlyList<Estimate?[]> series)
    {
        double highest = series.SelectMany(line => line).Max(value => value?.Mean + (value?.Margin ?? 0)) ?? 1;
        double step = StepFor(highest);
        int steps = (int)Math.Ceiling(highest / step);
        double Y(double value) =>
            Math.Round(Height - Bottom - ((Height - Top - Bottom) * Math.Max(0, value) / (steps * step)), 1);
        double X(double category) =>
            Math.Round(Left + ((Width - Left - Right) * (category + 0.5) / categories.Count), 1);

        return new XElement(
            "svg",
            new XAttribute("viewBox", $"0 0 {Width} {Height}"),
            new XAttribute("role", "img"),
            new XAttribute("aria-label", description),
            Enumerable.Range(0, steps + 1).Select(i => new[]
            {
                Shape("path", i == 0 ? "axis" : "grid", ("d", $"M{Left} {Y(i * step)}H{Width - Right}")),
                Label(Left - 6, Y(i * step) + 4, "end", $"{i * step:0.######}"),
            }),
            categories.Select((name, index) => Label(X(index), Height - Bottom + 17, "middle", name)),
            Label((Left + Width - Right) / 2, Height - 6, "middle", across),
            new XElement("g", new XAttribute("transform", $"translate(11 {(Top + Height - Bottom) / 2}) rotate(-90)"),
                Label(0, 0, "middle", unit)),
            series.Select((line, index) =>
            {
                // Series stand slightly apart, so that their intervals do not hide each other.
                double shift = (index - ((series.Count - 1) / 2.0)) * Math.Min(0.08, 0.6 / series.Count);
                (double X, Estimate Value)[] points =
                    [.. line.Index().Where(p => p.Item is not null).Select(p => (X(p.Index + shift), p.Item!.Value))];
                return new XElement(
                    "g",
                    new XAttribute("class", $"s{index % Colours}"),
                    Shape("polyline", "line",
                        ("points", string.Join(' ', points.Select(p => $"{p.X},{Y(p.Value.Mean)}")))),
                    points.Where(p => p.Value.Margin is not null).Select(p => Shape("path", "interval", (
                        "d",
                        $"M{p.X - 3} {Y(p.Value.Mean + p.Value.Margin!.Value)}h6m-3 0"
                        + $"V{Y(p.Value.Mean - p.Value.Margin.Value)}m-3 0h6"))),
                    points.Select(p => Shape("circle", "mean", ("cx", p.X), ("cy", Y(p.Value.Mean)), ("r", 3.5))));
            }));
    }

    /// <summary>1, 2 or 5 times a power of ten, for at most five steps.</summary>
    private static double StepFor(double highest)
    {
        double power = Math.Pow(10, Math.Floor(Math.Log10(highest / 5)));
        return power * ((double[])[1, 2, 5, 10]).First(factor => highest <= 5.0001 * factor * power);
    }

    private static XElement Shape(string name, string style, params (string Name, object Value)[] attributes) =>
        new(name, new XAttribute("class", style), attributes.Select(
            attribute => new XAttribute(attribute.Name, attribute.Value)));

    private static XElement Label(double x, double y, string anchor, string text) =>
        new("text", new XAttribute("x", x), new XAttribute("y", y), new XAttribute("text-anchor", anchor), text);
}
