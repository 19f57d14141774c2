using System.Runtime.CompilerServices;

namespace Weft.Protocols;

/// <summary>
/// Rebuilds paths without the hosts' help. A switch that has no path for a frame floods Path_Fail; the source's own
/// switch then floods Path_Request, which explores as an ARP request does; the destination's answers with Path_Reply.
/// </summary>
/// <remarks>
/// Each repair has a sequence number, its <see cref="Wave"/>, and replaces only paths from earlier ones. So these
/// numbers never fall along a path, and it cannot loop, even when failures follow each other within the lock time.
/// </remarks>
internal sealed class PathRepair(ArpPath protocol, Neighbourhood ports)
{
    /// <summary>Bounds what forged frames can make a switch remember.</summary>
    private const int MaxOrigins = 1 << 16;

    /// <summary>
    /// One may be lost on a link that has failed unnoticed, and the host's old switch would go on answering.
    /// </summary>
    private const int AnnouncementsOfAMove = 3;

    /// <summary>
    /// Puts an announcement ahead of replies from the host's old switch that this one has not seen.
    /// </summary>
    private const ulong Leap = 1 << 12;

    private readonly HoldDown asked = new(), answered = new();
    private readonly Dictionary<ulong, (ulong Sequence, long At)> failuresSeen = [];
    private readonly HashSet<ulong> unannounced = [];

    private PathTable Table => protocol.Table;

    /// <summary>
    /// Notes a frame's source if it is a host of this switch, and tells the others if it is new here.
    /// </summary>
    public void Heard(ulong source, int port, bool isUnicast, long now)
    {
        if (ports[port] is not { IsSwitch: false } link)
        {
            return;
        }

        ref PathEntry entry = ref Table.FindOrAdd(source);
        if (Unsafe.IsNullRef(ref entry))
        {
            return;
        }

        // A loop through a plain bridge brings a host's broadcasts to a second port, which must not look like a move.
        bool isKnown = entry.HostPort == port && now < entry.HostUntil;
        if (!isKnown)
        {
            ports.Challenge(link, now);
        }

        bool leadsElsewhere = entry.HasPath(now) && entry.Port != port;
        bool mayBeCopy = entry.IsLocked(now)
            ? entry.LockPort != port
            : leadsElsewhere && !link.CameLate && ports[entry.Port] is { IsSwitch: false };
        if (!isKnown && !isUnicast && mayBeCopy)
        {
            return;
        }

        (entry.HostPort, entry.HostUntil) = (port, now + protocol.LearningTime);
        bool hasMoved = !isKnown && (leadsElsewhere || link.CameLate);
        entry.Announcements = hasMoved ? AnnouncementsOfAMove : entry.Announcements;
        bool isDue = hasMoved || (entry.Announcements > 0 && now >= entry.AnnounceAt);
        if ((isDue || (isUnicast && !entry.HasPath(now))) && unannounced.Count < MaxOrigins && unannounced.Add(source))
        {
            (entry.Announcements, entry.AnnounceAt) = (Math.Max(0, entry.Announcements - 1), now + ports.FailureTime);
            Announce(now);
        }
    }

    public void Missed(ulong source, ulong destination, long now)
    {
        if (asked.Allows(source, destination, now))
        {
            Fail(new RepairMessage(RepairKind.Fail, ports.NextWave(), source, destination), port: -1, now);
        }
    }

    public void Receive(RepairMessage message, int port, long now)
    {
        switch (message.Kind)
        {
            case RepairKind.Fail:
                Fail(message, port, now);
                break;
            case RepairKind.Request:
                Request(message, port, now);
                break;
            default:
                Reply(message, port, now);
                break;
        }
    }

    /// <summary>Floods a request for each new host, once its port is sure to be a host's.</summary>
    public void Announce(long now)
    {
        foreach (ulong host in unannounced)
        {
            ref PathEntry entry = ref Table.Find(host);
            if (PortOfHost(host, now) is { } port)
            {
                if (answered.Allows(host, 0, now))
                {
                    unannounced.Remove(host);
                    Request(new RepairMessage(RepairKind.Request, ports.NextWave(Leap), host), port, now);
                }
            }
            else if (Unsafe.IsNullRef(ref entry) || now >= entry.HostUntil
                || ports[entry.HostPort] is not { IsSwitch: false })
            {
                unannounced.Remove(host);
            }
        }
    }

    public void Sweep(long now)
    {
        asked.Sweep(now);
        answered.Sweep(now);
        foreach ((ulong origin, (_, long at)) in failuresSeen)
        {
            if (now > at + protocol.LockTime)
            {
                failuresSeen.Remove(origin);
            }
        }
    }

    private int? PortOfHost(ulong host, long now)
    {
        ref PathEntry entry = ref Table.Find(host);
        return !Unsafe.IsNullRef(ref entry) && now < entry.HostUntil && ports[entry.HostPort]?.IsHost(now) == true
            ? entry.HostPort
            : null;
    }

    private void Fail(RepairMessage message, int port, long now)
    {
        (ulong sequence, ulong origin) = message.Wave;
        if (sequence <= failuresSeen.GetValueOrDefault(origin).Sequence || failuresSeen.Count >= MaxOrigins)
        {
            return;
        }

        failuresSeen[origin] = (sequence, now);
        if (PortOfHost(message.Source, now) is not { } hostPort)
        {
            ports.Flood(message, except: port);
        }
        else if (answered.Allows(message.Source, message.Destination, now))
        {
            Request(new RepairMessage(RepairKind.Request, ports.NextWave(), message.Source, message.Destination),
                hostPort, now);
        }
    }

    private void Request(RepairMessage message, int port, long now)
    {
        if (!Take(message.Source, message.Wave, port, now))
        {
            return;
        }

        ports.Flood(message, except: port);
        if (message.Destination != 0 && PortOfHost(message.Destination, now) is { } hostPort)
        {
            Reply(new RepairMessage(RepairKind.Reply, ports.NextWave(), message.Source, message.Destination), hostPort,
                now);
        }
    }

    private void Reply(RepairMessage message, int port, long now)
    {
        Take(message.Destination, message.Wave, port, now);
        ref PathEntry back = ref Table.Find(message.Source);
        if (!Unsafe.IsNullRef(ref back) && back.HasPath(now) && back.Port != port)
        {
            ports.Pass(message, back.Port);
        }
    }

    /// <summary>
    /// Makes a port the way to a host, if this repair is the newest for it. The path lasts the learning time at every
    /// switch, since it
    /// replaces confirmed ones that idle hosts still rely on.
    /// </summary>
    private bool Take(ulong host, Wave wave, int port, long now)
    {
        ref PathEntry entry = ref Table.FindOrAdd(host);
        if (Unsafe.IsNullRef(ref entry) || !wave.IsAfter(entry.Wave))
        {
            return false;
        }

        (entry.Wave, entry.Port, entry.DoubtedFrom) = (wave, port, 0);
        (entry.ExpiresAt, entry.RepairedUntil) = (now + protocol.LearningTime, now + protocol.LockTime);
        entry.HostUntil = entry.HostPort == port ? entry.HostUntil : 0;
        return true;
    }
}
