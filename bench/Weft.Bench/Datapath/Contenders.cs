using System.Net;
using Weft.Agent.Commands;
using Weft.Bench.Control;
using Weft.Bench.Hybrid;
using Weft.Bench.Network;
using Weft.Lab;
using Weft.Network.Topologies;
using Weft.Ports.Kernel;
using Weft.Switch;

namespace Weft.Bench.Datapath;

/// <summary>A row of the table. A measure takes seconds, and is null where it does not apply.</summary>
internal sealed record Contender(
    string Title, Func<int, double>? Tcp, Func<int, double>? Frames, Func<int, double>? Ping = null);

/// <summary>Starts forwarders between real hosts, in groups. The first of each group is the Linux bridge.</summary>
/// <param name="weft">The command that runs the tool.</param>
internal sealed class Contenders(string[] weft) : IDisposable
{
    private const int Routes = 1_000_000, Hops = 5;

    /// <summary>Those with a table like the router's.</summary>
    private static readonly string[] Tutorials = ["basic", "basic_tunnel", "ecn", "firewall", "mri", "qos"];

    private readonly Stack<IDisposable> running = [];

    public IEnumerable<Contender> Routers()
    {
        yield return Bridge();
        foreach (string program in (string[])["router", "router_psa"])
        {
            yield return Of($"`{program}`", Switch(program, Forwarders.Commands));
            yield return Of($"`{program}` in user space", Switch(program, Forwarders.Commands, "--datapath", "user"));
        }
    }

    public IEnumerable<Contender> Papers()
    {
        yield return Bridge();
        yield return Of("`hybrid`", Learning("hybrid", ""));
        yield return Of("`acl_hybrid`, 1,000 rules", Learning("acl_hybrid", HybridCommand.Acl(1000)));
        yield return Of("`multipath`", Switch("multipath", bed => string.Concat(bed.Routes.Select((route, flow) => $"""
            table_add flows weighted {3 - route.Port} 10.0.0.{3 - route.Port} {route.Address} => {flow} 10 7
            table_add next_hops forward {flow} 0->9 => {route.Port} 1

            """))));
        yield return Of("`kbr`, plain Ethernet", Switch("kbr", bed => string.Concat(bed.Routes.Select(route => $"""
            table_add l2_source NoAction {route.Mac} {route.Port} =>
            table_add l2_destination switch_to {route.Mac} => {route.Port}

            """)) + "table_add l2_port from_host 1 =>\ntable_add l2_port from_host 2 =>"));
    }

    /// <param name="folder">A clone of p4lang/tutorials.</param>
    public IEnumerable<Contender> Solutions(string folder) => Tutorials.Select(name => Of($"`{name}`", Switch(
        Path.Combine(folder, "exercises", name, "solution", $"{name}.p4"),
        bed => Forwarders.Commands(bed) + (name != "firewall" ? "" :
            "table_add check_ports set_direction 1 2 => 0\ntable_add check_ports set_direction 2 1 => 1"))))
                .Prepend(Bridge());

    public IEnumerable<Contender> InARow()
    {
        Testbed bridges = NewBed(), routers = NewBed();
        bridges.AddRow(Hops).Index().ToList()
            .ForEach(hop => Forwarders.StartBridge(bridges, $"br{hop.Index}", hop.Item.Right, hop.Item.Left));
        yield return Of("Five Linux bridges", bridges);

        Array.ForEach(
            routers.AddRow(Hops), hop => Start(routers, "router", Forwarders.Commands(routers), [hop.Left, hop.Right]));
        yield return Of("Five routers, as processes", routers);

        string names = string.Join(", ", Enumerable.Range(1, Hops).Select(n => $"s{n}"));
        string links = string.Concat(Enumerable.Range(1, Hops - 1).Select(n => $"[s{n}, s{n + 1}], "));
        EmulatedLab lab = new(
            TopologyFiles.Parse("row.yaml",
                $"program: router\nswitches: [{names}]\nhosts: [h1, h2]\nlinks: [[h1, s1], {links}[s{Hops}, h2]]"),
            new SwitchFactory(), seed: 1, DatapathChoice.Kernel);
        running.Push(lab);
        foreach ((int index, EmulatedHost host) in lab.Hosts.Index())
        {
            lab.Hosts[1 - index].Namespace.Ip(
                $"neighbour replace {host.Address} lladdr {host.Mac} dev {EmulatedHost.Interface}");
            string route = $"table_add ipv4_lpm ipv4_forward {host.Address}/32 => {host.Mac} {index + 1}";
            lab.Switches.Cast<P4Device>().ToList()
                .ForEach(device => CommandScript.Apply(device, "routes", route, TextWriter.Null));
        }

        lab.Start();
        yield return new(
            "Five routers in a lab", seconds => Measure.TcpRate(lab.Hosts[0], lab.Hosts[1], seconds), null);
    }

