using Weft.Switch;
using static Weft.Protocols.Tests.HybridNetwork;

namespace Weft.Protocols.Tests;

public class RepairTests
{
    private const long Millisecond = Second / 1000;

    [Fact]
    public void After_any_failures_and_moves_nothing_loops_or_doubles_and_every_host_is_reached()
    {
        for (int seed = 0; seed < 1000; seed++)
        {
            Random random = new(seed);
            int size = random.Next(2, 9);
            HybridNetwork network = new(size, seed);
            List<Cable> cables =
            [
                .. Enumerable.Range(1, size - 1).Select(n => network.Link(n, random.Next(n), Delay())),
                .. Enumerable.Range(0, random.Next(1, 2 * size))
                .Select(_ => network.Link(random.Next(size), random.Next(size), Delay())),
            ];
            network.Wait(Second);
            for (int step = 0; step < 40; step++)
            {
                // Each change strikes while earlier frames and repairs are still under way.
                Disturb(network, cables, random);
                network.Wait(random.Next(4) == 0 ? random.NextInt64(2 * Second) : random.NextInt64(3 * Millisecond));
            }

            network.Wait(5 * Second);
            network.Settle();
            AssertAllReached(network, size, seed);

            long Delay() => random.NextInt64(1000, 2 * Millisecond);
        }
    }

    [Fact]
    public void A_link_that_was_silent_when_its_switch_started_loops_nothing_when_it_returns()
    {
        for (int seed = 0; seed < 150; seed++)
        {
            Random random = new(seed);
            HybridNetwork network = new(4, seed);
            Cable[] ring =
                [.. Enumerable.Range(0, 4).Select(n => network.Link(n, (n + 1) % 4, random.Next(1000, 99_000)))];
            network.Wait(Second);
            Chatter();
            network.Set(ring[0], works: false, silently: true);
            network.Restart(0);
            Array.ForEach(random.Next(2) == 0 ? [1] : Array.Empty<int>(), network.Restart);
            network.Wait(random.NextInt64(Second / 5, 3 * Second));
            network.Set(ring[0], works: true, silently: true);
            Chatter();

            void Chatter()
            {
                for (int step = 0; step < 30; step++)
                {
                    bool asks = random.Next(4) == 0;
                    network.Send(random.Next(4), asks ? Broadcast : Mac(random.Next(4)), asks ? Arp : IPv4);
                    Assert.True(
                        network.Frames.Count <= 8, $"{network.Frames.Count} copies of a frame, with seed {seed}");
                    network.Wait(random.NextInt64(30 * Millisecond));
                }
            }
        }
    }

    [Fact]
    public void A_cut_costs_the_frame_that_finds_it_and_no_host_has_to_ask_again()
    {
        (HybridNetwork network, Cable inUse) = Square();
        network.Set(inUse, works: false);

        Assert.Empty(network.Send(0, Mac(2), IPv4));
        Assert.Equal([(2, 4 * Millisecond)], network.Send(0, Mac(2), IPv4));
        Assert.Equal([(0, 4 * Millisecond)], network.Send(2, Mac(0), IPv4));
    }

    [Fact]
    public void A_silent_failure_is_found_by_hello()
    {
        (HybridNetwork network, Cable inUse) = Square();
        network.Set(inUse, works: false, silently: true);
        long cutAt = network.Now;

        while (network.Send(0, Mac(2), IPv4).Length == 0 && network.Now < cutAt + (10 * Second))
        {
            network.Wait(10 * Millisecond);
        }

        Assert.InRange(network.Now - cutAt, 2500 * Millisecond, 3600 * Millisecond);
    }

    [Theory]
    [InlineData("drop", 0)]
    [InlineData("controller", 2)]
    public void A_miss_can_go_elsewhere_than_to_repair(string policy, int packetIns)
    {
        (HybridNetwork network, Cable inUse) = Square();
        List<int> ports = [];
        Array.ForEach(network.Switches, device => device.PacketIn = (port, _) => ports.Add(port));
        Array.ForEach([0, 1, 2, 3], index => network.Run(index, $"set_arp_path_miss {policy}"));
        network.Set(inUse, works: false);

        Assert.Empty(network.Send(0, Mac(2), IPv4));
        Assert.Empty(network.Send(0, Mac(2), IPv4));
        Assert.Equal((packetIns, 0), (ports.Count, network.RepairFrames));
    }

    [Fact]
    public void A_host_that_moves_is_found_by_its_first_frame_even_if_its_old_port_stays_up()
    {
        (HybridNetwork network, _) = Square();
        network.Move(2, to: 3, silently: true);
        network.Wait(2 * Second);

        network.Send(2, Broadcast, Arp);

        Assert.Equal(2, Assert.Single(network.Send(0, Mac(2), IPv4)).Host);
    }

