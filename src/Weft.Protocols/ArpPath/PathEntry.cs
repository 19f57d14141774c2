namespace Weft.Protocols;

/// <summary>What a switch knows about one address. Times are when something ends.</summary>
internal struct PathEntry
{
    /// <summary>The way to the address.</summary>
    public int Port;
    public long ExpiresAt;

    /// <summary>
    /// The port on which its broadcasts are accepted. It is separate from the path's port, so that a path that moves
    /// cannot let in a second copy of a broadcast.
    /// </summary>
    public int LockPort;
    public long LockedUntil;

    /// <summary>When a broadcast that came by another port has had time to come by the path's too; or 0.</summary>
    public long DoubtedFrom;

    /// <summary>
    /// While a reply or a repair spreads, nothing of lower rank moves the path: two that crossed could close a loop.
    /// </summary>
    public long RepliedUntil, RepairedUntil;

    /// <summary>The repair that last set the path.</summary>
    public Wave Wave;

    /// <summary>Where the host itself was last heard, if that is a port of this switch.</summary>
    public int HostPort;
    public long HostUntil;

    /// <summary>
    /// How often a host that came here is still to be announced, and from when its next frame does that.
    /// </summary>
    public int Announcements;
    public long AnnounceAt;

    public readonly bool HasPath(long now) => now < ExpiresAt;

    public readonly bool IsLocked(long now) => now < LockedUntil;
}
