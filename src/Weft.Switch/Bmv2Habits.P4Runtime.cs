namespace Weft.Switch;

internal readonly partial record struct Bmv2Habits
{
    /// <summary>
    /// Asking a switch for its config before one is set is an error, where P4Runtime gives an empty answer.
    /// </summary>
    public bool RefusesToGetUnsetConfig => AreFollowed;

    /// <summary>
    /// The primary is the open stream with the highest election id, where P4Runtime counts the highest ever. A stream
    /// without an id has id 0.
    /// </summary>
    public bool ElectsAmongOpenStreams => AreFollowed;

    /// <summary>While no client has bid on an open stream, a request without an election id may write.</summary>
    public bool WritesWithoutPrimary => AreFollowed;

    /// <summary>A role is the default role, unless it has been given a config of Stratum's kind.</summary>
    public bool IgnoresPlainRoles => AreFollowed;
}
