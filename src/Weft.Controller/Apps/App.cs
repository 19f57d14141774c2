using Microsoft.AspNetCore.Routing;
using P4.V1;
using Prometheus;
using Weft.Controller.State;
using Weft.Controller.Switches;
using Weft.Controller.View;

namespace Weft.Controller.Apps;

/// <summary>A frame that a switch's program handed to the controller.</summary>
/// <param name="Port">On which it had come in.</param>
internal sealed record ReceivedPacket(ManagedSwitch Switch, int Port, ReadOnlyMemory<byte> Frame);

/// <summary>
/// One function of the controller. It says what the switches should hold, and never writes to them itself. All its
/// methods run on the controller's loop.
/// </summary>
/// <param name="name">Marks its entries on the switches.</param>
internal abstract class App(NetworkController controller, string name)
{
    public string Name { get; } = name;

    /// <summary>A shipped program that does all that <c>hybrid</c> does, and that the app needs now.</summary>
    public virtual string? InPlaceOfHybrid => null;

    /// <summary>What a switch's program must be able to do for the app to work there.</summary>
    public virtual Capability? Needs => null;

    protected NetworkController Controller { get; } = controller;

    protected NetworkView Network => Controller.Network;

    protected Intents Intents => Controller.Intents;

    /// <summary>The place to read <see cref="Intents"/>, and to begin timers.</summary>
    public virtual void Start()
    {
    }

    /// <summary>
    /// Declares all that the app wants on all switches; what it declared before and leaves out now is deleted. Called
    /// after the network has changed or <see cref="Replan"/>, but not before the initial discovery is done.
    /// </summary>
    public virtual void Plan(Plan plan)
    {
    }

    /// <summary>
    /// What would end if a switch lost what the app <see cref="Needs"/>, and how a user ends that; null if nothing.
    /// </summary>
    public virtual string? InForceOn(ManagedSwitch at) => null;

    /// <returns>Whether the frame was for this app, so that no other gets it.</returns>
    public virtual bool Receive(ReceivedPacket packet) => false;

    /// <summary>One of the app's entries has not been hit for its idle time. It stays until the app drops it.</summary>
    public virtual void EntryIdle(ManagedSwitch at, TableEntry entry)
    {
    }

    /// <summary>
    /// Handlers run on the loop, and all but those of GET one at a time; the answer to those waits for the switches.
    /// A handler refuses by throwing a <see cref="Refusal"/>. It must not use this instance's state while mapping.
    /// </summary>
    public virtual void MapRoutes(IEndpointRouteBuilder routes)
    {
    }

    /// <summary>Adds its figures to one scrape by Prometheus.</summary>
    public virtual Task MeasureAsync(IMetricFactory metrics) => Task.CompletedTask;

    /// <summary>Has <see cref="Plan"/> called soon.</summary>
    protected void Replan() => Controller.Planner.Ask(this);

    /// <summary>
    /// Declares one entity at once, where a whole plan would be too slow. Later plans must have it too.
    /// </summary>
    protected void Declare(ManagedSwitch at, Entity entity) => at.Declarations.Put(this, entity);

    /// <summary>The opposite of <see cref="Declare"/>. Only the entity's key matters.</summary>
    protected void Retract(ManagedSwitch at, Entity entity) => at.Declarations.Remove(this, entity);
}
