using Weft.Simulation.Studies;

namespace Weft.Simulation.Tests.Studies;

public class ReportTests
{
    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(2, 1, 2)]
    [InlineData(101, 51, 100)]
    [InlineData(1000, 500, 990)]
    public void Percentiles_are_by_nearest_rank_among_the_finished_flows(int count, double median, double p99)
    {
        Percentiles times = Percentiles.Of(
            [new(1, null), .. Enumerable.Range(1, count).Reverse().Select(time => new FlowRecord(1, time))])!;

        Assert.Equal((1, median, p99, count), (times.Seconds[0], times.Median, times.P99, times.Seconds[100]));
    }

    [Theory]
    [InlineData(0.5, 42, false, "0 10 20 30 40 50")]
    [InlineData(0.02, 30, true, "0.01 0.1 1 10 100")]
    [InlineData(0, 1000, false, "0 200 400 600 800 1000")]
    [InlineData(0.0002, 900_000, true, "0.0001 0.01 1 100 10000 1000000")]
    public void An_axis_is_logarithmic_over_two_decades(double least, double most, bool isLog, string ticks)
    {
        Axis axis = Axis.For([least, most]);

        Assert.Equal(
            (isLog, ticks), (axis.IsLogarithmic, string.Join(' ', axis.Ticks.Select(tick => $"{tick:0.####}"))));
    }

    [Fact]
    public void Every_value_has_its_place_on_the_axis()
    {
        Random random = new(3);
        for (int round = 0; round < 2000; round++)
        {
            double[] values = [.. Enumerable.Range(0, 1 + (round % 3))
                .Select(_ => Math.Pow(10, (14 * random.NextDouble()) - 7)).Order()];

            Axis axis = Axis.For(values);

            Assert.InRange(axis.Ticks.Length, 2, 7);
            Assert.All(values, value => Assert.InRange(axis.PlaceOf(value), double.Epsilon, 1));
            Assert.Equal(values.Select(axis.PlaceOf).Order(), values.Select(axis.PlaceOf));
        }
    }
}
