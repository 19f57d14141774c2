using System.Globalization;

namespace Weft.IO;

/// <summary>Reads numbers with units, in files and requests alike. Invalid text gives null.</summary>
internal static class Quantities
{
    public const string RateForm = "a rate in b/s, kb/s, Mb/s or Gb/s, such as '10 Mb/s'";
    public const string DurationForm = "a time in us, ms, s, min or h, such as '5 ms'";

    /// <summary>Ten years, which leaves space to add times in nanoseconds.</summary>
    private const double MaxSeconds = 10 * 365 * 86400.0;

    public const long MaxBitsPerSecond = 10_000_000_000_000;

    /// <summary>
    /// "10 Mb/s", "10Mbps" or tc's "10mbit". "MB/s" is refused, since it is too often a typo for Mb/s.
    /// </summary>
    public static long? BitsPerSecond(string? text)
    {
        (double number, string unit) = Split(text);
        string[] spellings = ["b/s", "bps", "bit/s", "bit"];
        string? ending = Array.Find(spellings, each => unit.EndsWith(each, StringComparison.Ordinal));
        string? prefix = ending is null ? null : unit[..^ending.Length];
        return number * Factor(prefix) is >= 1 and <= MaxBitsPerSecond and double rate
            ? (long)Math.Round(rate)
            : null;
    }

    public static TimeSpan? Duration(string? text)
    {
        (double number, string unit) = Split(text);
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
            : null;
    }

    public static double Factor(string? prefix) => prefix switch
    {
        "" => 1,
        "k" or "K" => 1e3,
        "M" or "m" => 1e6,
        "G" or "g" => 1e9,
        "T" or "t" => 1e12,
        _ => double.NaN,
    };

    /// <summary>The number is never negative, and is NaN if there is none.</summary>
    public static (double Number, string Unit) Split(string? written)
    {
        ReadOnlySpan<char> text = written.AsSpan().Trim();
        int end = text.LastIndexOfAnyInRange('0', '9') + 1;
        const NumberStyles Style = NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;
        bool isNumber = double.TryParse(text[..end], Style, CultureInfo.InvariantCulture, out double number);
        return (isNumber ? number : double.NaN, text[end..].Trim().ToString());
    }
}
