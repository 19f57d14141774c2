using Weft.Network;
using Weft.Network.Topologies;
using Weft.Simulation;
using Weft.Switch;
using static Weft.Network.Clock;

namespace Weft.Lab.Tests;

/// <summary>A lab and a simulation differ in their clock and their hosts, and in nothing else.</summary>
public class OneNetworkTests
{
    private const long Duration = 2 * Second;

    [Fact]
    public void Random_networks_give_the_same_frames_at_the_same_times_in_a_lab_and_in_simulation()
    {
        HashSet<string> seen = [];
        for (int seed = 1; seed <= 80; seed++)
        {
            Random random = new(seed);
            Topology topology = seed <= 60 ? RandomTopology(random) : Slowed(RandomTopology(random), random);
            FakeDriver lab = new(topology, (ulong)seed);
            SimulatedNetwork simulation = new(topology, FakeDriver.Factory, (ulong)seed);
            List<(string Host, long Time, byte[] Frame)> simulated = [];
            foreach (Wire wire in topology.Hosts.Select(host => simulation.Host(host.Name).Wire.Reverse))
            {
                wire.Delivered += (_, frame) => simulated.Add((wire.To.Node, simulation.Clock.Now, [.. frame]));
            }

            // The odd nanosecond keeps the test's doings apart from the switches' timers.
            for (long time = 1; time < Duration; time += random.Next(1, 40) * Millisecond)
            {
                (random.Next(2) == 0 ? lab.WakeAt : (Action<long>)lab.RunUntil)(time);
                simulation.Clock.RunUntil(time);
                if (random.Next(8) == 0)
                {
                    ScheduledChange change = RandomChange(topology, random);
                    lab.Network.Apply(change);
                    simulation.Apply(change);
                    continue;
                }

                HostSpec from = Pick(topology.Hosts, random);
                byte[] frame = RandomFrame(from, Pick(topology.Hosts, random), random);
                for (int copies = random.Next(1, 12); copies > 0; copies--)
                {
                    lab.Send(from.Name, frame);
                    simulation.Host(from.Name).Transmit(frame);
                }
            }

            lab.RunUntil(Duration + Second);
            simulation.Clock.RunUntil(Duration + Second);

            Assert.Equal(Describe(seed, simulated), Describe(seed, lab.Arrivals));
            Assert.Equal(simulation.Drops, lab.Network.Drops);
            Assert.Equal(simulation.Losses, lab.Network.Losses);
            seen.UnionWith(simulation.Drops.Select(drops => DropCounters.NameOf(drops.Reason)));
            seen.UnionWith(simulation.Losses.Select(losses => $"link: {losses.Reason.Name()}"));
            seen.UnionWith(simulated.Where(each => each.Frame.Length > 1514).Select(_ => "jumbo"));
        }

        // Without these the comparison would say little.
        Assert.Superset(
            new HashSet<string>
            {
                "jumbo", "too-long", "queue-full", "link: random", "link: link-down", "link: queue-full",
                "link: bad-length",
            },
            seen);
    }

    private static T Pick<T>(IReadOnlyList<T> choices, Random random) => choices[random.Next(choices.Count)];

    /// <summary>Hosts cannot see in which order frames reach different ones at the same instant.</summary>
    private static string[] Describe(int seed, List<(string Host, long Time, byte[] Frame)> arrivals) =>
    [
        .. arrivals.OrderBy(each => each.Host)
            .Select(each => $"seed {seed}: {each.Host} at {each.Time}: {Convert.ToHexString(each.Frame)}"),
    ];

    /// <summary>A tree with some more links, which make loops. No delay is below a simulated link's least.</summary>
    private static Topology RandomTopology(Random random)
    {
        string[] switches = [.. Enumerable.Range(0, random.Next(1, 6)).Select(i => $"s{i}")];
        string[] hosts = [.. Enumerable.Range(0, random.Next(2, 5)).Select(i => $"h{i}")];
        IEnumerable<string> links = switches.Skip(1).Select((name, i) => $"{name} s{random.Next(i + 1)}")
            .Concat(switches.Skip(2).Select(name => $"{name} s{random.Next(2)}"))
            .Concat(hosts.Select(name => $"{name} {Pick(switches, random)}"));
        Topology topology = TopologyFiles.Parse("t.yaml", $"""
            switches: [{string.Join(", ", switches)}]
            hosts: [{string.Join(", ", hosts)}]
            links: [{string.Join(", ", links)}]
            """);
        return topology with
        {
            Links = [.. topology.Links.Select(link => link with
            {
                Mtu = Pick<int?>([null, null, 576, 9000, 9000], random),
                Shape = new LinkShape
                {
                    BitsPerSecond = Pick<long?>([null, 1_000_000, 7_000_000, 1_000_000_000], random),
                    Delay = TimeSpan.FromMicroseconds(random.Next(1, 20_000)),
                    Loss = Pick([0, 0, 0.1], random),
                    Queue = random.Next(1, 10),
                },
            })],
        };
    }

    private static Topology Slowed(Topology topology, Random random) => topology with
    {
        Switches = [.. topology.Switches.Select(
            spec => spec with { Speed = new(random.Next(100, 5000), Pick(Enum.GetValues<PortOrder>(), random)) })],
    };

    private static ScheduledChange RandomChange(Topology topology, Random random)
    {
        LinkSpec link = Pick(topology.Links, random);
        bool isUp = random.Next(3) > 0;
        return random.Next(2) == 0
            ? new(default, link.A.Node, link.B.Node, isUp, default)
            : new(default, Pick(topology.Switches, random).Name, null, isUp, default)
            {
                Failure = Pick(Enum.GetValues<SwitchFailure>(), random),
            };
    }

    /// <summary>Of a type that simulated hosts do not answer.</summary>
    private static byte[] RandomFrame(HostSpec from, HostSpec to, Random random)
    {
        byte[] frame = new byte[Pick([60, 590, 591, 1514, 1515, 4000], random)];
        random.NextBytes(frame);
        ulong destination = random.Next(3) == 0 ? 0xFFFF_FFFF_FFFF : to.Mac;
        Convert.FromHexString($"{destination:x12}{from.Mac:x12}88b6").CopyTo(frame, 0);
        return frame;
    }
}
