using Weft.IO;
using Weft.Network;
using Weft.Network.Topologies;

namespace Weft.Simulation.Tests;

public class PacketRateTests
{
    private const long Service = Clock.Millisecond;

    [Theory]
    [InlineData("arrival", "3a 3b 3c 2a 2b 1a")]
    [InlineData("round-robin", "3a 1a 2a 3b 2b 3c")]
    public void A_switch_takes_one_frame_in_each_period_in_its_order_of_ports(string order, string expected)
    {
        Bench bench = new(order);

        Array.ForEach("3a 3b 3c 2a 2b 1a".Split(' '), bench.Send);
        bench.Network.Wait(10 * Service);

        Assert.Equal(expected, string.Join(' ', bench.Taken.Select(each => each.Name)));
        Assert.Equal(
            Enumerable.Range(1, 6).Select(count => SimulatedNetwork.LeastLatency + (count * Service)),
            bench.Taken.Select(each => each.Time));
    }

    [Theory]
    [InlineData("arrival")]
    [InlineData("round-robin")]
    public void Random_traffic_keeps_its_order_within_each_port_and_every_frame_is_counted(string order)
    {
        Bench bench = new(order);
        Random random = new(7);
        for (int number = 0; number < 6000; number++)
        {
            bench.Send($"{1 + Math.Min(random.Next(5), 2)}{number:0000}");
            bench.Network.Wait(random.NextInt64(Service / 2));
        }

        bench.Network.Wait(4 * InputQueues.Capacity * Service);

        (LossReason reason, long lost) = Assert.Single(bench.Network.Losses);
        Assert.Equal((LossReason.InputFull, 6000), (reason, bench.Taken.Count + lost));
        Assert.All(
            bench.Taken.GroupBy(each => order == "arrival" ? ' ' : each.Name[0], each => each.Name[1..]),
            numbers => Assert.Equal(numbers.Order(StringComparer.Ordinal), numbers));
        Assert.All(
            bench.Taken.Zip(bench.Taken.Skip(1)), pair => Assert.True(pair.Second.Time >= pair.First.Time + Service));
    }

    [Fact]
    public void Frames_that_wait_are_lost_with_their_link_even_if_it_returns()
    {
        Bench bench = new("arrival");
        Array.ForEach(["1a", "1b", "2a"], bench.Send);

        bench.Network.Apply(new ScheduledChange(default, "h1", "s1", IsUp: false, default));
        bench.Network.Apply(new ScheduledChange(default, "h1", "s1", IsUp: true, default));
        bench.Send("1c");
        bench.Network.Wait(10 * Service);

        Assert.Equal(["2a", "1c"], bench.Taken.Select(each => each.Name));
        Assert.Equal([(LossReason.LinkDown, 2L)], bench.Network.Losses);
    }

    [Fact]
    public void Tcp_goes_as_fast_as_the_slow_switch_takes_its_segments_and_acknowledgements()
    {
        SimulatedNetwork network = Networks.Across("delay: 1 ms", more: "defaults: {switch: {packet-rate: 1.5 kpps}}");

        // 500 segments, and an acknowledgement for every second one.
        Assert.InRange(network.Transfer(500 * 1460).Seconds(), 0.5, 0.56);
    }

    [Theory]
    [InlineData("packet-rate: 0", "'packet-rate' takes packets a second")]
    [InlineData("packet-rate: 10 Mb/s", "'packet-rate' takes packets a second")]
    [InlineData("packet-rate: 5, port-order: random", "unknown port-order 'random'")]
    [InlineData("port-order: round-robin", "'port-order' needs a 'packet-rate'")]
    public void A_wrong_setting_is_named_with_its_line(string settings, string message) => Assert.StartsWith(
        $"test.yaml:2: {message}",
        Assert.Throws<InputException>(() => Networks.From($"switches:\n  s1: {{{settings}}}")).Message);

    /// <summary>Three hosts on a switch that takes a frame each millisecond, and drops it.</summary>
    private sealed class Bench
    {
        private const int NameAt = 14;

        public Bench(string order)
        {
            Network = Networks.From($$"""
                switches: {s1: {program: none, packet-rate: 1000, port-order: {{order}} } }
                hosts: [h1, h2, h3]
                links: [[h1, s1], [h2, s1], [h3, s1]]
                """);
            foreach (Link link in Network.Links)
            {
                link.FromA.Delivered += (_, frame) =>
                    Taken.Add((System.Text.Encoding.ASCII.GetString(frame[NameAt..]), Network.Clock.Now));
            }
        }

        public SimulatedNetwork Network { get; }

        public List<(string Name, long Time)> Taken { get; } = [];

        /// <param name="name">Begins with the sender's number.</param>
        public void Send(string name)
        {
            Network.Host($"h{name[0]}").TrySend([.. new byte[NameAt], .. name.Select(letter => (byte)letter)]);
            Network.Wait(SimulatedNetwork.LeastLatency);
        }
    }
}
