using System.Runtime.CompilerServices;
using Weft.Jit;
using Weft.Runtime;

namespace Weft.Switch.Forwarding;

/// <summary>
/// The packet in a <see cref="P4Device"/>, with what queues and replication know of it. An architecture derives its
/// own, and its stages fill their standard metadata from these properties.
/// </summary>
internal abstract class DevicePacket(P4Device device, CompiledPipeline code)
    : Packet(code.Layout.Words, code.TotalWords)
{
    public PacketContext Context;

    private readonly PortSet ports = device.Ports;
    private readonly EgressQueues queues = device.Queues;

    /// <summary>-1 if there is none.</summary>
    public int CpuPort { get; } = device.Options.CpuPort ?? -1;

    public int Priority { get; set; }

    public int EgressPort { get; set; }

    /// <summary>How the packet waited for egress. All zero unless it has just left a queue.</summary>
    public (long Nanoseconds, int DepthBefore, int DepthAfter) Wait { get; set; }

    public bool IsFromPort => Context.Origin == PacketOrigin.Port;

    /// <summary>Whether a packet for <see cref="EgressPort"/> would wait in no queue, and leave by a link.</summary>
    public bool IsPortFree
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ports[EgressPort] is { IsFree: true } && queues.IsIdle && EgressPort != CpuPort;
    }

    public int Instance => Context.Instance;

    public long ArrivalTime => Device.Clock?.Arrival ?? Now;

    /// <summary>Unlike <see cref="Packet.Now"/>, which a batch shares, this moves on with each reading.</summary>
    public long ExactTime => Device.Clock?.Now ?? Now;

    protected P4Device Device { get; } = device;

    /// <summary>Forgets what the program has asked for, since the packet is dropped.</summary>
    public abstract void CancelRequests();
}
