using Weft.Bpf.Code;
using Weft.Network;
using Weft.Network.Topologies;
using Weft.Ports;
using Weft.Ports.Kernel;
using Weft.Ports.Linux;
using Weft.Runtime.Stateful;
using Weft.Switch;

namespace Weft.Lab.Forwarding;

/// <summary>Runs a lab's network on a packet loop with Linux interfaces, and lets other threads reach it.</summary>
internal sealed class Fabric : IDisposable
{
    /// <summary>A turn takes milliseconds, so a loop that is silent for this long hangs.</summary>
    private static readonly TimeSpan MaxWait = TimeSpan.FromSeconds(30);

    private readonly PacketLoop loop;
    private readonly long startedAt;
    private readonly string? whyNoKernel;
    private LoopThread? thread;
    private long measuredAt;

    /// <param name="createSwitch">Called at the start, and on the loop's thread at each restart.</param>
    /// <param name="interfaces">For each host's end of a link and each far end, the interface that leads to it.</param>
    public Fabric(
        Topology topology, ulong seed, Func<SwitchSpec, Device> createSwitch, NetworkNamespace space,
        IReadOnlyDictionary<LinkEnd, string> interfaces, DatapathChoice datapath = DatapathChoice.User)
    {
        loop = new PacketLoop { Namespace = space };
        startedAt = Clock.Nanoseconds(DateTime.UtcNow - DateTime.UnixEpoch) - loop.Now;
        try
        {
            whyNoKernel = datapath.Try(() => OpenKernelPath(topology));
            Network = new LabNetwork(
                topology, seed, Create, loop.Attach,
                (panel, number, end) => loop.AddPort(panel, number, interfaces[end]));
            if (loop.Kernel is { } kernel)
            {
                _ = new LabKernel(kernel, Network);
                if (datapath == DatapathChoice.Kernel)
                {
                    datapath.Try(kernel.RequireWorking);
                }
            }
        }
        catch
        {
            loop.Dispose();
            throw;
        }

        Device Create(SwitchSpec spec)
        {
            Device device = createSwitch(spec);
            device.ReceiveWait = MeasureWait;
            (device as P4Device)?.WhyNoKernel = whyNoKernel;
            return device;
        }
    }

    /// <summary>Its state is for the loop's thread; others use <see cref="Ask"/>.</summary>
    public LabNetwork Network { get; }

    public ImmutableArray<Link> Links => Network.Links;

    /// <summary><c>kernel</c>, or <c>user</c> with the reason.</summary>
    public string Datapath =>
        loop.Kernel is not null ? "kernel" : whyNoKernel is null ? "user" : $"user ({whyNoKernel})";

    /// <summary>Nanoseconds since 1970. For the loop's thread.</summary>
    public long WallTime => startedAt + Network.Clock.Now;

    /// <summary>Gives a switch the frames of its local interface. Call before <see cref="Start"/>.</summary>
    public void AddTap(string switchName, Tap tap, Action<Device, ReadOnlySpan<byte>, long> receive)
    {
        SwitchNode node = Network.Switch(switchName);
        loop.AddTap(Network.FirstPanel, tap, (frame, now) =>
        {
            Network.FirstPanel.CatchUp(now);
            receive(node.Driven, frame, Network.Clock.Now);
            node.MakeDue();
        });
    }

    /// <param name="onFailure">Hears at once of an exception that ends forwarding. Without it, Dispose throws.</param>
    public void Start(Action<Exception>? onFailure) => thread = new LoopThread(loop, onFailure);

    /// <summary>Runs a job on the loop's thread, where it may touch any switch or link, and waits for it.</summary>
    /// <exception cref="IOException">The loop has ended or hangs.</exception>
    public T Ask<T>(Func<T> job)
    {
        Task<T> answer = Network.FirstPanel.Control.RunAsync(job);
        Task ended = thread!.Completion;
        Task.WaitAny([answer, ended], MaxWait);
        return answer.IsCompleted ? answer.GetAwaiter().GetResult() : throw new IOException(
            ended.Exception?.InnerException is { } cause ? $"the lab's forwarding has failed: {cause.Message}"
            : ended.IsCompleted ? "the lab has ended"
            : "the lab's switches have stopped answering");
    }

    /// <summary>As <see cref="Ask"/>, while no frame is in the kernel, so that all counts are of one instant.</summary>
    public T Snapshot<T>(Func<T> job) => Ask(() =>
    {
        using Exclusion? exclusion = loop.Kernel?.Datapath.Exclude();
        return job();
    });

    /// <inheritdoc cref="Ask"/>
    public void Do(Action job) => Ask(() =>
    {
        job();
        return true;
    });

    public void Dispose()
    {
        try
        {
            thread?.Dispose();
        }
        finally
        {
            loop.Dispose();
        }
    }

    private void OpenKernelPath(Topology topology) => _ =
        topology.InBand is not null ? throw new UnsupportedException("in-band control runs in user space")
        : topology.Switches.All(spec => spec.OpenFlow is not null)
            ? throw new UnsupportedException("there is no P4 switch")
        : topology.Switches.Length > LabKernel.MaxSwitches
            ? throw new UnsupportedException($"the lab has more than {LabKernel.MaxSwitches} switches")
        : loop.OpenKernelPath();

    /// <summary>
    /// The real time for which a frame has waited for the thread. The network's clock stands still over an ideal link,
    /// so what the switch before has counted is left out.
    /// </summary>
    private Wait MeasureWait()
    {
        (long since, measuredAt) = (Math.Max(Network.Clock.Now, measuredAt), loop.Now);
        return new Wait(Network.FirstPanel.ReceiveWait().Percent, measuredAt - since);
    }
}
