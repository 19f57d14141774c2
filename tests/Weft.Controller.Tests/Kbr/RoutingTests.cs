using CsCheck;
using P4.V1;
using Weft.Controller.Apps.Kbr;

namespace Weft.Controller.Tests.Kbr;

public class RoutingTests
{
    /// <summary>With parallel links, links from a switch to itself, islands, and both variants side by side.</summary>
    private static readonly Gen<(string[], bool[], (int, int)[], bool, uint[])> Networks =
        from count in Gen.Int[1, 14]
        from names in Gen.Int[0, 99_999].ArrayUnique[count]
        from translates in Gen.Bool.Array[count]
        from links in Gen.Int[0, count - 1].Select(Gen.Int[0, count - 1]).Array[count - 1, 2 * count]
        from merge in Gen.Bool
        from keys in Gen.UInt.Uniform.Array[12]
        select (names.Select(number => $"s{number}").ToArray(), translates, links, merge, keys);

    [Fact]
    public void Every_key_reaches_the_switch_that_is_responsible_without_a_loop() => Networks.Check(25, sample =>
    {
        (string[] names, bool[] translates, (int A, int B)[] links, bool merge, uint[] randomKeys) = sample;
        IEnumerable<string> switches =
            names.Zip(translates, (name, lpm) => $"{name}: {{program: {(lpm ? "kbr_lpm" : "kbr")}}}");
        IEnumerable<string> cables = names.Select(name => $"[h{name}, {name}]")
            .Concat(links.Select(link => $"[{names[link.A]}, {names[link.B]}]"));
        KeyedSimulation network = new($$"""
            switches: { {{string.Join(", ", switches)}} }
            hosts: [{{string.Join(", ", names.Select(name => $"h{name}"))}}]
            links: [{{string.Join(", ", cables)}}]
            """);
        network.Run.Simulated.Run(() => network.App.ConfigureAsync(new KbrSettings(merge)));
        Dictionary<string, uint> keyOf = RingMember.All(network.App.Keyed)
            .ToDictionary(member => member.Name, member => Keys.Parse(member.Key)!.Value);

        foreach ((int start, string first) in names.Index())
        {
            HashSet<int> island = [start];
            foreach ((int a, int b) in names.SelectMany(_ => links))
            {
                island.UnionWith(island.Overlaps([a, b]) ? [a, b] : []);
            }

            IEnumerable<uint> edges = keyOf.Values.Append(0u)
                .Concat(Enumerable.Range(0, 32).Select(bit => keyOf[first] + (1u << bit)));
            foreach (uint key in edges.SelectMany(edge => new[] { edge - 1, edge, edge + 1 }).Union(randomKeys))
            {
                string[] lookups = [first, .. network.Follow($"h{first}", Addressing.ToKey, key)
                    .Select(step => step.IsLabelled ? null : step.Node).OfType<string>()];

                Assert.Equal(island.Select(node => names[node]).MinBy(name => keyOf[name] - key), lookups[^1]);
                Assert.Distinct(lookups);
            }
        }
    });

    [Theory]
    [InlineData("kbr")]
    [InlineData("kbr_lpm")]
    public void On_Abilene_all_reach_all_by_name_and_by_address_through_failures(string program)
    {
        KeyedSimulation network = KeyedSimulation.Abilene(program);
        Array.ForEach(network.Hosts, host => network.Join(host, $"name-of-{host}"));
        AllReachAll(network.Hosts);

        network.Run.Set("s7", "s8", isUp: false);
        AllReachAll(network.Hosts);

        network.Run.Set("s2", null, isUp: false);
        AllReachAll([.. network.Hosts.Except(["h2"])]);
        Assert.Empty(network.Reached("h1", "name-of-h2"));

        network.Run.Set("s2", null, isUp: true);
        network.Run.Set("s7", "s8", isUp: true);
        AllReachAll(network.Hosts);
        Assert.All(network.Run.Controller.Network.Switches, each => Assert.Empty(each.Refused));

        void AllReachAll(string[] hosts)
        {
            network.Run.Wait(1.5);
            foreach ((string from, string to) in hosts.SelectMany(from => hosts.Select(to => (from, to))))
            {
                Assert.Equal([to], network.Reached(from, $"name-of-{to}"));
                Assert.True(from == to || network.Run.Pings(from, to), $"{from} cannot ping {to}");
            }
        }
    }

