using System.Runtime.CompilerServices;
using Weft.Agent.Gnmi;
using Weft.Agent.P4Runtime;
using Weft.Controller;
using Weft.Controller.State;
using Weft.Controller.Switches;
using Weft.IO;
using Weft.Model;
using Weft.Network;
using Weft.Network.Controlling;
using Weft.Network.Documents;
using Weft.Network.Topologies;
using Weft.Switch;

namespace Weft.Simulation.Controlling;

/// <summary>The controller with all its apps, in a simulation. Its messages take no time, and are never lost.</summary>
internal sealed class SimulatedController : IDisposable
{
    /// <summary>Far longer than anything takes that a controller waits for.</summary>
    private const long MaxWait = 60 * Clock.Second;

    /// <summary>A switch's agents outlive a controller, as its state does.</summary>
    private static readonly ConditionalWeakTable<P4Device, P4RuntimeAgent> Agents = [];

    private readonly SimulatedNetwork network;
    private readonly SwitchFactory factory;
    private readonly VirtualTime time;

    /// <param name="store">With the intents of an earlier controller, if there was one.</param>
    /// <param name="options">Its loop, time and secret are replaced by the simulation's.</param>
    /// <param name="settles">Whether to run until it has found the network and installed its first plans.</param>
    /// <param name="tell">Changes what it is told of the topology.</param>
    public SimulatedController(
        SimulatedNetwork network, SwitchFactory factory, IIntentStore? store = null, ControllerOptions? options = null,
        bool settles = true, Func<Inventory, Inventory>? tell = null)
    {
        (this.network, this.factory, time) = (network, factory, new VirtualTime(network.Clock));
        Scheduler = new ClockScheduler(network.Clock);
        Inventory inventory = Inventories.Of(network.Topology, factory, Connect);
        Controller = new NetworkController(
            tell?.Invoke(inventory) ?? inventory,
            store ?? new MemoryStore(),
            (options ?? new()) with
            {
                Loop = Scheduler,
                Background = Scheduler,
                Time = time,
                Secret = [0],
                SetLink = SetLinkAsync,
            });
        Finish(Controller.StartAsync);
        if (settles)
        {
            Settle();
        }
    }

    /// <summary>Between runs of the simulation, its thread may look at this directly.</summary>
    public NetworkController Controller { get; }

    public ClockScheduler Scheduler { get; }

    /// <param name="intents">A file from <c>weft controller export</c>.</param>
    /// <param name="journal">Gets each line with its virtual time.</param>
    public static SimulatedController Start(
        SimulatedNetwork network, SwitchFactory factory, string? intents, TextWriter journal)
    {
        MemoryStore store = new();
        if (intents is not null)
        {
            store.CommitAsync(IntentArchive.ReadAsync(intents, TextFile.Read(intents)).GetAwaiter().GetResult()).Wait();
        }

        return new SimulatedController(
            network, factory, store,
            new() { Notice = line => journal.WriteLine($"at {network.Clock.Now / 1e9:0.###} s: {line}") });
    }

    /// <summary>
    /// Does something on the controller's loop, and runs the simulation until the switches are up to date.
    /// </summary>
    public T Ask<T>(Func<Task<T>> work)
    {
        Task<T>? done = null;
        Run(() => done = work());
        return done!.Result;
    }

    /// <inheritdoc cref="Ask"/>
    public void Run(Func<Task> work)
    {
        Finish(work);
        Settle();
    }

    /// <summary>Runs the simulation for a while.</summary>
    public void Wait(TimeSpan duration)
    {
        Scheduler.Adopt();
        network.Clock.RunUntil(network.Clock.Now + Clock.Nanoseconds(duration));
    }

    /// <summary>The switches keep what they hold.</summary>
    public void Dispose() => Finish(async () => await Controller.DisposeAsync());

    /// <summary>As <see cref="Run"/>, without waiting for the switches.</summary>
    public void Finish(Func<Task> work)
    {
        Scheduler.Adopt();
        Task done = Controller.AskAsync(work);
        network.Clock.RunUntil(network.Clock.Now + MaxWait, () => done.IsCompleted);
        if (!done.IsCompleted)
        {
            throw new TimeoutException("the simulated controller is stuck");
        }

        done.GetAwaiter().GetResult();
    }

    private void Settle() => network.Clock.RunUntil(network.Clock.Now + MaxWait, () => Controller.IsSettled);

    private InProcessChannel Connect(KnownSwitch known)
    {
        SwitchSpec spec = network.Topology.Switches.FirstOrDefault(each => each.Name == known.Name)
            ?? throw new InputException($"the simulation has no switch {known.Name}");
        SwitchNode node = network.Switch(spec.Name);
        P4RuntimeAgent agent =
            Agents.GetValue(
                node.Device, device => new P4RuntimeAgent(device, spec.DeviceId, factory.P4InfoOf(spec), time));
        return new InProcessChannel(agent, new GnmiAgent(node.Device, time), node.Life);
    }

    private Task SetLinkAsync(string one, string other, bool isUp)
    {
        network.Apply(new ScheduledChange(TimeSpan.Zero, one, other, isUp, new Place("", 1)));
        return Task.CompletedTask;
    }
}
