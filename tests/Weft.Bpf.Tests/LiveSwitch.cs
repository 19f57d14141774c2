using Weft.Agent.Commands;
using Weft.Model;
using Weft.Ports;
using Weft.Ports.Tests.Hosts;
using Weft.Switch;
using Weft.Switch.Kernel;

namespace Weft.Bpf.Tests;

/// <summary>A switch with a path in the kernel, between real hosts that know each other's addresses.</summary>
internal sealed class LiveSwitch : IDisposable
{
    private readonly PacketLoop loop;
    private readonly LoopThread thread;

    public LiveSwitch(TestNetwork network, Pipeline pipeline, string commands = "", bool receivesOutgoing = false)
    {
        Prerequisite.RequireBpf();
        Device.Load(pipeline);
        loop = new PacketLoop { Namespace = network.Switches, ReceivesOutgoing = receivesOutgoing };
        loop.Attach(Device);
        loop.OpenKernelPath().Add(Device);
        Enumerable.Range(1, network.Cables.Hosts.Count).ToList().ForEach(n => loop.AddPort(Device, n, $"p{n}"));
        loop.Kernel!.AwaitAttached();
        CommandScript.Apply(Device, "commands", commands, TextWriter.Null);
        thread = new LoopThread(loop);
        Eventually.True(() => Ask(() => Device.Ports.All.All(port => port.IsUp)));
    }

    public P4Device Device { get; } = new(Sources.Options with { ExternsSendFrames = true });

    public DatapathStatus Status => Ask(() => DatapathStatus.Of(Device));

    public T Ask<T>(Func<T> job) => Device.Control.RunAsync(job).GetAwaiter().GetResult();

    public void Do(Action job) => Device.Control.RunAsync(job).GetAwaiter().GetResult();

    public long WentUpFor(string cause) =>
        Status.Handovers.Where(each => each.Cause.Contains(cause, StringComparison.Ordinal)).Sum(each => each.Frames);

    public void Dispose()
    {
        thread.Dispose();
        loop.Dispose();
    }
}
