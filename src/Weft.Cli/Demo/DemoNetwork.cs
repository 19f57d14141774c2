using Weft.Lab;
using Weft.Network.Topologies;
using Weft.Protocols;
using Weft.Switch;

namespace Weft.Cli.Demo;

/// <summary>A cable between two nodes. Which end is named first means nothing.</summary>
internal sealed record Cable(string One, string Other)
{
    public bool Joins(string one, string other) => (One, Other) == (one, other) || (One, Other) == (other, one);
}

/// <summary>The round-trip times of the pings that were answered, shortest first.</summary>
internal sealed record PingSeries(int Sent, ImmutableArray<TimeSpan> Times, int Duplicates);

/// <summary>What <c>weft demo</c> does with its two hosts and its switches, be they real or simulated.</summary>
internal abstract class DemoNetwork(Topology topology) : IDisposable
{
    public const string Program = "hybrid.p4";

    protected static readonly TimeSpan PingTimeout = TimeSpan.FromSeconds(1);

    /// <summary>The copies of broadcasts that reached a switch after the first copy, and were dropped there.</summary>
    public long LateCopies => topology.Switches.Sum(spec => Query(spec, device => device.Drops[DropReason.Extern]));

    protected HostSpec Source => topology.Hosts[0];

    protected HostSpec Target => topology.Hosts[1];

    /// <summary>
    /// By their whole paths, so that no file in the current folder can stand in for the lab or the program.
    /// </summary>
    public static Topology LoadTopology() => TopologyFiles
        .Load(System.IO.Path.Combine(TopologyFiles.ShippedFolder, "diamond.yaml"))
        .WithProgram(System.IO.Path.Combine(ProgramFiles.ShippedFolder, Program));

    /// <summary>Has the source ask for the target's address, which is what makes ARP-Path explore.</summary>
    public void Resolve()
    {
        ForgetNeighbours();
        AwaitAnswer();
    }

    /// <summary>Pings until one is answered. A ping that finds no path is lost, and starts the repair.</summary>
    public void AwaitAnswer()
    {
        const int Attempts = 15;
        if (!Enumerable.Range(0, Attempts).Any(_ => !Ping(1).Times.IsEmpty))
        {
            throw new IOException($"{Source.Name} cannot reach {Target.Name}");
        }
    }

    /// <summary>The nodes from the source to the target, as the switches' ARP-Path tables have them.</summary>
    public ImmutableArray<string> Path()
    {
        List<string> path = [Source.Name, Across(new LinkEnd(Source.Name, 0))];
        while (topology.Switches.FirstOrDefault(spec => spec.Name == path[^1]) is { } spec)
        {
            ulong? port = Query(spec, device => device.State.Externs.Single().Read()
                .FirstOrDefault(record => record.Kind == ArpPathRecords.Entry && record.Fields["address"] == Target.Mac)
                ?.Fields["port"]);
            path.Add(port is { } known && path.Count < topology.Switches.Length + 2
                ? Across(new LinkEnd(spec.Name, (int)known))
                : throw new IOException($"{spec.Name} knows no way to {Target.Name}"));
        }

        return [.. path];
    }

    public void Cut(Cable cable) => Apply(new ScheduledChange(default, cable.One, cable.Other, IsUp: false, default));

    /// <summary>Ends at the first that is not answered.</summary>
    public abstract PingSeries Ping(int count);

    public abstract TcpTransfer Transfer(TimeSpan time);

    public abstract void Dispose();

    protected abstract void ForgetNeighbours();

    protected abstract void Apply(ScheduledChange change);

    protected abstract T Query<T>(SwitchSpec spec, Func<P4Device, T> query);

    private string Across(LinkEnd end) =>
        topology.Links.Select(link => link.A == end ? link.B.Node : link.B == end ? link.A.Node : null)
            .OfType<string>().Single();
}
