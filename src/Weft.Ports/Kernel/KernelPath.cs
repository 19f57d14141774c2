using System.Collections.Concurrent;
using Weft.Bpf;
using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Ports.Interfaces;
using Weft.Ports.Linux;
using Weft.Switch;
using Weft.Switch.Kernel;

namespace Weft.Ports.Kernel;

/// <summary>
/// A packet loop's fast path: the datapath, its switches, and its interfaces. It forwards only while the loop runs.
/// </summary>
internal sealed class KernelPath : IDisposable
{
    private readonly PacketLoop loop;
    private readonly LinuxBpf system = new(isOffline: false);
    private readonly HookKeeper? keeper;
    private readonly List<KernelSwitch> switches = [];
    private readonly Dictionary<Port, Attachment> attachments = [];
    private readonly ConcurrentQueue<Hook> changedHooks = [];

    /// <param name="epoch">CLOCK_MONOTONIC when the loop's clock was 0.</param>
    /// <param name="wake">Has the loop call <see cref="HandleChanges"/>.</param>
    /// <exception cref="UnsupportedException">This process or kernel cannot use eBPF.</exception>
    public KernelPath(PacketLoop loop, long epoch, Action wake)
    {
        this.loop = loop;
        try
        {
            int? ownMark = loop.ReceivesOutgoing ? InterfaceDriver.OwnMark : null;
            Datapath = new Datapath(system, ownMark);
            Datapath.Heap[HeapHeader.Clock] = (ulong)epoch;
            Datapath.Gate.Close();
            keeper = new HookKeeper(system.LoadHook(Rewriter.Compile(ownMark)), loop.Namespace, hook =>
            {
                changedHooks.Enqueue(hook);
                wake();
            });
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    public Datapath Datapath { get; }

    public bool HasChanges => !changedHooks.IsEmpty;

    /// <summary>The end for a port that the loop has on an interface.</summary>
    public KernelInterface this[Port port] => attachments[port].End;

    /// <summary>
    /// Gives a switch a fast path. If the loop drives it directly, its ports are connected as they come.
    /// </summary>
    /// <exception cref="UnsupportedException">The heap is full.</exception>
    public KernelSwitch Add(P4Device device)
    {
        switches.Add(new KernelSwitch(Datapath, device));
        return switches[^1];
    }

    /// <summary>Returns once each interface is attached or has been refused. Call it before the loop runs.</summary>
    public void AwaitAttached()
    {
        keeper!.AwaitAttached();
        attachments.Values.ToList().ForEach(Update);
    }

    /// <summary>As <see cref="AwaitAttached"/>.</summary>
    /// <exception cref="UnsupportedException">A switch or an interface leaves all its frames to user space.</exception>
    public void RequireWorking()
    {
        AwaitAttached();
        IEnumerable<string?> ofPorts = attachments.Values.Select(each => each.End)
            .Select(end => end.State.Obstacle is { } obstacle ? $"{end.Port.Name} {obstacle}" : null);
        if (switches.Select(each => each.Obstacle).Concat(ofPorts).OfType<string>().FirstOrDefault() is { } first)
        {
            throw new UnsupportedException(first);
        }
    }

    public void HandleChanges()
    {
        while (changedHooks.TryDequeue(out Hook? hook))
        {
            if (attachments.TryGetValue(hook.End.Port, out Attachment? attachment))
            {
                Update(attachment);
                attachment.CountLosses();
            }
        }
    }

    public void Dispose()
    {
        switches.ForEach(each => each.Dispose());
        switches.Clear();
        keeper?.Dispose();
        Datapath?.Dispose();
        system.Dispose();
    }

    /// <summary>Makes the entry program the receiver's filter, now and whenever it is loaded anew.</summary>
    internal void Filter(Receiver receiver)
    {
        receiver.SetProgram(system.Entry!);
        system.EntryChanged += () => receiver.SetProgram(system.Entry!);
    }

    /// <summary>Takes on the state of a port's interface, after the port has; null if it is gone.</summary>
    internal void Follow(InterfacePort port, LinkState? link)
    {
        if (!attachments.TryGetValue(port.Port, out Attachment? attachment))
        {
            attachment = attachments[port.Port] = new Attachment(port, new KernelInterface(Datapath, port.Port));
            if (port.Owner.Device is P4Device { Kernel: { } path })
            {
                (attachment.End.Peer, path[port.Port].Peer) = (path[port.Port], attachment.End);
            }
        }

        Hook? earlier = attachment.Hook;
        attachment.Hook =
            link is null ? null : earlier?.Index == link.Index ? earlier : new Hook(link.Index, attachment.End);
        attachment.Link = link;
        Update(attachment);
        keeper!.Replace(earlier, attachment.Hook);
    }

    private void Update(Attachment attachment) => attachment.End.State = new InterfaceState(
        attachment.Link?.Index ?? 0,
        attachment.Link is { HasMaster: true } ? "belongs to a bridge or bond" : attachment.Hook is { } hook
            ? hook.Obstacle : "is gone",
        Sends: attachment.Link is { IsUp: true } && !attachment.Port.IsShaped,
        Merges: attachment.Port.GroFlows is not null && !loop.JoinsSegments);

    private sealed record Attachment(InterfacePort Port, KernelInterface End)
    {
        private long explained, lost;

        public LinkState? Link { get; set; }

        public Hook? Hook
        {
            get;
            set => (field, explained) = value == field ? (field, explained) : (value, -Port.PacketsRefused);
        }

        /// <summary>
        /// A redirect has no result, so what Linux then drops shows only in the interface's count. That also has the
        /// packets that user space was refused, which are counted already.
        /// </summary>
        public void CountLosses()
        {
            long drops = (Hook?.SendDrops ?? 0) - Port.PacketsRefused - explained;
            long redirected = (End.Source as KernelPort)?.Counts.FramesOut ?? 0;
            if (drops > 0)
            {
                int frames = (int)Math.Clamp(Math.Min(drops, redirected - lost), 0, int.MaxValue);
                (explained, lost) = (explained + drops, lost + frames);
                if (frames > 0)
                {
                    Port.Owner.Device.CountLost(Port.Port, bytes: 0, DropReason.SendFailed, frames);
                }
            }
        }
    }
}
