using System.Xml.Linq;

namespace Weft.Simulation.Studies;

/// <summary>
/// A study's results as one HTML page that loads nothing. It is built as a tree, so users' text stays text.
/// </summary>
internal static class StudyReport
{
    // The colours are Okabe and Ito's, which readers with any colour vision can tell apart.
    private const string Style = """
        :root { color-scheme: light dark; --faint: #8884; }
        body { font: 15px/1.5 system-ui, sans-serif; max-width: 1100px; margin: 2rem auto; padding: 0 1rem; }
        h1 { margin-bottom: 0; } h2 { margin: 2rem 0 .3rem; }
        p { max-width: 50rem; } small { opacity: .7; font-weight: normal; }
        .plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(290px, 1fr)); gap: 1rem; }
        figure { margin: 0; } figcaption { font-weight: 600; text-align: center; }
        svg text { font-size: 12px; fill: CanvasText; }
        .axis { stroke: CanvasText; } .grid { stroke: var(--faint); }
        .line, .interval { fill: none; stroke: currentColor; stroke-width: 1.5; } .mean { fill: currentColor; }
        .legend { display: flex; flex-wrap: wrap; gap: .2rem 1.5rem; max-width: none; margin: .3rem 0; }
        .s0 { color: #0072b2; } .s1 { color: #d55e00; } .s2 { color: #009e73; } .s3 { color: #cc79a7; }
        .s4 { color: #e69f00; } .s5 { color: #56b4e9; } .s6 { color: #b8a800; } .s7 { color: #777; }
        table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
        th, td { padding: .25rem .7rem; text-align: right; border-bottom: 1px solid var(--faint); }
        td { white-space: nowrap; }
        pre { padding: 1rem; overflow-x: auto; background: #8881; }
        """;

    public static string Write(StudyResults results)
    {
        Study study = results.Study;
        XElement page = new(
            "html",
            new XAttribute("lang", "en"),
            new XElement(
                "head",
                new XElement("meta", new XAttribute("charset", "utf-8")),
                new XElement(
                    "meta", new XAttribute("name", "viewport"), new XAttribute("content", "width=device-width")),
                new XElement("title", study.Title),
                new XElement("style", Style)),
            new XElement(
                "body",
                new XElement("h1", study.Title),
                new XElement("p", Method(results)),
                Section(results, "Mean completion time", "seconds", row => row.Seconds),
                Section(results, "Median completion time", "seconds", row => Bare(row.Times?.Median)),
                Section(results, "99th percentile of completion time", "seconds", row => Bare(row.Times?.P99)),
                Distributions(results),
                Section(results, "Throughput of a flow", "Mb/s", row => Megabits(row.BitsPerSecond)),
                Spread(results),
                new XElement("h2", "Figures"),
                Table(results),
                new XElement("h2", "The study's file"),
                new XElement("pre", study.Text)));

        // XML has no way to write most control characters.
        foreach (XText text in page.DescendantNodes().OfType<XText>())
        {
            text.Value = string.Concat(text.Value.Select(c => char.IsControl(c) && c is not ('\n' or '\t') ? ' ' : c));
        }

        return $"<!DOCTYPE html>\n{page}\n";
    }

    private static string Method(StudyResults results)
    {
        Study study = results.Study;
        string networks = string.Join(
            "; ", study.Points.Select(point => $"{point.Topology.Name} ({point.Topology.Summary})").Distinct());
        (int flows, int unfinished) = (results.Rows.Sum(row => row.Flows), results.Rows.Sum(row => row.Unfinished));
        string hosts = study.LinuxTcp is { } tcp ? $"Measured with Linux hosts and TCP {tcp}" : "Simulated by Weft";
        return $"""
            {hosts} on {networks}. Runs a point: {study.Repeats}, of {study.Duration.TotalSeconds} s each,
            with seeds from {study.Seed}. Flows that start in the first {study.WarmUp.TotalSeconds} s are not measured.
            A mean is that of the runs' means, with its 95% confidence interval by Student's t. Medians, percentiles
            and distributions are over the flows of all runs together.
            Of {flows:N0} flows, {unfinished:N0} were unfinished when their run ended. They are counted, but are in no
            other figure, so those understate the times of long flows.
            """;
    }

    /// <summary>The grid's last parameter runs across, and each combination of the others is a line.</summary>
    private static XElement?[] Section(
        StudyResults results, string title, string unit, Func<PointSummary, Estimate?> measure)
    {
        Study study = results.Study;
        string[] categories = [.. Lines(results.Rows.DistinctBy(row => row.Point), study).First().Select(CategoryOf)];
        return
        [
            new XElement("h2", title),
            Legend(results),
            Figures(results.Rows, "", rows => rows.All(row => measure(row) is null) ? null : Plot.Estimates(
                $"{title} of {rows.Key.Name}; the table below has the figures",
                study.Parameters.LastOrDefault() ?? "", unit, categories,
                [.. Lines(rows, study).Select(line => line.Select(measure).ToArray())])),
        ];
    }

