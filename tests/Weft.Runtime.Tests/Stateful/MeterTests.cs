using Weft.Runtime.Stateful;

namespace Weft.Runtime.Tests.Stateful;

/// <summary>RFC 2698's marker. A colour is written as its first letter.</summary>
public class MeterTests
{
    private const long Millisecond = 1_000_000;

    private static readonly MeterRates Packets =
        new(CommittedRate: 100, CommittedBurst: 2, PeakRate: 200, PeakBurst: 4);

    [Fact]
    public void Both_buckets_begin_full_and_fill_at_their_rates_up_to_their_bursts()
    {
        MeterArray meters = With(Packets);

        Assert.Equal("GGYYRR", Mark(meters, 0, count: 6));
        Assert.Equal("R", Mark(meters, (5 * Millisecond) - 1));
        Assert.Equal("GYR", Mark(meters, 11 * Millisecond, count: 3));
        Assert.Equal("GGYYR", Mark(meters, 60_000 * Millisecond, count: 5));
    }

    [Fact]
    public void A_byte_meter_takes_nothing_for_red_and_no_committed_tokens_for_yellow()
    {
        MeterArray meters = With(new(1, 100, 1, 300), countsBytes: true);

        Assert.Equal("RYGYR", string.Concat(new[] { 301, 101, 100, 99, 1 }.Select(size => Mark(meters, 0, 1, size))));
        Assert.Equal(
            (new CounterCell(1, 100), new CounterCell(2, 200), new CounterCell(2, 302)),
            (meters[0].Marked[MeterCell.Green], meters[0].Marked[MeterCell.Yellow], meters[0].Marked[MeterCell.Red]));
    }

    [Fact]
    public void Without_rates_all_is_green_and_new_rates_fill_the_buckets()
    {
        MeterArray meters = With(null);
        Assert.Equal("GGGGG", Mark(meters, 0, count: 5));

        for (int round = 0; round < 2; round++)
        {
            meters[0].Rates = Packets;
            Assert.Equal("GGYYR", Mark(meters, 0, count: 5));
        }

        meters[0].Rates = null;
        Assert.Equal(("G", null), (Mark(meters, 0), meters[0].Rates));
    }

    [Theory]
    [InlineData(0, MeterCell.Red)]
    [InlineData(1, MeterCell.Green)]
    [InlineData(2, 7)]
    [InlineData(1UL << 32, 7)]
    public void Each_cell_is_a_meter_and_an_index_out_of_range_leaves_the_colour(ulong index, ulong expected)
    {
        ulong colour = 7;
        With(new(0, 0, 0, 0)).ExecuteMeter(new PlainPacket(), index, ref colour);

        Assert.Equal(expected, colour);
    }

    /// <summary>At 10^9 tokens a second a nanosecond brings one, so the reference needs only whole numbers.</summary>
    [Fact]
    public void Random_traffic_gets_the_colours_of_the_RFC()
    {
        Random random = new(1);
        MeterArray meters = With(new(1e9, 3000, 2e9, 5000), countsBytes: true);
        (long now, long committed, long peak) = (0, 3000, 5000);
        HashSet<string> seen = [];
        for (int round = 0; round < 10_000; round++)
        {
            (int gap, int size) = (random.Next(800), random.Next(60, 1515));
            (now, committed, peak) = (now + gap, Math.Min(3000, committed + gap), Math.Min(5000, peak + (2 * gap)));
            string expected = peak < size ? "R" : committed < size ? "Y" : "G";
            (committed, peak) = (committed - (expected == "G" ? size : 0), peak - (expected == "R" ? 0 : size));

            Assert.Equal(expected, Mark(meters, now, 1, size));
            seen.Add(expected);
        }

        Assert.Equal(3, seen.Count);
    }

    private static MeterArray With(MeterRates? rates, bool countsBytes = false)
    {
        MeterArray meters = new(2, countsBytes);
        meters[0].Rates = rates;
        return meters;
    }

    private static string Mark(MeterArray meters, long now, int count = 1, int size = 60) =>
        string.Concat(Enumerable.Range(0, count).Select(_ =>
        {
            ulong colour = 3;
            meters.ExecuteMeter(new PlainPacket { Now = now, Length = size }, 0, ref colour);
            return "GYR"[(int)colour];
        }));

    private sealed class PlainPacket() : Packet(0, 0)
    {
        public override void Forward(int port) => throw new NotSupportedException();

        public override void Flood() => throw new NotSupportedException();

        public override void Drop() => throw new NotSupportedException();

        public override void SendToController() => throw new NotSupportedException();
    }
}
