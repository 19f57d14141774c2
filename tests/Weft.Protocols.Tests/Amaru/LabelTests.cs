using Weft.Protocols.Amaru;

namespace Weft.Protocols.Tests.Amaru;

public class LabelTests
{
    [Fact]
    public void The_square_has_the_labels_of_tables_5_1_to_5_3()
    {
        AmaruNetwork network = Thesis.Settled(Thesis.Square);

        Assert.Equal(("1", "1:2:2 1:3:2", "1:3 1:2:2:2"), (network[1].Labels, network[4].Labels, network[3].Labels));
        Assert.Equal("(1:3) 1:2:2:2", network.LabelsAfter("13", 3));
    }

    [Fact]
    public void The_mesh_has_the_labels_of_tables_5_4_to_5_6()
    {
        AmaruNetwork network = Thesis.Settled(Thesis.Mesh);

        Assert.Equal("1:3 1:2:2 1:4:3 1:2:3:3 1:4:2:2", Sorted(network[3].Labels));
        Assert.Equal("(1:3) 1:2:2 1:4:3 1:2:3:3 1:4:2:2", Sorted(network.LabelsAfter("13", 3)));
        Assert.Equal("(1:3) (1:2:2) 1:4:3 1:2:3:3 (1:4:2:2)", Sorted(network.LabelsAfter("23", 3)));
    }

    [Fact]
    public void With_L_of_3_the_rhombi_have_the_labels_of_table_5_9() => Assert.Equal(
        "1:2:3 1:3:3 1:2:2:3 1:2:4:2 1:3:2:3 1:3:4:2",
        Sorted(Thesis.Settled(Thesis.Rhombi, options => options with { Prefix = 3 })[4].Labels));

    [Theory]
    [InlineData(8, 2, "1:3 1:2:2 1:4:3")]
    [InlineData(8, 1, "1:3")]
    [InlineData(2, 0, "1:3 1:2:2")]
    public void N_and_L_keep_later_labels_out(int n, int l, string labels) =>
        Assert.Equal(labels, Thesis.Settled(Thesis.Mesh, options => options with { Labels = n, Prefix = l })[3].Labels);

    [Fact]
    public void Labels_are_in_order_of_arrival_and_not_of_length()
    {
        AmaruNetwork network = new(3);
        network.Join(1, 3, delay: 5 * AmaruNetwork.Millisecond);
        network.Join(1, 2);
        network.Join(2, 3);
        network.Settle();

        Assert.Equal("1:3:2 1:2", network[3].Labels);
    }

    [Fact]
    public void A_withdrawal_reaches_a_switch_far_from_the_fault() =>
        Assert.Equal("(1:2:2:2:2) 1:3:2:2:2:2", Thesis.Settled("12 23 34 45 16 67 78 89 95").LabelsAfter("12", 5));

    [Theory]
    [InlineData(1, "(1:3) 1:2:2:2", "1:3")]
    [InlineData(8, "(1:3) 1:2:2:2", "1:3 1:2:2:2")]
    public void A_link_that_returns_is_followed_again_even_if_the_table_is_full(int n, string cut, string restored)
    {
        AmaruNetwork network = Thesis.Settled(Thesis.Square, options => options with { Labels = n });

        Assert.Equal(cut, network.LabelsAfter("13", 3));
        Assert.Equal(restored, network.LabelsAfter("+13", 3));
    }

    [Fact]
    public void A_silent_link_is_given_up_after_four_hellos_and_taken_again_when_it_speaks()
    {
        AmaruNetwork network = Thesis.Settled(Thesis.Square);

        network.Between(1, 3).IsSilent = true;
        network.Run(290);
        Assert.Equal("1:3 1:2:2:2", network[3].Labels);
        network.Run(111);
        Assert.Equal("(1:3) 1:2:2:2", network[3].Labels);
        network.Run(5000);
        network.Between(1, 3).IsSilent = false;
        network.Run(1010);
        Assert.Equal("1:3 1:2:2:2", network[3].Labels);
    }

