using Weft.Bpf;
using Weft.Bpf.Memory;
using Weft.Packets;
using Weft.Runtime.Stateful;

namespace Weft.Switch.Kernel;

/// <summary>A switch's port, as the kernel's path sees it, with what has passed there.</summary>
internal sealed class KernelPort(Datapath datapath, Port port, KernelSwitch owner)
    : KernelEnd(datapath, port, PortRecord.Bytes)
{
    private (PortCounts Counts, long[] Drops)? last;

    public PortCounts Counts => last?.Counts ?? new(
        Sum(PortRecord.In), Sum(PortRecord.In + 8),
        Sum(PortRecord.Out) - Lost(0), Sum(PortRecord.Out + 8) - Lost(8));

    public long DropsOf(DropReason reason) => last?.Drops[(int)reason] ?? reason switch
    {
        DropReason.Ingress => Sum(PortRecord.DroppedInIngress),
        DropReason.Egress => Sum(PortRecord.DroppedInEgress),
        DropReason.SendFailed => Lost(0),
        _ => 0,
    };

    /// <summary>Ends its use, and keeps its counts for when the heap is gone.</summary>
    internal void Close()
    {
        if (last is null)
        {
            using Exclusion exclusion = Datapath.Exclude();
            last = (Counts, [.. Enum.GetValues<DropReason>().Select(DropsOf)]);
            Peer = null;
        }
    }

    internal override void Write()
    {
        bool isUp = last is null && Port.IsUp;
        int? mtu = ((int?[])[Port.Mtu, (Peer as KernelInterface)?.Port.Mtu]).Min();
        using Exclusion exclusion = Datapath.Exclude();
        Put(PortRecord.Number, Port.Number);
        Put(PortRecord.Switch, isUp ? owner.Block : 0);
        Put(PortRecord.Interface, (Peer as KernelInterface)?.State.Index ?? 0);
        Put(PortRecord.Peer, (Peer as KernelPort)?.Record ?? 0);
        Put(PortRecord.Shortest, mtu is null ? 0 : Ethernet.HeaderBytes);
        Put(PortRecord.Longest, mtu + Ethernet.HeaderBytes ?? int.MaxValue);
        owner.SetExit(Port, isUp && Peer is KernelPort or KernelInterface { State.Sends: true } ? Record : 0);
    }

    private void Put(int field, int value) => Heap[Record + field] = (ulong)value;

    private long Lost(int offset) => (long)Heap[Record + PortRecord.Lost + offset];

    private long Sum(int field)
    {
        ulong sum = 0;
        for (int line = 0; line < PortRecord.CountLines; line++)
        {
            sum += Heap[Record + PortRecord.Counts + (line * HeapHeader.LineBytes) + field];
        }

        return (long)sum;
    }
}
