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
        ref PathEntry entry = ref (source & GroupBit) == 0
            ? ref Table.FindOrAdd(source)
            : ref Unsafe.NullRef<PathEntry>();
        if (Unsafe.IsNullRef(ref entry) || !Admits(ref entry, port, now))
        {
            packet.Drop();
            return;
        }

        (entry.LockPort, entry.LockedUntil) = (port, now + LockTime);

        // Only what resolves addresses explores, since only that is followed by a reply.
        if (etherType is Arp or IPv6)
        {
            // A reply at the very end of the lock points at this tree, which must last until a frame has used it.
            (entry.Port, entry.ExpiresAt) = (port, Math.Max(entry.ExpiresAt, entry.LockedUntil + (LockTime / 2)));
        }

        entry.DoubtedFrom = entry.Port == port ? 0 : entry.DoubtedFrom;
        packet.Flood();
    }

    public void Forward(Packet packet, ulong destination)
    {
        ref PathEntry entry = ref Table.Find(destination);
        if (Unsafe.IsNullRef(ref entry) || !entry.HasPath(packet.Now) || entry.Port == packet.IngressPort)
        {
            packet.Drop();
            return;
        }

        entry.ExpiresAt = packet.Now + LearningTime;
        packet.Forward(entry.Port);
    }

    public void PathReply(Packet packet, ulong source, int port)
    {
        ref PathEntry entry = ref (source & GroupBit) == 0
            ? ref Table.FindOrAdd(source)
            : ref Unsafe.NullRef<PathEntry>();
        if (!Unsafe.IsNullRef(ref entry))
        {
            // While the source's own request spreads, its tree prevails; mixing the two could close a loop.
            entry.Port = entry.IsLocked(packet.Now) && entry.HasPath(packet.Now) ? entry.Port : port;
            (entry.ExpiresAt, entry.DoubtedFrom) = (packet.Now + LearningTime, 0);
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

    /// <summary>
    /// A confirmed path holds its source to its port: were it to move, it could lead to a switch whose own entry is
    /// never confirmed. But if a broadcast came by other ports only, the path is broken or the host has moved, and the
    /// next one may take any.
    /// </summary>
    private bool Admits(ref PathEntry entry, int port, long now)
    {
        if (entry.IsLocked(now))
        {
            return entry.LockPort == port;
        }

        if (!entry.HasPath(now) || entry.Port == port)
        {
            return true;
        }

        entry.DoubtedFrom = entry.DoubtedFrom == 0 ? now + (LockTime / 2) : entry.DoubtedFrom;
        return now >= entry.DoubtedFrom;
    }
}
