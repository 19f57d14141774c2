namespace Weft.Switch;

/// <summary>
/// Every way in which BMv2 and its P4Runtime server, PI, depart from a specification or from what Weft would do, and
/// which their clients depend on. The shims follow all of them, and <c>weft switch</c> none unless asked. Code tests
/// the one habit that concerns it, so that each difference has a name here.
/// </summary>
internal readonly record struct Bmv2Habits(bool AreFollowed)
{
    public static Bmv2Habits None => default;

    public static Bmv2Habits All => new(AreFollowed: true);

    /// <summary>Whether the server is Stratum's, which hands P4Runtime's entities to PI and does the rest.</summary>
    public bool IsBehindStratum { get; init; }

    // Ports

    /// <summary>A frame that another process sends on a port's interface enters the switch on that port.</summary>
    public bool ReceivesOutgoingFrames => AreFollowed;

    // Thrift and its command line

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

    // P4Runtime and gNMI

    /// <summary>
    /// Asking a switch for its config before one is set is an error, where P4Runtime gives an empty answer.
    /// </summary>
    public bool RefusesToGetUnsetConfig => AreFollowed;

    /// <summary>A P4Info may list objects that the program lacks. Only their use is an error.</summary>
    public bool AcceptsAbsentObjects => AreFollowed;

    /// <summary>Committing a P4Info without a program leaves the state of the one that runs.</summary>
    public bool KeepsStateWithoutDeviceConfig => AreFollowed;

    /// <summary>A <c>COMMIT</c> may carry a config, which is not looked at.</summary>
    public bool IgnoresConfigInCommit => AreFollowed;

    /// <summary>
    /// Multicast groups and clone sessions from Thrift outlast a new config, and an <c>INSERT</c> replaces them.
    /// </summary>
    public bool KeepsThriftReplication => AreFollowed;

    /// <summary>
    /// The primary is the open stream with the highest election id, where P4Runtime counts the highest ever. A stream
    /// without an id has id 0.
    /// </summary>
    public bool ElectsAmongOpenStreams => AreFollowed;

    /// <summary>
    /// A client may close its stream and at once open another with the same election id, since PI sees the end in
    /// time. So a bid for an id in use waits a moment for its holder to leave.
    /// </summary>
    public bool FreesElectionIdsAtOnce => AreFollowed;

    /// <summary>While no client has bid on an open stream, a request without an election id may write.</summary>
    public bool WritesWithoutPrimary => AreFollowed;

    /// <summary>A role is the default role, unless it has been given a config of Stratum's kind.</summary>
    public bool IgnoresPlainRoles => AreFollowed && !IsBehindStratum;

    /// <summary>A client is not told that its packet-out or acknowledgement was refused.</summary>
    public bool SendsNoStreamErrors => AreFollowed;

    /// <summary>Metadata that a packet-out leaves out is 0, and of one that it repeats the last counts.</summary>
    public bool FillsInPacketMetadata => AreFollowed;

    /// <summary>An empty byte string is 0 in a match, a parameter and a packet's metadata.</summary>
    public bool TakesEmptyBytesAsZero => AreFollowed;

    /// <summary>A range of all values may be written out, where P4Runtime wants the field left out.</summary>
    public bool TakesFullRanges => AreFollowed;

    /// <summary>An entry's <c>is_const</c> is neither set in reads nor looked at in writes.</summary>
    public bool IgnoresIsConst => AreFollowed;

    /// <summary>A table entry that is written without a <c>meter_config</c> leaves its meter as it is.</summary>
    public bool KeepsUnmentionedMeters => AreFollowed;

    /// <summary>A meter config whose four numbers are -1 stands for none.</summary>
    public bool TakesMinusOneAsNoRates => AreFollowed;

    /// <summary>Deleting a counter, or modifying it without data, sets it to 0.</summary>
    public bool ResetsCountersWithoutData => AreFollowed;

    /// <summary>A digest that is enabled without a config has one of zeros.</summary>
    public bool TakesDigestsWithoutConfig => AreFollowed;

    /// <summary>A translated port of fewer than 32 bits has the switch's own number for the CPU port.</summary>
    public bool TranslatesNoPorts => AreFollowed;

    /// <summary>A member may watch a port that the switch lacks, which counts as down.</summary>
    public bool WatchesAbsentPorts => AreFollowed;

    /// <summary>
    /// An entry's action that names a missing member or group, and a direct counter or meter of a missing entry, are
    /// <c>INVALID_ARGUMENT</c> and not <c>NOT_FOUND</c>.
    /// </summary>
    public bool CallsMissingReferencesInvalid => AreFollowed;

    /// <summary>A read of table entries selects by table and key alone, not by action, priority or metadata.</summary>
    public bool IgnoresReadFilters => AreFollowed;

    /// <summary>A read comes in one response, if that is within the 4 MiB that clients take.</summary>
    public bool ReadsInOneResponse => AreFollowed;

    /// <summary>A read ends at its first error and has that error's code, not <c>UNKNOWN</c> with details.</summary>
    public bool FailsReadsWithFirstError => AreFollowed;

    /// <summary>Replicas read back in order of instance and port, with ports as long as they were written.</summary>
    public bool SortsReplicas => AreFollowed;

    /// <summary>
    /// Matches, parameters and a packet-in's metadata come back at their full width, as from the PI that Stratum had
    /// when ONOS's apps were written. P4Runtime now has no leading zeros.
    /// </summary>
    public bool PadsByteStrings => AreFollowed && IsBehindStratum;

    /// <summary>gNMI sends each leaf in a notification of its own.</summary>
    public bool NotifiesLeafByLeaf => AreFollowed && IsBehindStratum;

    /// <summary>A gNMI sample interval of 0 is a second, where the specification has the shortest possible.</summary>
    public bool SamplesEachSecond => AreFollowed && IsBehindStratum;
}
