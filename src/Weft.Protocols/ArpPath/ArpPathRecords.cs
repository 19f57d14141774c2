using System.Runtime.CompilerServices;
using Weft.Runtime.Externs;

namespace Weft.Protocols;

/// <summary>ARP-Path as the control plane sees it: its settings, each path, and each port to a switch.</summary>
internal static class ArpPathRecords
{
    public const string Settings = "settings";
    public const string Entry = "entry";
    public const string Link = "link";

    private const long Millisecond = 1_000_000;

    /// <summary>About 35 years, which keeps sums of times far from overflowing.</summary>
    private const ulong MaxMilliseconds = 1UL << 40;

    private const ulong MaxAddress = (1UL << 48) - 1;
    private const ulong MaxPort = 511;

    public static IReadOnlyList<ExternRecord> Read(ArpPath protocol, long now) =>
    [
        new(Settings, new Dictionary<string, ulong>
        {
            ["lock_time_ms"] = (ulong)(protocol.LockTime / Millisecond),
            ["learning_time_ms"] = (ulong)(protocol.LearningTime / Millisecond),
            ["hello_interval_ms"] = (ulong)(protocol.Ports.HelloInterval / Millisecond),
            ["miss"] = (ulong)protocol.OnMiss,
        }),
        .. protocol.Ports.All.Where(link => link.IsSwitch).Select(link => new ExternRecord(
            Link, new Dictionary<string, ulong> { ["port"] = (ulong)link.Port, ["alive"] = link.IsAlive ? 1UL : 0 })),
        .. protocol.Table.All.Where(path => path.Entry.HasPath(now)).OrderBy(path => path.Address).Select(path =>
            new ExternRecord(Entry, new Dictionary<string, ulong>
            {
                ["address"] = path.Address,
                ["port"] = (ulong)path.Entry.Port,
                ["expires_in_ms"] = (ulong)((path.Entry.ExpiresAt - now + Millisecond - 1) / Millisecond),
                ["locked"] = path.Entry.IsLocked(now) ? 1UL : 0,
            })),
    ];

    public static void Write(ArpPath protocol, ExternUpdate update, ExternRecord record, long now)
    {
        switch (record.Kind)
        {
            case Settings when update == ExternUpdate.Modify:
                Allow(record, "lock_time_ms", "learning_time_ms", "hello_interval_ms", "miss");
                (protocol.LockTime, protocol.LearningTime, protocol.Ports.HelloInterval, protocol.OnMiss) = (
                    TimeOf(record, "lock_time_ms") ?? protocol.LockTime,
                    TimeOf(record, "learning_time_ms") ?? protocol.LearningTime,
                    TimeOf(record, "hello_interval_ms", least: 0) ?? protocol.Ports.HelloInterval,
                    (MissPolicy?)NumberOf(record, "miss", 0, (ulong)MissPolicy.Drop) ?? protocol.OnMiss);
                break;
            case Settings:
                throw Invalid("the settings can only be modified");
            case Entry:
                Allow(record, "address", "port", "expires_in_ms", "locked");
                WriteEntry(protocol, update, record, now);
                break;
            default:
                throw Invalid($"there is no record '{record.Kind}' to write; there are {Entry} and {Settings}");
        }
    }

    private static void WriteEntry(ArpPath protocol, ExternUpdate update, ExternRecord record, long now)
    {
        ulong address = NumberOf(record, "address", 0, MaxAddress) ?? throw Invalid("an entry needs an address");
        if ((address >> 40) % 2 == 1)
        {
            throw Invalid($"{address:x12} is a group address, which has no path");
        }

        ref PathEntry entry = ref protocol.Table.Find(address);
        bool exists = !Unsafe.IsNullRef(ref entry) && entry.HasPath(now);
        if (exists == (update == ExternUpdate.Insert))
        {
            throw exists
                ? new ExternException(ExternFault.AlreadyExists, $"there is an entry for {address:x12} already")
                : new ExternException(ExternFault.NotFound, $"there is no entry for {address:x12}");
        }

        // A deleted path keeps its lock until that runs out, since a broadcast may be under way.
        if (update == ExternUpdate.Delete)
        {
            entry.ExpiresAt = 0;
            return;
        }

        int port = (int?)NumberOf(record, "port", 0, MaxPort)
            ?? (exists ? entry.Port : throw Invalid("an entry needs a port"));
        long lifetime = TimeOf(record, "expires_in_ms") ?? protocol.LearningTime;
        entry = ref protocol.Table.FindOrAdd(address);
        if (Unsafe.IsNullRef(ref entry))
        {
            throw new ExternException(ExternFault.Full, $"the table is full: its size is {protocol.Table.Capacity}");
        }

        (entry.Port, entry.ExpiresAt) = (port, now + lifetime);
    }

    private static void Allow(ExternRecord record, params string[] names)
    {
        if (record.Fields.Keys.Except(names).FirstOrDefault() is { } unknown)
        {
            throw Invalid($"the record {record.Kind} has no field '{unknown}'; it has {string.Join(", ", names)}");
        }
    }

    private static long? TimeOf(ExternRecord record, string name, ulong least = 1) =>
        (long?)NumberOf(record, name, least, MaxMilliseconds) * Millisecond;

    private static ulong? NumberOf(ExternRecord record, string name, ulong least, ulong most) =>
        !record.Fields.TryGetValue(name, out ulong value) ? null
        : value >= least && value <= most ? value
        : throw Invalid($"{name} must be between {least} and {most}");

    private static ExternException Invalid(string message) => new(ExternFault.Invalid, message);
}
