using Weft.Bpf;
using Weft.Bpf.Memory;
using Weft.Runtime.Stateful;

namespace Weft.Switch.Kernel;

/// <param name="Index">0 while the interface is gone.</param>
/// <param name="Obstacle">Why frames that arrive on it go up; null if they need not.</param>
/// <param name="Sends">Whether frames can leave on it without the switch's queues.</param>
/// <param name="Merges">Whether its GSO packets may be frames that arrived apart, and must leave so.</param>
internal readonly record struct InterfaceState(int Index, string? Obstacle, bool Sends, bool Merges);

/// <summary>A Linux interface, as the kernel's path sees it. The driver keeps its state true.</summary>
internal sealed class KernelInterface(Datapath datapath, Port port) : KernelEnd(datapath, port, InterfaceRecord.Bytes)
{
    public InterfaceState State
    {
        get;
        set
        {
            if (field.Index != value.Index)
            {
                Datapath.SetInterface(field.Index, 0);
                Datapath.SetInterface(value.Index, Record);
            }

            field = value;
            Announce();
        }
    }

    /// <summary>
    /// Whether the kernel has lost a frame here, and waits for <see cref="State"/>. Any thread may ask.
    /// </summary>
    public bool IsBlocked => Heap[Record + InterfaceRecord.IsBlocked] != 0;

    internal override void Write()
    {
        using Exclusion exclusion = Datapath.Exclude();
        Heap[Record + InterfaceRecord.Port] = State.Obstacle is null && Peer is KernelPort next
            ? (ulong)next.Record
            : 0;
        Heap[Record + InterfaceRecord.Merges] = State.Merges ? 1UL : 0;
        Heap[Record + InterfaceRecord.IsBlocked] = 0;
    }
}