    [Fact]
    public void A_carrier_that_flaps_at_one_end_only_costs_the_other_no_timeout()
    {
        AmaruNetwork network = Thesis.Settled("12");

        network[1].Switch.SetCarrier(2, false, network.Now);
        network.Set(network.Between(1, 2), isUp: true);
        Traffic traffic = new(network);
        traffic.Send(2, 0);
        network.Run(50);

        traffic.AssertEachCameOnce(withinMilliseconds: 2);
    }

    [Fact]
    public void Each_root_numbers_its_own_labels_and_can_use_the_others()
    {
        AmaruNetwork network = Thesis.Settled("13 23", roots: 2);

        Assert.Equal(("1 2:2:1", "2 1:2:2", "1:2 2:2"), (network[1].Labels, network[2].Labels, network[3].Labels));
        network.SetController(network[1], isUp: false);
        network.Settle();
        Assert.Equal(("(1) 2:2:1", "(1:2) 2:2"), (network[1].Labels, network[3].Labels));
    }

    [Fact]
    public void A_chain_works_to_the_stated_depth_on_the_highest_ports_with_full_frames()
    {
        AmaruNetwork network = new(Label.MaxHops + 2, options => options with { Key = [.. "sixteen letters!"u8] });
        for (int number = 1; number < network.Nodes.Count; number++)
        {
            network.Join(number, number + 1, onePort: 511, otherPort: 510);
        }

        network.Run(60);
        Traffic traffic = new(network);
        _ = (traffic.Send(0, Label.MaxHops + 1, 1518), traffic.Send(Label.MaxHops + 1, 0, 1518));
        network.Run(30);

        Assert.Equal("1" + string.Concat(Enumerable.Repeat(":511", Label.MaxHops)), network[Label.MaxHops + 1].Labels);
        Assert.Empty(network[Label.MaxHops + 2].Labels);
        traffic.AssertEachCameOnce(withinMilliseconds: 25);
    }

    [Theory]
    [InlineData("")]
    [InlineData("another key")]
    public void A_switch_without_the_key_gets_no_label_and_gives_none(string key)
    {
        AmaruNetwork network = new(3, roots: 2, adjust: options => options with
        {
            Key = [.. System.Text.Encoding.UTF8.GetBytes(options.Root == 2 ? key : "the key")],
        });
        List<string> notices = [];
        network[3].Switch.Notice += notices.Add;
        network.Join(1, 3);
        network.Join(2, 3);
        network.Settle();

        Assert.Equal(("1:2", "2"), (network[3].Labels, network[2].Labels));
        Assert.Equal(["ignoring Amaru frames on port 2 that are not authenticated with this switch's key"], notices);
    }

    [Fact]
    public void Frames_that_are_played_again_bring_no_label_back()
    {
        AmaruNetwork network = new(2, options => options with { Key = [1, 2, 3] });
        List<byte[]> recorded = [];
        network.Sent += (from, _, frame) => recorded.AddRange(from.Number == 1 ? [frame] : []);
        network.Join(1, 2);
        network.Settle();
        network.SetController(network[1], isUp: false);
        network.Settle();
        List<byte[]> untilOffer = recorded[..(recorded.FindIndex(frame => frame[15] == 0x82) + 1)];
        Assert.NotEmpty(untilOffer);

        foreach (bool isSilent in (bool[])[false, true])
        {
            network.Between(1, 2).IsSilent = isSilent;
            network.Settle();
            untilOffer.ForEach(frame => network.Inject(network[2], 1, frame));
            Assert.Equal("(1:2)", network[2].Labels);
        }
    }

    private static string Sorted(string labels) => string.Join(' ', labels.Split(' ')
        .OrderBy(label => label.Trim('(', ')').Length).ThenBy(label => label.Trim('(', ')'), StringComparer.Ordinal));
}
