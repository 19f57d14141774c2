namespace Weft.Controller.Web;

/// <summary>Quantities in three digits and a unit.</summary>
internal static class Figures
{
    public static string Rate(double bitsPerSecond) => Scaled(bitsPerSecond, "b/s", "kb/s", "Mb/s", "Gb/s", "Tb/s");

    public static string Bytes(double bytes) => Scaled(bytes, "B", "kB", "MB", "GB", "TB", "PB");

    public static string Nanoseconds(double time) => Scaled(time, "ns", "µs", "ms", "s");

    public static string Span(TimeSpan time) => time.TotalSeconds switch
    {
        < 120 => $"{time.TotalSeconds:0} s",
        < 7200 => $"{time.TotalMinutes:0} min",
        _ => $"{time.TotalHours:0} h",
    };

    public static string Ago(TimeSpan time) => time.TotalSeconds < 1.5 ? "just now" : $"{Span(time)} ago";

    public static string Count(long count, string one, string? many = null) =>
        $"{count:N0} {(count == 1 ? one : many ?? one + "s")}";

    private static string Scaled(double value, params ReadOnlySpan<string> units)
    {
        int unit = 0;
        for (; value >= 999.5 && unit < units.Length - 1; unit++)
        {
            value /= 1000;
        }

        string digits = unit == 0 || value >= 99.95 ? "0" : value >= 9.995 ? "0.#" : "0.##";
        return $"{value.ToString(digits, System.Globalization.CultureInfo.InvariantCulture)} {units[unit]}";
    }
}
