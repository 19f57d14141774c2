using System.Runtime.CompilerServices;
using Weft.Bpf;
using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Model;
using Weft.Runtime.Stateful;
using Weft.Switch;

namespace Weft.Protocols;

/// <summary>
/// <c>forward</c> in the kernel, on the very table that user space has. It takes a frame from a known source to a
/// known destination, which only keeps both alive. Anything to learn or repair sends the frame up.
/// </summary>
internal sealed class KernelUnicast(PacketWriter packet, Resource instance)
{
    // The settings: the learning time, and then for each port whether its frames' sources are noted.
    private const int LearningTime = 0, FirstPort = 1;

    /// <summary>The table is an eighth full, so a longer run of taken cells next to never happens.</summary>
    private const int MaxProbes = 64;

    private static readonly int Address = Offsets.Of((ref PathTable.Row row) => ref row.Address);
    private static readonly int Port = Offsets.Of((ref PathTable.Row row) => ref row.Entry.Port);
    private static readonly int ExpiresAt = Offsets.Of((ref PathTable.Row row) => ref row.Entry.ExpiresAt);
    private static readonly int HostPort = Offsets.Of((ref PathTable.Row row) => ref row.Entry.HostPort);
    private static readonly int HostUntil = Offsets.Of((ref PathTable.Row row) => ref row.Entry.HostUntil);
    private static readonly int Announcements = Offsets.Of((ref PathTable.Row row) => ref row.Entry.Announcements);

    private readonly CodeWriter code = packet.Code;
    private readonly HeapArray cells = packet.Layout.ArrayOf<ArpPath>(instance, 0, protocol => protocol.Table.Cells);
    private readonly HeapArray rows = packet.Layout.ArrayOf<ArpPath>(instance, 1, protocol => protocol.Table.Rows);
    private readonly HeapArray settings =
        packet.Layout.ArrayOf<ArpPath>(instance, 2, protocol => protocol.ShareSettings());

    public static CellArray<long> NewSettings() => new(FirstPort + PortSet.Capacity);

    public static void Publish(ArpPath protocol, CellArray<long> settings)
    {
        settings[LearningTime] = protocol.LearningTime;
        for (int port = 0; port < PortSet.Capacity; port++)
        {
            settings[FirstPort + port] =
                protocol.OnMiss == MissPolicy.Repair && protocol.Ports[port] is { IsSwitch: false } ? 1 : 0;
        }
    }

    /// <summary>As <see cref="ArpPath.Forward(Runtime.Packet, ulong, ulong)"/>.</summary>
    public void Write(Expression destination, Expression? source)
    {
        Word now = packet.Now(), until = code.Let(now + Cell.InHeap(settings.Start, 8 * LearningTime));
        Word ingress = code.Let(PacketWriter.IngressPort);
        code.If(source is null ? 0 : Cell.InHeap(settings.Start + (ingress * 8), 8 * FirstPort), () =>
        {
            const string News = "a source that is new to ARP-Path, or has moved";
            Word host = Find(source!, News);
            Word isKnown = Cell.InHeap(host, HostPort, 4).Is(ingress) & (now < Cell.InHeap(host, HostUntil))
                & (now < Cell.InHeap(host, ExpiresAt)) & !Cell.InHeap(host, Announcements, 4);
            code.If(!isKnown, () => packet.HandUp(News));
            packet.Journal.Store(host + HostUntil, until);
        });

        const string NoPath = "a destination to which ARP-Path knows no way on";
        Word path = Find(destination, NoPath), port = code.Let(Cell.InHeap(path, Port, 4));
        code.If((now >= Cell.InHeap(path, ExpiresAt)) | port.Is(ingress), () => packet.HandUp(NoPath));
        packet.Journal.Store(path + ExpiresAt, until);
        packet.Forward(port);
    }

    /// <summary>Where an address has its row, as <see cref="PathTable.Find"/> says.</summary>
    private Cell Find(Expression mac, string ifMissing)
    {
        Word address = code.Let(packet.Values.Number(mac)), ratio = Word.Of(PathTable.GoldenRatio);
        Word mixed = code.Let((address ^ Word.Of(PathTable.Secret)) * ratio);
        (Cell at, Cell row) = (code.NewVariable(((mixed ^ (mixed >> 32)) * ratio) >> 32), code.NewVariable());
        (Target found, Target missing) = (code.NewTarget(), code.NewTarget());
        code.RepeatSeldom(MaxProbes, _ =>
        {
            Word number = code.Let(Cell.InHeap(((at & (cells.Count - 1)) * 4) + cells.Start, size: 4));
            code.GotoIf(!number, missing);
            code.Set(row, ((number - 1) * Unsafe.SizeOf<PathTable.Row>()) + rows.Start);
            code.GotoIf(Cell.InHeap(row, Address).Is(address), found);
            code.Add(at, 1);
        });
        code.Mark(missing);
        packet.HandUp(ifMissing);
        code.Mark(found);
        return row;
    }
}
