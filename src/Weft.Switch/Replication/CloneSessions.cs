namespace Weft.Switch.Replication;

/// <summary>Where clones go: to the replicas of a multicast group, if one is named, and then to those listed.</summary>
internal sealed record CloneSession(ImmutableArray<Replica> Replicas, int? MulticastGroup = null)
{
    /// <summary>The bytes to which a clone is cut, or 0 to leave it whole.</summary>
    public int TruncateTo { get; init; }

    /// <summary>The priority queue that clones enter.</summary>
    public int ClassOfService { get; init; }

    /// <summary>Whatever a control protocol wants to remember about the session.</summary>
    public object? Tag { get; init; }
}

/// <summary>The clone sessions of a switch, which BMv2 calls mirroring sessions.</summary>
internal sealed class CloneSessions
{
    /// <summary>BMv2 uses only this many bits of the number that a program gives.</summary>
    public const int MaxNumber = (1 << 15) - 1;

    private readonly Dictionary<int, CloneSession> sessions = [];

    public IEnumerable<int> Numbers => sessions.Keys.Order();

    public CloneSession? this[int number] => sessions.TryGetValue(number, out CloneSession? session) ? session : null;

    /// <summary>Adds a session, or replaces it.</summary>
    public void Set(int number, CloneSession session)
    {
        if ((uint)number > MaxNumber)
        {
            throw new ControlException(
                ControlFault.InvalidValue, $"clone session {number} is not between 0 and {MaxNumber}");
        }

        if (session.TruncateTo < 0 || session.ClassOfService < 0)
        {
            throw new ControlException(ControlFault.InvalidValue, "a clone's length and class cannot be negative");
        }

        MulticastGroups.Check(session.Replicas);
        sessions[number] = session;
    }

    public void Delete(int number)
    {
        if (!sessions.Remove(number))
        {
            throw new ControlException(ControlFault.UnknownSession, $"there is no clone session {number}");
        }
    }

    public void Clear() => sessions.Clear();
}