    /// <summary>Each frame goes to a random one of the routes.</summary>
    public IEnumerable<Contender> MillionRoutes()
    {
        IPEndPoint address = new(IPAddress.Loopback, 9559);
        Testbed bridge = NewBed(), router = Switch("router", Forwarders.Commands, "--grpc-server-addr", $"{address}");
        Forwarders.StartBridge(bridge);
        using RouteClient client = new(router.Switches, address);
        double rate = client.InsertAsync(Routes, batchSize: 1000).GetAwaiter().GetResult();
        Random random = new(1);
        uint Destination() => RouteClient.RouteOf(random.Next(Routes)).Prefix | (uint)random.Next(256);

        return
        [
            Flooded("Linux bridge, random destinations", bridge),
            Flooded($"A million routes, inserted at {rate:N0} a second", router),
            new("The same routes, one destination", null, seconds => Measure.FloodRate(router, seconds)),
        ];

        Contender Flooded(string title, Testbed bed) =>
            new(title, null, seconds =>
                Measure.FloodRate(bed, seconds, new Flood(bed.Sender) { NextDestination = Destination }, null));
    }

    public IEnumerable<Contender> TwoSenders()
    {
        yield return Flooded("Linux bridge, two senders", bed => Forwarders.StartBridge(bed, "br0", "p2", "p1", "p3"));
        yield return Flooded(
            "`router`, two senders", bed => Start(bed, "router", Forwarders.Commands(bed), ["p1", "p2", "p3"]));

        Contender Flooded(string title, Action<Testbed> start)
        {
            Testbed bed = NewBed();
            EmulatedHost second = bed.AddSender();
            start(bed);
            bed.AwaitForwarding();
            return new(title, null, seconds =>
                Measure.FloodRate(bed, seconds, new Flood(bed.Sender), new Flood(second) { Core = 1 }));
        }
    }

    public void Dispose()
    {
        while (running.TryPop(out IDisposable? each))
        {
            each.Dispose();
        }
    }

    private static Contender Of(string title, Testbed bed)
    {
        bed.AwaitForwarding();
        return new(
            title, seconds => Measure.TcpRate(bed.Sender, bed.Receiver, seconds),
            seconds => Measure.FloodRate(bed, seconds),
            _ => Measure.Ping.Take(bed, 1)!.Value);
    }

    private Contender Bridge()
    {
        Testbed bed = NewBed();
        Forwarders.StartBridge(bed);
        return Of("Linux bridge", bed);
    }

    private Testbed NewBed()
    {
        running.Push(new Testbed("the forwarder"));
        return (Testbed)running.Peek();
    }

    private Testbed Switch(string program, Func<Testbed, string> commands, params string[] flags)
    {
        Testbed bed = NewBed();
        Start(bed, program, commands(bed), ["p1", "p2"], flags);
        return bed;
    }

    private Testbed Learning(string program, string commands)
    {
        Testbed bed = Switch(program, _ => commands);
        bed.TeachAddresses();
        return bed;
    }

    private void Start(Testbed bed, string program, string commands, string[] interfaces, params string[] flags)
    {
        string file = Path.Combine(bed.Folder, $"{interfaces[0]}.txt");
        File.WriteAllText(file, commands);
        bed.Forwarder = bed.Start(
            bed.Switches,
            [
                .. weft, "switch", .. interfaces.SelectMany((name, index) => (string[])["-i", $"{index + 1}@{name}"]),
                program,
                "--commands", file, .. flags.Contains("--datapath") ? flags : ["--datapath", "kernel", .. flags],
            ]);
    }
}
