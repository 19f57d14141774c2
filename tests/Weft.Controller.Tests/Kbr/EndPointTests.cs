using Weft.Controller.Apps.Kbr;

namespace Weft.Controller.Tests.Kbr;

public class EndPointTests
{
    /// <summary>The hashes of these two switches' names begin with the same 16 bits.</summary>
    private static KeyedSimulation Twins(string program = "kbr") => new($$"""
        program: {{program}}
        switches: [s46, s92, s3]
        hosts: [h1, h2, h3, h4]
        links: [[h1, s46], [h2, s92], [h3, s3], [h4, s3], [s46, s3], [s3, s92]]
        """);

    [Fact]
    public void A_key_is_the_switch_s_half_and_the_name_s()
    {
        KeyedSimulation network = Twins();

        Assert.Equal(((uint)Keys.HalfOf("s3") << 16) | Keys.HalfOf("bob"), network.Join("h3", "bob"));
        Assert.Equal(["h3"], network.Reached("h1", "bob"));
        Assert.Equal(["h3"], network.Reached("h3", "bob"));
    }

    [Theory]
    [InlineData("kbr")]
    [InlineData("kbr_lpm")]
    public void Switches_and_end_points_whose_halves_collide_get_the_next_that_is_free(string program)
    {
        KeyedSimulation network = Twins(program);

        // The last two names hash to the halves that no end-point may have.
        (string Host, string Name, uint Key)[] all =
        [
            ("h1", "n9", 0x964F_9D10), ("h1", "n128", 0x964F_9D11), ("h2", "n7671", 0x9650_0001),
            ("h2", "n3305", 0x9650_0002),
        ];
        Assert.All(all, each => Assert.Equal(each.Key, network.Join(each.Host, each.Name)));
        Assert.All(all, each => Assert.Equal([each.Host], network.Reached("h3", each.Name)));
    }

    [Fact]
    public void A_name_that_is_taken_or_has_another_s_hash_is_refused()
    {
        KeyedSimulation network = Twins();
        uint key = network.Join("h1", "n18622");

        Assert.Equal(key, network.Join("h1", "n18622"));
        Assert.Contains("is taken, by 02:00:00:00:00:01", network.Objection("h2", PacketKind.Join, "n18622"));
        Assert.Contains("the same hash as 'n18622'", network.Objection("h1", PacketKind.Join, "n41826"));
        Assert.Contains("belongs to", network.Objection("h2", PacketKind.Leave, "n18622"));
        Assert.Contains("no spaces", network.Objection("h2", PacketKind.Join, "a b"));
        Assert.Empty(network.Objection("h1", PacketKind.Leave, "n41826"));
        Assert.Equal(["h1"], network.Reached("h3", "n18622"));
    }

    [Theory]
    [InlineData("kbr")]
    [InlineData("kbr_lpm")]
    public void A_name_moves_with_its_host_and_is_free_once_it_leaves(string program)
    {
        KeyedSimulation network = Twins(program);
        uint old = network.Join("h1", "bob");
        ulong mac = network.Run.Network.Host("h1").Spec.Mac;
        KeyedPacket fromElsewhere = KeyedSimulation.Request(PacketKind.Join, "bob") with { SourceMac = mac };

        network.Send("h2", fromElsewhere);
        Assert.Equal(["h2"], network.Reached("h3", "bob"));
        Assert.Empty(network.Send("h3", new(Addressing.ToKey, old, PacketKind.Message, 1)));

        network.Send("h2", fromElsewhere with { Kind = PacketKind.Leave });
        Assert.Empty(network.Reached("h3", "bob"));

        network.Join("h4", "bob");
        Assert.Equal(["h4"], network.Reached("h3", "bob"));
    }

    [Fact]
    public void Names_work_while_the_controller_is_away_and_outlast_it()
    {
        KeyedSimulation network = Twins();
        uint[] keys = [network.Join("h1", "n128"), network.Join("h1", "n9")];

        network.Run.Simulated.Dispose();
        Assert.Equal(["h1"], network.Reached("h2", "n9"));

        network.Run.Set("s46", null, isUp: false);
        network.Run.Set("s46", null, isUp: true);
        network.Run.StartController();
        Assert.Equal(["h1"], network.Reached("h2", "n9"));
        Assert.Equal(keys.Select(Keys.Text), network.App.EndPoints.Select(each => each.Key));
    }

    [Fact]
    public void Each_piece_of_a_split_network_resolves_its_own_names()
    {
        KeyedSimulation network = Twins();
        string[] names = [.. Enumerable.Range(0, 8).Select(i => $"name{i}")];
        Array.ForEach(names, name => network.Join("h2", name));

        network.Run.Set("s46", "s3", isUp: false);
        network.Run.Wait(1);

        Assert.All(names, name => Assert.Equal(["h2"], network.Reached("h3", name)));
        Assert.All(names, name => Assert.Empty(network.Reached("h1", name)));
    }

    [Fact]
    public void One_port_cannot_take_all_names()
    {
        KeyedSimulation network = Twins();
        for (int i = 0; i < Registry.MaxOnPort; i++)
        {
            network.Join("h3", $"name{i}");
        }

        Assert.Contains("its limit", network.Objection("h3", PacketKind.Join, "one-more"));
        network.Join("h4", "one-more");
        Assert.Distinct(network.App.EndPoints.Select(each => each.Key));
    }
}