    [Theory]
    [InlineData(Broadcast, IPv4)] // DHCP's discovery
    [InlineData("3333ff000001", "86dd")] // IPv6's neighbour solicitation
    public void Any_flood_builds_the_way_back(string destination, string etherType)
    {
        (HybridNetwork network, _) = Square();

        Assert.Equal(3, network.Send(1, destination, etherType).Length);
        Assert.Equal(1, Assert.Single(network.Send(3, Mac(1), etherType)).Host);
        Assert.Equal(3, Assert.Single(network.Send(1, Mac(3), etherType)).Host);
    }

    [Fact]
    public void Frames_for_a_host_that_is_not_there_cause_few_repairs()
    {
        (HybridNetwork network, _) = Square();
        for (int i = 0; i < 5000; i++)
        {
            network.Start(0, Mac(99), IPv4);
            network.Wait(Millisecond);
        }

        // A request crosses five links of the square, and the wait doubles from 10 ms to a second.
        Assert.InRange(network.RepairFrames, 5, 5 * 12);
    }

    [Fact]
    public void No_frame_to_the_switches_address_harms_them_and_a_host_cannot_ask_for_repairs()
    {
        (HybridNetwork network, _) = Square();
        Random random = new(1);
        for (int i = 0; i < 2000; i++)
        {
            byte[] body = new byte[random.Next(50)];
            random.NextBytes(body);
            network.Send(
                1, $"{RepairMessage.AllSwitches:x12}", $"88b6010{random.Next(2, 6)}{Convert.ToHexString(body)}");
        }

        Assert.Equal((0, 0L), (network.RepairFrames, network.Switches[1].Drops[DropReason.ExternFailed]));
        Assert.Equal([(2, 2 * Millisecond)], network.Send(0, Mac(2), IPv4));
    }

    /// <summary>Hosts 0 and 2 have a path over switch 1; the way over switch 3 takes twice as long.</summary>
    private static (HybridNetwork Network, Cable InUse) Square()
    {
        HybridNetwork network = new(4);
        network.Link(0, 1, Millisecond);
        Cable inUse = network.Link(1, 2, Millisecond);
        network.Link(2, 3, 2 * Millisecond);
        network.Link(3, 0, 2 * Millisecond);
        network.Wait(Second);
        network.Send(0, Broadcast, Arp);
        network.Send(2, Mac(0), Arp);
        network.Wait(2 * Second);
        return (network, inUse);
    }

    private static void Disturb(HybridNetwork network, List<Cable> cables, Random random)
    {
        int size = network.Switches.Length;
        (int host, int other, Cable cable) = (random.Next(size), random.Next(size), cables[random.Next(cables.Count)]);
        switch (random.Next(12))
        {
            case 0 or 1 when cable.Works && IsConnected(size, cables.Where(each => each.Works && each != cable)):
                network.Set(cable, works: false, silently: random.Next(4) == 0);
                break;
            case 2:
                network.Set(cable, works: true);
                break;
            case 3:
                network.Move(host, other, silently: random.Next(2) == 0);
                break;
            case 4 when random.Next(4) == 0:
                // A real restart takes longer than a broadcast lives, whose locks it loses.
                network.Settle();
                network.Restart(host);
                break;
            case 5 or 6:
                network.Start(host, Broadcast, Arp);
                break;
            case 7:
                network.Start(host, Mac(other), Arp);
                break;
            default:
                network.Start(host, Mac(other), IPv4);
                break;
        }
    }

    private static bool IsConnected(int size, IEnumerable<Cable> cables)
    {
        HashSet<int> reached = [0];
        foreach (Cable cable in Enumerable.Repeat(cables, size).SelectMany(all => all))
        {
            reached.UnionWith(reached.Overlaps([cable.A.Switch, cable.B.Switch])
                ? [cable.A.Switch, cable.B.Switch]
                : []);
        }

        return reached.Count == size;
    }

    // A switch cannot know where a host is that has said nothing since it moved, or since the switch started.
    private static void AssertAllReached(HybridNetwork network, int size, int seed)
    {
        for (int host = 0; host < size; host++)
        {
            network.Send(host, Mac((host + 1) % size), IPv4);
        }

        network.Wait(2 * Second);
        for (int from = 0; from < size; from++)
        {
            foreach (int to in Enumerable.Range(0, size).Where(to => to != from))
            {
                // The first frame may be the one that starts the repair.
                Assert.True(network.Send(from, Mac(to), IPv4).Length <= 1);
                Assert.True(
                    network.Send(from, Mac(to), IPv4) is [var only] && only.Host == to, $"{from} to {to}, seed {seed}");
            }
        }

        for (int from = 0; from < size; from++)
        {
            int[] reached = [];
            for (int tries = 0; tries < 3 && reached.Length < size - 1; tries++)
            {
                network.Wait(tries * Second);
                reached = [.. network.Send(from, Broadcast, Arp).Select(arrival => arrival.Host)];
                Assert.Equal(reached.Distinct(), reached);
            }

            Assert.True(reached.Length == size - 1, $"a broadcast from {from}, seed {seed}");
        }
    }
}
