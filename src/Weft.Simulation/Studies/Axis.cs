namespace Weft.Simulation.Studies;

/// <summary>A plot's scale: linear from 0, or logarithmic where the values span two decades or more.</summary>
/// <param name="Ticks">Rising, from one end of the axis to the other.</param>
internal sealed record Axis(bool IsLogarithmic, ImmutableArray<double> Ticks)
{
    private const int MaxSteps = 5;

    /// <param name="values">At least one, and none negative.</param>
    /// <param name="top">What must fit besides, such as the end of an interval.</param>
    public static Axis For(IReadOnlyCollection<double> values, double top = 0)
    {
        (double least, double most) = (values.Min(), Math.Max(values.Max(), top));
        if (least > 0 && values.Max() >= 100 * least)
        {
            (int low, int high) = ((int)Math.Floor(Math.Log10(least)), (int)Math.Ceiling(Math.Log10(most)));
            int decades = (high - low + MaxSteps) / (MaxSteps + 1);
            return new(true, Steps((high - low + decades - 1) / decades, i => Math.Pow(10, low + (i * decades))));
        }

        // A step is 1, 2 or 5 times a power of ten.
        most = most > 0 ? most : 1;
        double power = Math.Pow(10, Math.Floor(Math.Log10(most / MaxSteps)));
        double step = power * ((double[])[1, 2, 5, 10]).First(factor => most <= MaxSteps * 1.0001 * factor * power);
        return new(false, Steps((int)Math.Ceiling(most / step), i => i * step));

        static ImmutableArray<double> Steps(int count, Func<int, double> tick) =>
            [.. Enumerable.Range(0, count + 1).Select(tick)];
    }

    /// <summary>From 0 at the first tick to 1 at the last. What is below the first is drawn there.</summary>
    public double PlaceOf(double value) => value <= Ticks[0] ? 0
        : IsLogarithmic ? Math.Log(value / Ticks[0]) / Math.Log(Ticks[^1] / Ticks[0])
        : value / Ticks[^1];

    public string Title(string unit) => IsLogarithmic ? $"{unit} (log scale)" : unit;
}
