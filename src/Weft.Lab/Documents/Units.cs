using System.Globalization;

namespace Weft.Lab.Documents;

/// <summary>Reads quantities. A unit is required wherever a bare number could mean two things.</summary>
internal static class Units
{
    /// <summary>Ten years, which leaves room to add times in nanoseconds.</summary>
    private const double MaxSeconds = 10 * 365 * 86400.0;

    private const double MaxBitsPerSecond = 1e13, MaxBytes = 1e15;

    /// <summary>"10 Mb/s", "10Mbps" or tc's "10mbit". "MB/s" is refused, since it is too often a slip.</summary>
    public static long BitsPerSecond(this Item item)
    {
        (double number, string unit) = Split(item);
        string[] spellings = ["b/s", "bps", "bit/s", "bit"];
        string? ending = Array.Find(spellings, each => unit.EndsWith(each, StringComparison.Ordinal));
        string? prefix = ending is null ? null : unit[..^ending.Length];
        return number * Factor(prefix) is >= 1 and <= MaxBitsPerSecond and double rate
            ? (long)Math.Round(rate)
            : throw item.Expected("a rate in b/s, kb/s, Mb/s or Gb/s, such as '10 Mb/s'");
    }

    public static TimeSpan Duration(this Item item)
    {
        (double number, string unit) = Split(item);
        double seconds = number * unit switch
        {
            "ns" => 1e-9,
            "us" or "µs" or "μs" => 1e-6,
            "ms" => 1e-3,
            "s" => 1,
            "min" => 60,
            "h" => 3600,
            "" when number == 0 => 0,
            _ => double.NaN,
        };
        return seconds <= MaxSeconds
            ? TimeSpan.FromTicks((long)Math.Round(seconds * TimeSpan.TicksPerSecond))
            : throw item.Expected("a time in us, ms, s, min or h, such as '5 ms'");
    }

    /// <summary>"1500", "10 kB", "3.16M" or "64 KiB".</summary>
    public static long Bytes(this Item item)
    {
        (double number, string unit) = Split(item);
        double factor = unit switch
        {
            "KiB" => 1 << 10,
            "MiB" => 1 << 20,
            "GiB" => 1 << 30,
            _ => Factor(unit.EndsWith('B') ? unit[..^1] : unit),
        };
        return number * factor is <= MaxBytes and double bytes
            ? (long)Math.Round(bytes)
            : throw item.Expected("a size in B, kB, MB or GB, such as '10 kB'");
    }

    /// <summary>
    /// "40%", as 0.4. Mininet's bare numbers are percentages and others' are fractions, so only 0 is taken.
    /// </summary>
    public static double Share(this Item item) => Split(item) switch
    {
        ( <= 100 and double percent, "%") => percent / 100,
        (0, "") => 0,
        _ => throw item.Expected("a percentage up to 100%, such as '0.5%'"),
    };

    private static double Factor(string? prefix) => prefix switch
    {
        "" => 1,
        "k" or "K" => 1e3,
        "M" or "m" => 1e6,
        "G" or "g" => 1e9,
        "T" or "t" => 1e12,
        _ => double.NaN,
    };

    /// <summary>The number is never negative, and is NaN if there is none.</summary>
    private static (double Number, string Unit) Split(Item item)
    {
        ReadOnlySpan<char> text = item.Scalar.AsSpan().Trim();
        int end = text.LastIndexOfAnyInRange('0', '9') + 1;
        const NumberStyles Style = NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;
        bool isNumber = double.TryParse(text[..end], Style, CultureInfo.InvariantCulture, out double number);
        return (isNumber ? number : double.NaN, text[end..].Trim().ToString());
    }
}
