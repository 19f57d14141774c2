using Weft.Controller.Api;
using Weft.Controller.Entries;
using Weft.Controller.State;
using Weft.Network.Documents;
using Weft.Network.Topologies;
using Weft.Simulation;
using Weft.Simulation.Controlling;

namespace Weft.Controller.Tests;

/// <summary>A network and its controller in virtual time.</summary>
internal sealed class Simulation
{
    public static readonly SwitchFactory Factory = new();

    private readonly Func<Inventory, Inventory>? inventory;

    /// <param name="topology">A shipped lab's name, or YAML.</param>
    public Simulation(string topology, ulong seed = 1, Func<Inventory, Inventory>? inventory = null)
    {
        this.inventory = inventory;
        Network = new(
            topology.Contains(':') ? TopologyFiles.Parse("test.yaml", topology) : TopologyFiles.Load(topology), Factory,
            seed);
        StartController();
    }

    public SimulatedNetwork Network { get; }

    public MemoryStore Store { get; } = new();

    public List<string> Journal { get; } = [];

    public SimulatedController Simulated { get; private set; } = null!;

    public NetworkController Controller => Simulated.Controller;

    /// <summary>Each cable once, as "s1:1 s2:1".</summary>
    public string[] Links =>
        [.. Controller.Network.Links.Where(link => link.IsForward()).Select(link => $"{link.From} {link.To}").Order()];

    public void StartController() => Simulated = new(Network, Factory, Store, new() { Notice = Note }, tell: inventory);

    public void Wait(double seconds) => Simulated.Wait(TimeSpan.FromSeconds(seconds));

    /// <param name="other">Null to fail or restart a whole switch.</param>
    public void Set(string node, string? other, bool isUp) =>
        Network.Apply(new ScheduledChange(TimeSpan.Zero, node, other, isUp, new Place("test", 1)));

    public bool Pings(string from, string to)
    {
        var ping = Network.Host(from).Icmp.Send(Network.Host(to).Address);
        Network.Clock.RunUntil(Network.Clock.Now + PingRound.MaxWait, () => ping.RoundTrip is not null);
        return ping.RoundTrip is not null;
    }

    public List<EntryText> Entries(string name, string table) =>
        Simulated.Ask(() => SwitchRoutes.EntriesAsync(Controller.Network.Switch(name)!, table));

    /// <summary>Frames that one node has sent to another.</summary>
    public long Frames(string from, string to) => Network.Links.Where(link => link.Spec.Joins(from, to))
        .Sum(link => (link.Spec.A.Node == from ? link.FromA : link.FromB).Frames);

    private void Note(string line)
    {
        Journal.Add(line);
        if (line.Contains("bug in Weft"))
        {
            Network.Clock.At(Network.Clock.Now, () => Assert.Fail(line));
        }
    }
}