    /// <summary>A row of plots for each value of the grid's last parameter, with the same lines as elsewhere.</summary>
    private static XElement?[] Distributions(StudyResults results) =>
    [
        new XElement("h2", "Distribution of completion times (CDF)"),
        Legend(results),
        .. results.Rows.GroupBy(CategoryOf).Select(category => Figures(
            category,
            results.Study.Parameters is [.., string across] ? $", {across} {category.Key}" : "",
            rows => rows.All(row => row.Times is null) ? null : Plot.Cdfs(
                $"The share of {rows.Key.Name} that finish within a time; cdf.csv has the figures", "seconds",
                [.. Lines(rows, results.Study).Select(line => line.First().Times?.Seconds ?? [])]))),
    ];

    private static string CategoryOf(PointSummary row) => row.Point.Values.LastOrDefault() ?? "";

    /// <summary>Named by the parameters that tell them apart.</summary>
    private static IEnumerable<IGrouping<string, PointSummary>> Lines(IEnumerable<PointSummary> rows, Study study)
    {
        int[] varied = [.. Enumerable.Range(0, study.Parameters.Length).SkipLast(1)
            .Where(index => study.Points.Any(point => point.Values[index] != study.Points[0].Values[index]))];
        return rows.GroupBy(
            row => string.Join(", ", varied.Select(index => $"{study.Parameters[index]} {row.Point.Values[index]}")));
    }

    private static XElement? Legend(StudyResults results) =>
        Lines(results.Rows, results.Study).ToList() is { Count: > 1 } lines
            ? new XElement("p", new XAttribute("class", "legend"), lines.Select((line, index) => new XElement(
                "span", new XElement("b", new XAttribute("class", $"s{index % Plot.Colours}"), "● "), line.Key)))
            : null;

    /// <summary>One for each class of flows that has a plot.</summary>
    private static XElement Figures(
        IEnumerable<PointSummary> all, string subject, Func<IGrouping<FlowClass, PointSummary>, XElement?> draw) => new(
        "div",
        new XAttribute("class", "plots"),
        "",
        from rows in all.GroupBy(row => row.Class)
        let plot = draw(rows)
        where plot is not null
        select new XElement(
            "figure",
            new XElement("figcaption", $"{rows.Key.Name}{subject} ", new XElement("small", rows.Key.Range)),
            plot));

    private static XElement[] Spread(StudyResults results) => results.Rows.All(row => row.Imbalance is null) ? [] :
    [
        new("h2", "Spread over the spines"),
        new(
            "table",
            Row("th", [.. results.Study.Parameters, "busiest spine over the mean"]),
            results.Rows.DistinctBy(row => row.Point)
                .Select(row => Row("td", [.. row.Point.Values, TextOf(row.Imbalance)]))),
    ];

    private static XElement Table(StudyResults results) => new(
        "table",
        Row("th", [
            .. results.Study.Parameters, "class", "flows", "unfinished", "mean, s", "median, s", "99th percentile, s",
            "throughput, Mb/s"]),
        results.Rows.Where(row => row.Flows > 0).Select(row => Row(
            "td", [.. row.Point.Values, row.Class.Name, $"{row.Flows:N0}", $"{row.Unfinished:N0}", TextOf(row.Seconds),
                TextOf(Bare(row.Times?.Median)), TextOf(Bare(row.Times?.P99)), TextOf(Megabits(row.BitsPerSecond))])));

    private static XElement Row(string cell, IEnumerable<string> texts) =>
        new("tr", texts.Select(text => new XElement(cell, text)));

    private static Estimate? Bare(double? value) => value is { } known ? new Estimate(known, null) : null;

    private static Estimate? Megabits(Estimate? bits) =>
        bits is { } known ? new Estimate(known.Mean / 1e6, known.Margin / 1e6) : null;

    /// <summary>Three significant digits of the mean, and its margin to the same place.</summary>
    private static string TextOf(Estimate? estimate)
    {
        if (estimate is not { } known)
        {
            return "–";
        }

        string format = $"N{Math.Clamp(2 - (int)Math.Floor(Math.Log10(known.Mean)), 0, 12)}";
        return known.Mean.ToString(format, null)
            + (known.Margin is { } margin ? $" ± {margin.ToString(format, null)}" : "");
    }
}
