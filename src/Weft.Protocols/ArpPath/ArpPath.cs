using System.Runtime.CompilerServices;
using Weft.Runtime;
using Weft.Runtime.Externs;

namespace Weft.Protocols;

/// <summary>
/// The extern of <c>arp_path.p4</c>. A broadcast locks its source to the port on which its first copy arrived, so
/// later copies are dropped, and what remains is the fastest path back to the source.
/// </summary>
internal sealed class ArpPath(ulong size) : ExternObject
{
    public const int MaxSize = 1 << 20;

    private const ulong Arp = 0x0806;
    private const ulong IPv6 = 0x86DD;
    private const ulong GroupBit = 1UL << 40;
    private const long SweepPeriod = 1_000_000_000;

    public PathTable Table { get; } = size is >= 1 and <= MaxSize
        ? new PathTable((int)size)
        : throw new ExternException(ExternFault.Invalid, $"the size must be between 1 and {MaxSize}");

    /// <summary>In nanoseconds. It must exceed the delay round the slowest loop, and that of an ARP reply.</summary>
    public long LockTime { get; set; } = 1_000_000_000;

    /// <summary>How long a confirmed path lasts without traffic, in nanoseconds.</summary>
    public long LearningTime { get; set; } = 300_000_000_000;

    public void Flood(Packet packet, ulong source, int port, ulong etherType)
    {
        // Without room for a lock nothing would stop the frame from circling.
        long now = packet.Now;
        ref PathEntry entry = ref (source & GroupBit) == 0 ? ref Table.FindOrAdd(source) : ref Unsafe.NullRef<PathEntry>();
        if (Unsafe.IsNullRef(ref entry) || (entry.IsLocked(now) && entry.LockPort != port))
        {
            packet.Drop();
            return;
        }

        (entry.LockPort, entry.LockedUntil) = (port, now + LockTime);

        // Only what resolves addresses explores: other broadcasts would move paths under running flows.
        if (etherType is Arp or IPv6)
        {
            // The confirmed path stays until the new one is used, since the switches along that will forget it.
            entry.ExploredUntil = entry.LockedUntil;
        }

        packet.Flood();
    }

    public void Forward(Packet packet, ulong destination)
    {
        ref PathEntry entry = ref Table.Find(destination);
        if (Unsafe.IsNullRef(ref entry) || !entry.HasPath(packet.Now) || entry.PortAt(packet.Now) == packet.IngressPort)
        {
            packet.Drop();
            return;
        }

        (entry.Port, entry.ExpiresAt) = (entry.PortAt(packet.Now), packet.Now + LearningTime);
        packet.Forward(entry.Port);
    }

    public void PathReply(Packet packet, ulong source, int port)
    {
        ref PathEntry entry = ref (source & GroupBit) == 0 ? ref Table.FindOrAdd(source) : ref Unsafe.NullRef<PathEntry>();
        if (!Unsafe.IsNullRef(ref entry))
        {
            // While the source's own request spreads, its tree prevails; mixing the two could close a loop.
            entry.Port = entry.IsLocked(packet.Now) && entry.HasPath(packet.Now) ? entry.PortAt(packet.Now) : port;
            entry.ExpiresAt = packet.Now + LearningTime;
        }
    }

    public void NumEntries(out ulong count) => count = (ulong)Table.Count;

    public override long Advance(long now)
    {
        Table.Sweep(now);
        return now + SweepPeriod;
    }

    // Locks stay: copies of a broadcast that came in here may still be on their way to the other ports.
    public override void PortChanged(int port, bool isUp)
    {
        if (!isUp)
        {
            Table.ForgetPort(port);
        }
    }

    public override IReadOnlyList<ExternRecord> ReadRecords(long now) => ArpPathRecords.Read(this, now);

    public override void WriteRecord(ExternUpdate update, ExternRecord record, long now) =>
        ArpPathRecords.Write(this, update, record, now);
}
