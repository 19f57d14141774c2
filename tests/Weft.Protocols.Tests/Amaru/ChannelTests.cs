using Weft.Protocols.Amaru;

namespace Weft.Protocols.Tests.Amaru;

public class ChannelTests
{
    [Theory]
    [InlineData(Thesis.Square, "13 +13", 8)]
    [InlineData(Thesis.Square, "2 +2", 8)]
    [InlineData(Thesis.Mesh, "13 23 +13 +23", 8)]
    [InlineData(Thesis.Rhombi, "36 25 24 +36 +25 +24", 8)]
    [InlineData(Thesis.Rhombi, "36 25 24 +36 +25 +24", 1)]
    [InlineData(Thesis.Rhombi, "2 +2 3 +3", 1)]
    public void No_frame_is_lost_or_doubled_when_links_and_switches_fail(string links, string changes, int n)
    {
        AmaruNetwork network = Thesis.Settled(links, options => options with { Labels = n });
        Traffic traffic = new(network);
        int[] survivors = [.. network.Nodes.Select(node => node.Number)
            .Where(number => !changes.Split(' ').Contains($"{number}"))];
        foreach (string change in changes.Split(' '))
        {
            traffic.Stream(survivors, milliseconds: 30);
            network.Run(5);
            network.Change(change);
            network.Run(50);
        }

        traffic.AssertEachCameOnce(withinMilliseconds: 2);
    }

    [Fact]
    public void What_a_silent_link_swallowed_is_sent_again()
    {
        AmaruNetwork network = Thesis.Settled(Thesis.Square);
        Traffic traffic = new(network);

        network.Between(1, 2).IsSilent = true;
        traffic.Stream([4], milliseconds: 20);
        network.Run(500);

        traffic.AssertEachCameOnce(withinMilliseconds: 402);
    }

    [Fact]
    public void What_a_switch_sends_before_its_first_label_waits_for_it()
    {
        AmaruNetwork network = new(2);
        Traffic traffic = new(network);

        traffic.Send(2, 0);
        network.Run(200);
        network.Join(1, 2);
        network.Run(10);

        traffic.AssertEachCameOnce(withinMilliseconds: 201);
    }

    [Fact]
    public void Switches_reach_each_other_under_one_root_or_two()
    {
        AmaruNetwork network = Thesis.Settled("13 35 24", roots: 2);
        Traffic traffic = new(network);

        _ = (traffic.Send(3, 5), traffic.Send(5, 1), traffic.Send(1, 5), traffic.Send(5, 4), traffic.Send(2, 3));
        network.Run(10);

        traffic.AssertEachCameOnce(withinMilliseconds: 1);
    }

    [Fact]
    public void A_root_that_loses_the_controller_goes_through_the_other_with_its_switches()
    {
        AmaruNetwork network = Thesis.Settled("13 34 24", roots: 2);
        Traffic traffic = new(network);

        network.SetController(network[1], isUp: false);
        network.Run(2);
        traffic.Stream([1, 2, 3, 4], milliseconds: 2);
        network.Run(10);

        traffic.AssertEachCameOnce(withinMilliseconds: 1);
    }

    [Fact]
    public void A_relay_carries_the_traffic_of_the_switches_behind_it()
    {
        AmaruNetwork network = Thesis.Settled("12 23", options =>
            options.Id == AmaruNetwork.IdOf(2) ? options with { Id = AmaruOptions.RelayId(2) } : options);
        Traffic traffic = new(network);

        traffic.Stream([3], milliseconds: 1);
        network.Run(10);

        traffic.AssertEachCameOnce(withinMilliseconds: 1);
    }

    [Theory]
    [InlineData(0, 4, new[] { 4 })]
    [InlineData(0, 9, new[] { 1, 2, 3, 4 })]
    [InlineData(4, 9, new[] { 0, 1 })]
    [InlineData(4, 3, new[] { 3 })]
    public void An_arp_request_goes_no_further_than_it_must(int from, int target, int[] heardBy)
    {
        AmaruNetwork network = Thesis.Settled(Thesis.Mesh);
        List<int> heard = [];
        network.Delivered += (at, _) => heard.Add(at);
        byte[] request =
        [
            .. Enumerable.Repeat((byte)0xFF, 6), .. Traffic.AddressOf(from), 0x08, 0x06, .. new byte[24],
            .. Traffic.AddressOf(target)[2..],
        ];

        int port = from == 0 ? AmaruNetwork.ControllerPort : AmaruSwitch.LocalPort;
        network.Inject(network[Math.Max(from, 1)], port, request);
        network.Run(100);

        Assert.Equal(heardBy, heard.Order());
    }
}
