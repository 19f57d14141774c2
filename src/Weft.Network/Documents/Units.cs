using Weft.IO;

namespace Weft.Network.Documents;

/// <summary>Reads quantities. A unit is required wherever a bare number could mean two things.</summary>
internal static class Units
{
    private const double MaxBytes = 1e15;

    public static long BitsPerSecond(this Item item) =>
        Quantities.BitsPerSecond(item.Scalar) ?? throw item.Expected(Quantities.RateForm);

    public static TimeSpan Duration(this Item item) =>
        Quantities.Duration(item.Scalar) ?? throw item.Expected(Quantities.DurationForm);

    /// <summary>"1500", "10 kB", "3.16M" or "64 KiB".</summary>
    public static long Bytes(this Item item)
    {
        (double number, string unit) = Quantities.Split(item.Scalar);
        double factor = unit switch
        {
            "KiB" => 1 << 10,
            "MiB" => 1 << 20,
            "GiB" => 1 << 30,
            _ => Quantities.Factor(unit.EndsWith('B') ? unit[..^1] : unit),
        };
        return number * factor is <= MaxBytes and double bytes
            ? (long)Math.Round(bytes)
            : throw item.Expected("a size in B, kB, MB or GB, such as '10 kB'");
    }

    /// <summary>
    /// "40%", as 0.4. Mininet's bare numbers are percentages and others' are fractions, so only 0 is taken.
    /// </summary>
    public static double Share(this Item item) => Quantities.Split(item.Scalar) switch
    {
        ( <= 100 and double percent, "%") => percent / 100,
        (0, "") => 0,
        _ => throw item.Expected("a percentage up to 100%, such as '0.5%'"),
    };
}