    [Fact]
    public void The_reported_route_is_the_one_that_packets_take()
    {
        KeyedSimulation network = KeyedSimulation.Abilene();
        uint key = network.Join("h4", "bob");

        foreach (string from in network.Hosts)
        {
            Check(Route("bob", null), network.Follow(from, Addressing.ToName, Keys.OfName("bob")), arrives: true);
            Check(Route("eve", null), network.Follow(from, Addressing.ToName, Keys.OfName("eve")), arrives: false);
            Check(Route(null, Keys.Text(key)), network.Follow(from, Addressing.ToKey, key), arrives: true);

            RouteReport Route(string? name, string? key) => network.App.Route(from, name, key);
        }

        static void Check(RouteReport route, List<(string Node, bool)> way, bool arrives)
        {
            Assert.Equal(arrives ? "bob" : null, route.EndPoint);
            Assert.Equal(
                route.Steps.SelectMany(step => step.Path).Concat(arrives ? ["h4"] : []), way.Select(step => step.Node));
        }
    }

    [Fact]
    public void A_failed_link_changes_only_the_entries_whose_path_crossed_it()
    {
        KeyedSimulation network = KeyedSimulation.Abilene();
        network.Join("h4", "bob");
        Dictionary<(string Switch, string First), string[]> Paths() => network.App.Keyed.Switches.Index()
            .SelectMany(each => RangeReport.All(network.App.Keyed, each.Index).Select(range => (each.Item.Name, range)))
            .ToDictionary(each => (each.Name, each.range.First), each => (string[])[each.Name, .. each.range.Path]);
        (Dictionary<(string Switch, string First), string[]> paths, HashSet<(string, Entity)> entries) =
            (Paths(), Entries(network, "key_routing", "host_name_resolution"));

        network.Run.Set("s1", "s2", isUp: false);
        network.Run.Wait(1);

        string[][] broken =
            [.. paths.Values.Where(path => path.Zip(path[1..]).Any(hop => hop is ("s1", "s2") or ("s2", "s1")))];
        Assert.Equal(
            broken, Paths().Where(now => !now.Value.SequenceEqual(paths[now.Key])).Select(now => paths[now.Key]));
        Assert.InRange(
            Entries(network, "key_routing", "host_name_resolution").Except(entries).Count(), 1, broken.Length);

        network.Run.Set("s1", "s2", isUp: true);
        network.Run.Wait(1);
        Assert.Equal(entries, Entries(network, "key_routing", "host_name_resolution"));
    }

    [Fact]
    public void A_switch_that_goes_leaves_most_of_a_large_ring_alone()
    {
        KeyedSimulation network = new("{program: kbr, generate: {shape: spine-leaf, spines: 2, leaves: 60, hosts: 0}}");
        HashSet<(string, Entity)> before = Entries(network, "key_routing");
        string[] concerned = [.. RingMember.All(network.App.Keyed)
            .Where(member => member.Predecessor == "leaf7" || member.Fingers.Contains("leaf7"))
            .Select(member => member.Name)];

        network.Run.Set("leaf7", null, isUp: false);
        network.Run.Wait(1);

        Assert.InRange(concerned.Length, 2, 20);
        Assert.Equal(
            concerned.Order(),
            Entries(network, "key_routing").Except(before).Select(entry => entry.Item1).Distinct().Order());
    }

    [Theory]
    [InlineData("kbr", true, 2, 8)]
    [InlineData("kbr", false, 32, 33)]
    [InlineData("kbr_lpm", true, 4, 16)]
    [InlineData("kbr_lpm", false, 33, 41)]
    public void The_switches_hold_as_many_entries_as_are_reported(string program, bool merge, int least, int most)
    {
        KeyedSimulation network = KeyedSimulation.Abilene(program);
        network.Run.Simulated.Run(() => network.App.ConfigureAsync(new KbrSettings(merge)));

        Assert.All(RingMember.All(network.App.Keyed), member =>
        {
            Assert.InRange(member.KeyEntries, least, most);
            Assert.Equal(member.KeyEntries, network.Run.Entries(member.Name, "key_routing").Count);
            Assert.Equal(member.TunnelEntries, network.Run.Entries(member.Name, "mpls_forward").Count);
        });
    }

    /// <summary>As the switches within reach hold them.</summary>
    private static HashSet<(string, Entity)> Entries(KeyedSimulation network, params string[] tables) =>
    [
        .. network.Run.Controller.Network.Switches.Where(each => each.IsConnected).SelectMany(each => network.Run
            .Simulated.Ask(() => each.ReadAsync(tables.Select(each.Schema.AllEntries)))
            .Select(entity => (each.Name, entity))),
    ];
}
