using System.Net;
using Weft.Model;
using Weft.Ports;
using Weft.Ports.Linux;
using Weft.Protocols;
using Weft.Switch;
using Weft.Switch.V1Model;

namespace Weft.Lab.Emulation;

/// <summary>A cable between two nodes. Which end is named first means nothing.</summary>
internal sealed record Cable(string One, string Other)
{
    public bool Joins(string one, string other) => (One, Other) == (one, other) || (One, Other) == (other, one);
}

/// <summary>The round-trip times of the pings that were answered, shortest first.</summary>
internal sealed record PingSeries(int Sent, ImmutableArray<TimeSpan> Times, int Duplicates);

/// <summary>
/// The network of <c>weft demo</c>: two hosts, and between them four hybrid switches that form loops.
/// </summary>
internal sealed class DemoNetwork : IDisposable
{
    public const string Program = "hybrid.p4";

    private static readonly TimeSpan PingPatience = TimeSpan.FromSeconds(1);

    private readonly EmulatedNetwork network = new();
    private readonly Dictionary<string, V1Switch> switches = [];
    private readonly Dictionary<(string Node, int Port), string> neighbours = [];
    private readonly PacketLoop loop;
    private readonly LoopThread running;

    public DemoNetwork(Pipeline pipeline)
    {
        // The namespaces vanish with the process, and these files are all that a kill would leave.
        ThisProcess.RemoveDebuggerFiles();
        loop = new PacketLoop { Namespace = network.Switches };
        foreach (string name in SwitchNames)
        {
            switches[name] = new V1Switch(
                new V1Options { Externs = ProgramFiles.Externs(), Seed = (ulong)Random.Shared.NextInt64() });
            switches[name].Load(pipeline);
            loop.Attach(switches[name]);
        }

        foreach ((string one, string other) in Cables)
        {
            if (switches.ContainsKey(one))
            {
                network.AddLink(InterfaceOf(one, other), InterfaceOf(other, one));
                Connect(one, other);
            }
            else
            {
                network.AddHost(one, IPAddress.Parse($"10.0.0.{network.Hosts.Count + 1}"), 24, InterfaceOf(other, one));
            }

            Connect(other, one);
        }

        running = new LoopThread(loop);
    }

    public static ImmutableArray<string> SwitchNames { get; } = ["s1", "s2", "s3", "s4"];

    public static ImmutableArray<Cable> Cables { get; } =
    [
        new("h1", "s1"), new("h2", "s4"),
        new("s1", "s2"), new("s1", "s3"), new("s2", "s3"), new("s2", "s4"), new("s3", "s4"),
    ];

    public EmulatedHost Source => network.Hosts[0];

    public EmulatedHost Target => network.Hosts[1];

    /// <summary>The copies of broadcasts that came second to a switch, and were dropped there.</summary>
    public long LateCopies => switches.Values.Sum(device => Ask(device, () => device.Drops[DropReason.Extern]));

    /// <summary>Has the source ask for the target's address, which is what makes ARP-Path explore.</summary>
    public void Resolve()
    {
        const int Attempts = 15;
        Source.Namespace.Ip($"neighbour flush dev {EmulatedHost.Interface}");
        using Pinger pinger = new(Source);
        if (!Enumerable.Range(0, Attempts).Any(_ => pinger.Ping(Target.Address, PingPatience) is not null))
        {
            throw new IOException($"{Source.Name} cannot reach {Target.Name}");
        }
    }

    /// <summary>The nodes from the source to the target, as the switches' ARP-Path tables have them.</summary>
    public ImmutableArray<string> Path()
    {
        ulong address = Convert.ToUInt64(Target.Mac.Replace(":", "", StringComparison.Ordinal), 16);
        List<string> path = [Source.Name, Cables.Single(cable => cable.One == Source.Name).Other];
        while (switches.TryGetValue(path[^1], out V1Switch? device))
        {
            ulong? port = Ask(device, () => device.State.Externs.Single().Read()
                .FirstOrDefault(record => record.Kind == ArpPathRecords.Entry && record.Fields["address"] == address)
                ?.Fields["port"]);
            path.Add(port is { } known && path.Count < switches.Count + 2
                ? neighbours[(path[^1], (int)known)]
                : throw new IOException($"{path[^1]} knows no way to {Target.Name}"));
        }

        return [.. path];
    }

    public PingSeries Ping(int count)
    {
        using Pinger pinger = new(Source);
        IEnumerable<TimeSpan?> times = Enumerable.Range(0, count).Select(
            _ => pinger.Ping(Target.Address, PingPatience));
        return new PingSeries(
            count, [.. times.TakeWhile(time => time is not null).OfType<TimeSpan>().Order()], pinger.Duplicates);
    }

    public TcpTransfer Transfer(TimeSpan time) =>
        TcpTransfer.Run(Source, Target, Target.Address, (_, elapsed) => elapsed < time);

    public void Cut(Cable cable) => network.Switches.Ip($"link set dev {InterfaceOf(cable.One, cable.Other)} down");

    public void Dispose()
    {
        running.Dispose();
        loop.Dispose();
        network.Dispose();
    }

    private static string InterfaceOf(string node, string neighbour) => $"{node}-{neighbour}";

    private static T Ask<T>(Device device, Func<T> question) =>
        device.Control.RunAsync(question).GetAwaiter().GetResult();

    private void Connect(string node, string neighbour)
    {
        int port = switches[node].Ports.All.Length + 1;
        loop.AddPort(switches[node], port, InterfaceOf(node, neighbour));
        neighbours[(node, port)] = neighbour;
    }
}
