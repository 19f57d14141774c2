using System.Globalization;

namespace Weft.Bench.Network;

/// <summary>The readings of one run, and the tables made of them.</summary>
internal sealed class Results
{
    private readonly List<(string Forwarder, Measure Measure, double Value)> readings = [];

    public void Add(string forwarder, Measure measure, double value) => readings.Add((forwarder, measure, value));

    /// <summary>Writes the medians and Weft's ratios to the others, as Markdown.</summary>
    public void Write(TextWriter output, IEnumerable<string> forwarders, IReadOnlyList<Measure> measures)
    {
        WriteTable(output, [
            ["Forwarder", .. measures.Select(measure => measure.Title)],
            .. forwarders.Select(
                name => (string[])[Forwarders.TitleOf(name), .. measures.Select(measure => Cell(name, measure))]),
        ]);

        (string Title, double? Ratio)[] ratios =
        [
            ("TCP, to the bridge", Ratio(Measure.Tcp, Forwarders.Bridge)),
            ("TCP, to BMv2's best", Ratio(Measure.Tcp, Forwarders.Bmv2, Measure.PlainTcp)),
            ("TCP with offloads off, to Open vSwitch", Ratio(Measure.PlainTcp, Forwarders.OpenVSwitch)),
            ("60-byte frames, to the bridge", Ratio(Measure.Frames, Forwarders.Bridge)),
            ("Ping time, to BMv2", Ratio(Measure.Ping, Forwarders.Bmv2)),
        ];
        string[][] rows =
            [.. ratios.Where(row => row.Ratio is not null).Select(row => new[] { row.Title, $"{row.Ratio:0.00}" })];
        if (rows.Length > 0)
        {
            output.WriteLine();
            WriteTable(output, [["Weft's", "ratio"], .. rows]);
        }
    }

    private static void WriteTable(TextWriter output, string[][] rows)
    {
        int[] widths = [.. rows[0].Select((_, column) => rows.Max(row => row[column].Length))];
        string[] rule = [.. widths.Select(width => new string('-', width))];
        foreach (string[] row in (string[][])[rows[0], rule, .. rows[1..]])
        {
            IEnumerable<string> cells = row.Select(
                (cell, i) => i == 0 ? cell.PadRight(widths[i]) : cell.PadLeft(widths[i]));
            output.WriteLine($"| {string.Join(" | ", cells)} |");
        }
    }

    private string Cell(string forwarder, Measure measure) => Median(forwarder, measure) switch
    {
        null => "",
        0 when measure == Measure.Tcp || measure == Measure.PlainTcp => "no TCP",
        { } value => value.ToString(measure.Format, CultureInfo.InvariantCulture),
    };

    /// <summary>Weft's figure over another's, or over the better of two of its figures.</summary>
    private double? Ratio(Measure measure, string other, Measure? alternative = null) =>
        new[] { Median(other, measure), Median(other, alternative ?? measure) }.Max() is > 0 and double theirs
            ? Median(Forwarders.Weft, measure) / theirs
            : null;

    private double? Median(string forwarder, Measure measure)
    {
        double[] values =
            [.. readings.Where(r => r.Forwarder == forwarder && r.Measure == measure).Select(r => r.Value)];
        return values.Length == 0 ? null : Measure.Median(values);
    }
}
