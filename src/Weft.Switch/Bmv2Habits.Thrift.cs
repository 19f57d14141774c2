namespace Weft.Switch;

internal readonly partial record struct Bmv2Habits
{
    /// <summary>Clearing a table or resetting the state also deletes the entries that the program gives.</summary>
    public bool ClearsProgramEntries => AreFollowed;

    /// <summary>Resetting the state leaves value sets and custom CRCs as they are.</summary>
    public bool ResetKeepsSetsAndHashes => AreFollowed;

    /// <summary>When Thrift deletes an entry, its meter and timeout stay for the next entry in that slot.</summary>
    public bool KeepsSettingsOfDeletedEntries => AreFollowed;

    /// <summary>
    /// In Thrift, the prefix of a key that is not whole bytes counts from the top of its first byte, not of the field.
    /// </summary>
    public bool CountsPaddingInPrefixes => AreFollowed;

    /// <summary>Thrift reads a table or action profile that does not exist as an empty one.</summary>
    public bool ReadsUnknownNamesAsEmpty => AreFollowed;

    /// <summary>Thrift may put more values into a value set than its declared size.</summary>
    public bool GrowsValueSets => AreFollowed;

    /// <summary>
    /// Thrift takes replication numbers beyond what a program can name: it keeps such a multicast group or
    /// replication id, and ignores such a mirroring session.
    /// </summary>
    public bool TakesAnyReplicationNumber => AreFollowed;

    /// <summary>In the CLI, an empty line repeats the line before it.</summary>
    public bool RepeatsOnEmptyLine => AreFollowed;

    /// <summary>In the CLI, a negative key or parameter is 0.</summary>
    public bool ReadsNegativeAsZero => AreFollowed;

    /// <summary>The CLI exits with 0 after a wrong line.</summary>
    public bool SucceedsAfterWrongLines => AreFollowed;
}
