using Weft.Controller.Api;
using Weft.Controller.Apps.Firewall;
using Weft.Controller.Entries;
using Weft.Controller.State;
using Weft.Controller.Switches;
using Weft.Network.Controlling;
using Weft.Network.Documents;
using Weft.Network.Topologies;
using Weft.Simulation;
using Weft.Simulation.Controlling;

namespace Weft.Controller.Tests;

/// <summary>A network and its controller in virtual time.</summary>
internal sealed class Simulation
{
    public static readonly SwitchFactory Factory = new();

    /// <param name="topology">A shipped lab's name, or YAML.</param>
    /// <param name="intents">What an earlier controller has stored.</param>
    public Simulation(
        string topology, ulong seed = 1, Func<Inventory, Inventory>? inventory = null,
        IReadOnlyList<IntentChange>? intents = null)
    {
        ChangeInventory = inventory;
        Store.CommitAsync(intents ?? []).Wait();
        Network = new(
            topology.Contains(':') ? TopologyFiles.Parse("test.yaml", topology) : TopologyFiles.Load(topology), Factory,
            seed);
        StartController();
    }

    public SimulatedNetwork Network { get; }

    /// <summary>For the next controller that starts.</summary>
    public Func<Inventory, Inventory>? ChangeInventory { get; set; }

    public MemoryStore Store { get; } = new();

    public List<string> Journal { get; } = [];

    public SimulatedController Simulated { get; private set; } = null!;

    public NetworkController Controller => Simulated.Controller;

    /// <summary>Each cable once, as "s1:1 s2:1".</summary>
    public string[] Links =>
        [.. Controller.Network.Links.Where(link => link.IsForward()).Select(link => $"{link.From} {link.To}").Order()];

    /// <summary>All that is stored, to compare with later.</summary>
    public string Intents => string.Join('\n', Controller.Intents.Documents.OrderBy(each => each.Key));

    public void StartController() =>
        Simulated = new(Network, Factory, Store, new() { Notice = Note }, tell: ChangeInventory);

    public void RestartController()
    {
        Simulated.Dispose();
        StartController();
    }

    public ManagedSwitch Switch(string name) => Controller.Network.RequireSwitch(name);

    /// <summary>Makes a change as a request to the API does, and runs until the switches have it.</summary>
    public void Change(Func<Task> change) => Simulated.Run(() => Controller.ChangeAsync(async () =>
    {
        await change();
        return true;
    }));

    public void ApplyPolicy(string yaml) =>
        Change(() => Controller.App<FirewallApp>().ApplyAsync(new PolicyFile("p.yaml", yaml).Document));

    /// <summary>Whether a packet, in hex from its ether type on, gets from one host to another.</summary>
    public bool Passes(string from, string to, string packet)
    {
        // A router changes the IPv4 header, but not what follows it.
        byte[] frame =
            Convert.FromHexString($"{Network.Host(to).Spec.Mac:x12}{Network.Host(from).Spec.Mac:x12}{packet}");
        int copies = 0;
        void Count(int port, ReadOnlySpan<byte> seen) => copies += seen.EndsWith(frame.AsSpan(26)) ? 1 : 0;
        Network.Host(to).Captured += Count;
        Network.Host(from).Transmit(frame);
        Wait(0.02);
        Network.Host(to).Captured -= Count;
        Assert.InRange(copies, 0, 1);
        return copies == 1;
    }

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
