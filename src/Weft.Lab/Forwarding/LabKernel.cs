using Weft.Bpf.Code;
using Weft.Network;
using Weft.Ports.Kernel;
using Weft.Switch;
using Weft.Switch.Kernel;

namespace Weft.Lab.Forwarding;

/// <summary>
/// Joins a lab's switches and hosts in the kernel, wherever a wire does nothing to frames. There one switch's program
/// calls the next. A frame that cannot get all the way goes up at its host's interface, as if it had just arrived.
/// </summary>
internal sealed class LabKernel
{
    /// <summary>Each takes some kernel memory at once, which in user space costs nothing until it is used.</summary>
    public const int MaxSwitches = 256;

    private readonly KernelPath kernel;
    private readonly ILookup<Node, Wire> outgoing;
    private readonly Dictionary<SwitchNode, KernelSwitch> switches = [];

    /// <summary>The ports that have counted a wire's frames, with those of switches that have restarted.</summary>
    private readonly Dictionary<Wire, HashSet<KernelPort>> counters = [];

    public LabKernel(KernelPath kernel, LabNetwork network)
    {
        (this.kernel, outgoing) = (kernel, network.Links.SelectMany(link => link.Wires).ToLookup(wire => wire.Sender));
        foreach (Wire wire in outgoing.SelectMany(wires => wires))
        {
            HashSet<KernelPort> ports = counters[wire] = [];
            wire.Changed += () => Connect(wire);
            wire.Bypassed = wire.Sender is SwitchNode
                ? () => (ports.Sum(port => port.Counts.FramesOut), ports.Sum(port => port.Counts.BytesOut))
                : () => (ports.Sum(port => port.Counts.FramesIn), ports.Sum(port => port.Counts.BytesIn));
        }

        foreach (SwitchNode node in network.Switches)
        {
            Add(node);
            node.Restarted += () => Add(node);
        }
    }

    private void Add(SwitchNode node)
    {
        switches.Remove(node, out KernelSwitch? earlier);
        earlier?.Dispose();
        if (node.Driven is P4Device device)
        {
            try
            {
                switches[node] = kernel.Add(device);
            }
            catch (UnsupportedException error)
            {
                device.WhyNoKernel = error.Message;
            }
        }

        outgoing[node].SelectMany(wire => wire.Link.Wires).ToList().ForEach(Connect);
    }

    private void Connect(Wire wire)
    {
        (KernelEnd? from, KernelEnd? to) = (EndOf(wire.Sender, wire.From.Port), EndOf(wire.Receiver, wire.To.Port));
        from?.Peer = wire.IsPlain ? to : null;
        if ((wire.Sender is SwitchNode ? from : to) is KernelPort counter)
        {
            counters[wire].Add(counter);
        }
    }

    private KernelEnd? EndOf(Node node, int port) => node switch
    {
        HostInterface host => kernel[host.Port],
        SwitchNode { Driven: P4Device { Kernel: { } path } device } => path[device.Ports[port]!],
        _ => null,
    };
}
