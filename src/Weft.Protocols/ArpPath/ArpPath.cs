using System.Runtime.CompilerServices;
using Weft.Bpf;
using Weft.Model;
using Weft.Packets;
using Weft.Runtime;
using Weft.Runtime.Externs;
using Weft.Runtime.Stateful;

namespace Weft.Protocols;

/// <summary>What becomes of a unicast frame that has no path.</summary>
internal enum MissPolicy { Repair, Controller, Drop }

/// <summary>
/// The extern of <c>arp_path.p4</c>. A broadcast locks its source to the port on which its first copy arrived, so
/// later copies are dropped, and what remains is the fastest path back to the source.
/// </summary>
internal sealed class ArpPath : ExternObject, IBpfExtern
{
    public const int MaxSize = 1 << 20;

    private const ulong Arp = EtherType.Arp;
    private const ulong IPv6 = EtherType.IPv6;
    private const long SweepPeriod = 1_000_000_000;

    private readonly PathRepair repair;
    private long nextSweep;

    /// <summary>What <see cref="KernelUnicast"/> needs besides the table, once it is in use.</summary>
    private CellArray<long>? sharedSettings;

    public ArpPath(ulong size)
    {
        Table = size is >= 1 and <= MaxSize
            ? new PathTable((int)size)
            : throw new ExternException(ExternFault.Invalid, $"the size must be between 1 and {MaxSize}");
        Ports = new Neighbourhood(this);
        repair = new PathRepair(this, Ports);
    }

    public PathTable Table { get; }

    public Neighbourhood Ports { get; }

    /// <summary>In nanoseconds. It must exceed the delay round the slowest loop, and that of an ARP reply.</summary>
    public long LockTime { get; set; } = 1_000_000_000;

    /// <summary>How long a confirmed path lasts without traffic, in nanoseconds.</summary>
    public long LearningTime { get; set; } = 300_000_000_000;

    public MissPolicy OnMiss { get; set; }

    public override ulong? ClaimedAddress => RepairMessage.AllSwitches;

    public void Flood(Packet packet, ulong source, int port, ulong etherType)
    {
        long now = packet.Now;
        repair.Heard(source, port, isUnicast: false, now);

        // The table is full, and without a lock the frame could loop.
        ref PathEntry entry = ref Table.FindOrAdd(source);
        if (Unsafe.IsNullRef(ref entry) || Ports[port] is { HasFailed: true }
            || !Admits(ref entry, port, explores: etherType is Arp or IPv6, now))
        {
            packet.Drop();
            return;
        }

        (entry.LockPort, entry.LockedUntil, entry.DoubtedFrom) = (port, now + LockTime, 0);
        entry.HostUntil = entry.HostPort == port ? entry.HostUntil : 0;

        if (now >= entry.RepairedUntil)
        {
            // A reply at the very end of the lock points at this tree, which must last until a frame has used it.
            (entry.Port, entry.ExpiresAt) = (port, Math.Max(entry.ExpiresAt, entry.LockedUntil + (LockTime / 2)));
        }

        packet.Flood();
    }

    public void Forward(Packet packet, ulong destination)
    {
        if (!TryForward(packet, destination))
        {
            Miss(packet);
        }
    }

    public void Forward(Packet packet, ulong destination, ulong source)
    {
        if (OnMiss == MissPolicy.Repair)
        {
            repair.Heard(source, packet.IngressPort, isUnicast: true, packet.Now);
        }

        if (!TryForward(packet, destination))
        {
            Miss(packet);
            if (OnMiss == MissPolicy.Repair)
            {
                repair.Missed(source, destination, packet.Now);
            }
        }
    }

    public void PathReply(Packet packet, ulong source, int port)
    {
        long now = packet.Now;
        ref PathEntry entry = ref Table.FindOrAdd(source);
        if (Unsafe.IsNullRef(ref entry))
        {
            return;
        }

        bool isSettled = !entry.IsLocked(now) && now >= entry.RepliedUntil && now >= entry.RepairedUntil;
        if (isSettled || entry.Port == port)
        {
            (entry.Port, entry.DoubtedFrom) = (port, 0);
            (entry.ExpiresAt, entry.RepliedUntil) = (now + LearningTime, now + LockTime);
        }
    }

    public void NumEntries(out ulong count) => count = (ulong)Table.Count;

    public override long Advance(long now)
    {
        if (now >= nextSweep)
        {
            Table.Sweep(now);
            repair.Sweep(now);
            nextSweep = now + SweepPeriod;
        }

        long next = Math.Min(nextSweep, Ports.Advance(now));
        repair.Announce(now);
        return next;
    }

    public override void Receive(int port, ReadOnlySpan<byte> frame, long now)
    {
        if (RepairMessage.Parse(frame) is { } message && Ports.Receive(message, port, now))
        {
            repair.Receive(message, port, now);
        }

        Publish();
    }

    public override void PortChanged(int port, bool isUp)
    {
        Ports.PortChanged(port, isUp);
        if (!isUp)
        {
            Table.ForgetPort(port);
        }

        Publish();
    }

    public override IReadOnlyList<ExternRecord> ReadRecords(long now) => ArpPathRecords.Read(this, now);

    public override void WriteRecord(ExternUpdate update, ExternRecord record, long now)
    {
        ArpPathRecords.Write(this, update, record, now);
        Publish();
    }

    bool IBpfExtern.TryWrite(ExternCall call, PacketWriter packet)
    {
        if (call.Method != "forward")
        {
            return false;
        }

        Expression[] addresses = [.. call.Arguments.SelectMany(Walk.Expressions)];
        new KernelUnicast(packet, call.Target!).Write(addresses[0], addresses.ElementAtOrDefault(1));
        return true;
    }

    internal CellArray ShareSettings()
    {
        sharedSettings ??= KernelUnicast.NewSettings();
        Publish();
        return sharedSettings;
    }

    internal void Transmit(int port, ReadOnlySpan<byte> frame) => Send(port, frame);

    internal ulong DrawNumber() => NextRandom();

    private void Publish()
    {
        if (sharedSettings is not null)
        {
            KernelUnicast.Publish(this, sharedSettings);
        }
    }

    private bool TryForward(Packet packet, ulong destination)
    {
        ref PathEntry entry = ref Table.Find(destination);
        if (Unsafe.IsNullRef(ref entry) || !entry.HasPath(packet.Now))
        {
            return false;
        }

        if (entry.Port != packet.IngressPort)
        {
            entry.ExpiresAt = packet.Now + LearningTime;
            packet.Forward(entry.Port);
            return true;
        }

        // Between two hosts behind one port there is nothing to do. Between switches, a path that leads back is broken.
        packet.Drop();
        return Ports[entry.Port] is not { IsSwitch: true };
    }

    private void Miss(Packet packet)
    {
        if (OnMiss == MissPolicy.Controller)
        {
            packet.SendToController();
        }
        else
        {
            packet.Drop();
        }
    }

    /// <summary>
    /// A confirmed path holds its source to its port: were it to move, it could lead to a switch whose own entry is
    /// never confirmed. But if a broadcast came by other ports only, the path is broken or the host has moved, and the
    /// next one may take any. One that does not resolve addresses waits longer, since no reply will confirm it.
    /// </summary>
    private bool Admits(ref PathEntry entry, int port, bool explores, long now)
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
        return now >= entry.DoubtedFrom + (explores ? 0 : LockTime);
    }
}
