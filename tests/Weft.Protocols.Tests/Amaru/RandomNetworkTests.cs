using CsCheck;
using Weft.Protocols.Amaru;
using Cable = Weft.Protocols.Tests.Amaru.AmaruNetwork.Cable;
using Node = Weft.Protocols.Tests.Amaru.AmaruNetwork.Node;

namespace Weft.Protocols.Tests.Amaru;

public class RandomNetworkTests
{
    [Fact]
    public void Whatever_fails_no_label_loops_and_just_the_connected_switches_end_up_with_one() =>
        Gen.Int.Check(150, seed =>
        {
            Random random = new(seed);
            AmaruNetwork network = RandomNetwork(random);
            for (int round = 0; round < 4; round++)
            {
                network.Loss = random.Next(4) == 0 ? 0.3 : 0;
                for (int changes = random.Next(1, 6); changes > 0; changes--)
                {
                    ChangeSomething(network, random);
                    network.Run(random.Next(3) == 0 ? random.Next(300) : random.Next(3));
                    Assert.All(network.Nodes, AssertWithinRules);
                }

                // A port that was long silent is tried once a second. A switch that restarted may have drawn an
                // epoch that is remembered as failed for five.
                network.Loss = 0;
                network.Run(network.Nodes.Any(node => node.Switch.Table.FirstLive is null) ? 5000 : 1000);
                AssertSettles(network);
            }
        });

    [Fact]
    public void A_switch_whose_labels_all_die_at_once_gets_another() => Gen.Int.Check(100, seed =>
    {
        Random random = new(seed);
        AmaruNetwork network = RandomNetwork(random);
        network.Settle();
        Node victim = network.Nodes[^1];
        List<Label> doomed = LiveLabels(victim);
        foreach (Hop hop in doomed.Select(label => label.Hops[random.Next(label.Hops.Length)]))
        {
            network.Set(NodeOf(network, hop).Cables[hop.Port], isUp: false);
        }

        AssertSettles(network);
        Assert.DoesNotContain(LiveLabels(victim), label => doomed.Exists(label.HasPathOf));
    });

    [Fact]
    public void A_part_that_is_cut_off_tries_none_of_its_dead_paths() => Gen.Int.Check(30, seed =>
    {
        AmaruNetwork network = RandomNetwork(new Random(seed), roots: 1);
        network.Settle();
        long offers = network.Nodes.Sum(node => node.Switch.Sent(FrameKind.Offer));

        network.SetController(network[1], isUp: false);

        AssertSettles(network);
        Assert.Equal(offers, network.Nodes.Sum(node => node.Switch.Sent(FrameKind.Offer)));
    });

    [Fact]
    public void Damaged_frames_crash_nothing_and_their_effects_pass() => Gen.Int.Check(30, seed =>
    {
        Random random = new(seed);
        AmaruNetwork network = RandomNetwork(random);
        long end = network.Now + (300 * AmaruNetwork.Millisecond);
        network.Sent += (from, port, frame) =>
        {
            if (network.Now < end && random.Next(3) == 0)
            {
                frame[random.Next(14, frame.Length)] = (byte)(random.Next(2) == 0 ? random.Next(6) : random.Next());
                (Node peer, int peerPort) = from.Cables[port].Beyond(from);
                network.At(network.Now, () => network.Inject(peer, peerPort, frame[..random.Next(frame.Length)]));
            }
        };
        for (int i = 0; i < 300; i++)
        {
            network.Inject(network[random.Next(network.Nodes.Count) + 1], AmaruSwitch.LocalPort, new byte[5 * i]);
            network.Run(1);
        }

        // A damaged offer that still parses holds until its link has been down.
        network.Cables.ForEach(cable => network.Set(cable, isUp: false));
        network.Run(1);
        network.Cables.ForEach(cable => network.Set(cable, isUp: true));
        network.Run(5000);
        AssertSettles(network);
    });

    /// <summary>A tree with extra links, parallel ones too, of very different delays.</summary>
    private static AmaruNetwork RandomNetwork(Random random, int? roots = null)
    {
        (int size, int most) = (random.Next(4, 14), random.GetItems([1, 2, 3, 8], 1)[0]);
        AmaruNetwork network = new(
            size,
            options => options with { Labels = random.Next(most) + 1, Prefix = random.Next(2) * random.Next(5) },
            roots ?? random.Next(1, 4));
        for (int link = 2, links = size + random.Next(2 * size); link <= links; link++)
        {
            int one = link <= size ? link : random.Next(2, size + 1);
            network.Join(one, random.Next(1, one), delay: 10_000L << random.Next(11));
        }

        return network;
    }

    private static void ChangeSomething(AmaruNetwork network, Random random)
    {
        Cable cable = network.Cables[random.Next(network.Cables.Count)];
        switch (random.Next(8))
        {
            case 0:
                network.Set(cable.A, cable.A.IsOff);
                break;
            case 1 when cable.B.Options.Root is not null:
                network.SetController(cable.B, !cable.B.HasController);
                break;
            case 2:
                cable.IsSilent = !cable.IsSilent;
                break;
            case 3:
                network.Cables.ForEach(each => network.Set(each, isUp: true));
                break;
            default:
                network.Set(cable, cable.IsCut);
                break;
        }
    }

    private static List<Label> LiveLabels(Node node) =>
        [.. node.Switch.Table.Rows.Where(row => row.IsLive).Select(row => row.Label)];

    private static Node NodeOf(AmaruNetwork network, Hop hop) => network[(int)(hop.Switch - AmaruNetwork.IdOf(0))];

    private static void AssertWithinRules(Node node)
    {
        List<Label> live = LiveLabels(node);
        Assert.InRange(live.Count, 0, node.Options.Labels);
        Assert.InRange(node.Switch.Table.Rows.Count - live.Count, 0, node.Options.Labels);
        Assert.Distinct(live.Select(label =>
            string.Join(':', $"{label}".Split(':').Take(node.Options.Prefix is > 0 and int l ? l : int.MaxValue))));
        Assert.All(live, label => Assert.Distinct(label.Hops.Select(hop => hop.Switch).Append(node.Options.Id)));
    }

    private static void AssertSettles(AmaruNetwork network)
    {
        Assert.True(network.Settle());
        HashSet<Node> connected = network.Connected();
        foreach (Node node in network.Nodes.Where(node => !node.IsOff))
        {
            AssertWithinRules(node);
            Assert.Equal(connected.Contains(node), node.Switch.Table.FirstLive is not null);
            Assert.All(LiveLabels(node), label => Assert.Same(node, Walk(network, label)));
        }

        Traffic traffic = new(network);
        traffic.Stream(connected.Select(node => node.Number), milliseconds: 1);
        network.Run(200);
        Assert.All(traffic.Journeys, journey => Assert.Single(journey.Delays));
    }

    /// <summary>Where a label's ports lead from its root, over cables that work.</summary>
    private static Node Walk(AmaruNetwork network, Label label)
    {
        Node node = network[label.Root];
        Assert.True(node is { HasController: true, IsOff: false });
        foreach (Hop hop in label.Hops)
        {
            Assert.True(node.Cables[hop.Port].Carries);
            node = node.Cables[hop.Port].Beyond(node).Node;
        }

        return node;
    }
}
