using Weft.Network;
using Weft.Simulation.Hosts;

namespace Weft.Simulation.Tests;

public class TcpTests
{
    private const int Segment = TcpSegment.MaxPayload;

    [Theory]
    [InlineData(1, 1)]
    [InlineData(10, 1)]
    [InlineData(11, 2)]
    [InlineData(30, 2)]
    [InlineData(31, 3)]
    public void Slow_start_doubles_from_ten_segments(int segments, int roundTrips)
    {
        SimulatedNetwork network = Networks.Across("delay: 100 ms");
        network.Ping();

        Assert.Equal(0.2 * (1 + roundTrips), network.Transfer(segments * Segment).Seconds(), tolerance: 0.045);
    }

    [Fact]
    public void A_long_flow_fills_the_bottleneck_and_recovers_from_its_losses_without_a_timeout()
    {
        TcpFlow flow = Networks.Across("rate: 10 Mb/s, delay: 5 ms, queue: 50").Transfer(20_000_000);

        Assert.InRange(8 * 20 / flow.Seconds(), 9.5, 10.0 * Segment / 1514);
        Assert.InRange(flow.Retransmissions, 5, 200);
        Assert.Equal(0, flow.Timeouts);
    }

    [Fact]
    public void Under_random_loss_throughput_follows_the_square_root_law()
    {
        TcpFlow flow = Networks.Across("delay: 25 ms, loss: 0.2%").Transfer(50_000_000);

        // Mathis et al.: segments a round trip are about 1.22 / sqrt(p).
        Assert.InRange(50e6 / Segment / (flow.Seconds() / 0.05) * Math.Sqrt(0.002), 1.0, 1.6);
    }

    [Fact]
    public void Whatever_is_lost_every_byte_arrives_and_both_ends_close()
    {
        for (int seed = 0; seed < 60; seed++)
        {
            Random random = new(seed);
            SimulatedNetwork network = Networks.Across(
                $"rate: {random.Next(1, 50)} Mb/s, delay: {random.Next(30)} ms, queue: {random.Next(1, 40)}, loss: "
                + $"{random.Next(12)}%", (ulong)seed);
            long bytes = random.Next(3) == 0 ? Segment * random.Next(5) : random.Next(300_000);
            (uint? first, bool[] seen) = (null, new bool[bytes]);
            network.Host("h2").Captured += (_, frame) =>
            {
                if (frame.Length >= 54
                    && new TcpSegment(frame[34..]) is { DestinationPort: TcpStack.ServerPort } segment)
                {
                    first ??= segment.Sequence + 1;
                    seen.AsSpan(segment.PayloadBytes == 0 ? 0 : (int)(segment.Sequence - first), segment.PayloadBytes)
                        .Fill(true);
                }
            };

            TcpFlow flow = network.Transfer(bytes);
            network.Wait(100 * Clock.Second);

            Assert.True(flow.FinishedAt is not null, $"seed {seed}");
            Assert.DoesNotContain(false, seen);
            Assert.Equal((0, 0), (network.Host("h1").Tcp.OpenConnections, network.Host("h2").Tcp.OpenConnections));
        }
    }

    [Fact]
    public void A_transfer_outlasts_an_outage_and_gives_up_on_one_that_never_ends()
    {
        const string Cut = "{at: 1 s, down: [s1, s2]}";
        TcpFlow repaired = Networks.Across("rate: 1 Mb/s", more: $"events: [{Cut}, {{at: 5 s, up: [s1, s2]}}]")
            .Transfer(500_000);
        TcpFlow cut = Networks.Across("rate: 1 Mb/s", more: $"events: [{Cut}]").Transfer(500_000);

        Assert.True(repaired is { FinishedAt: not null, Timeouts: > 0 });
        Assert.True(cut is { FinishedAt: null, HasEnded: true, BytesAcknowledged: > 0 and < 500_000 });
    }

    [Fact]
    public void The_scoreboard_finds_a_loss_after_three_later_arrivals_and_a_lost_repeat_too()
    {
        Scoreboard board = new();
        for (int segment = 0; segment < 40; segment++)
        {
            board.Sent(segment, now: 0);
        }

        bool LosesAfter(long upTo) => board.Arrived(1, upTo, now: 10, leastRoundTrip: 5) > 0 && board.FindLosses();

        Assert.False(LosesAfter(3));
        Assert.True(LosesAfter(4));
        Assert.Equal(0, board.TakeLost());
        Array.ForEach([0, 40, 41, 42], segment => board.Sent(segment, now: 0));
        Assert.False(LosesAfter(42));
        Assert.True(LosesAfter(43));
        Assert.Equal((0, 0L), (board.InFlight, board.TakeLost()));
    }
}
