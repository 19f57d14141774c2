using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Weft.Protocols;

/// <summary>What a switch knows about one address: the way to it, and where its broadcasts may come in.</summary>
/// <remarks>
/// The two are kept apart so that a reply that moves the path cannot open a second port to a broadcast under way.
/// </remarks>
internal struct PathEntry
{
    public int Port;
    public int LockPort;
    public long ExpiresAt;
    public long LockedUntil;

    /// <summary>
    /// When a broadcast that came by another port has had time to come by the path's too; 0 if it has.
    /// </summary>
    public long DoubtedFrom;

    public readonly bool HasPath(long now) => now < ExpiresAt;

    public readonly bool IsLocked(long now) => now < LockedUntil;
}

/// <summary>The entries of one switch, by MAC address.</summary>
internal sealed class PathTable(int capacity)
{
    private readonly Dictionary<Address, PathEntry> entries = [];

    /// <summary>Expired entries too, until a sweep removes them.</summary>
    public int Count => entries.Count;

    public int Capacity { get; } = capacity;

    public IEnumerable<(ulong Address, PathEntry Entry)> All => entries.Select(pair => (pair.Key.Value, pair.Value));

    /// <summary>A null reference if there is none.</summary>
    public ref PathEntry Find(ulong address) =>
        ref CollectionsMarshal.GetValueRefOrNullRef(entries, new Address(address));

    /// <summary>A null reference if there is none and the table is full.</summary>
    public ref PathEntry FindOrAdd(ulong address)
    {
        ref PathEntry entry = ref Find(address);
        return ref Unsafe.IsNullRef(ref entry) && entries.Count < Capacity
            ? ref CollectionsMarshal.GetValueRefOrAddDefault(entries, new Address(address), out _)
            : ref entry;
    }

    public void Sweep(long now)
    {
        foreach ((Address address, PathEntry entry) in entries)
        {
            if (!entry.HasPath(now) && !entry.IsLocked(now))
            {
                entries.Remove(address);
            }
        }
    }

    public void ForgetPort(int port)
    {
        foreach (Address address in entries.Keys)
        {
            ref PathEntry entry = ref Find(address.Value);
            entry.ExpiresAt = entry.Port == port ? 0 : entry.ExpiresAt;
        }
    }

    /// <summary>
    /// Hosts choose their addresses, so the hash has a secret. The order of entries does not depend on it.
    /// </summary>
    private readonly record struct Address(ulong Value)
    {
        private static readonly ulong Secret = (ulong)Random.Shared.NextInt64() | 1;

        public override int GetHashCode() => (int)((Value * Secret) >> 32);
    }
}
