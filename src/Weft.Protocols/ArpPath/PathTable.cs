using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Weft.Protocols;

/// <summary>The entries of one switch, by MAC address.</summary>
internal sealed class PathTable(int capacity)
{
    private const ulong GroupBit = 1UL << 40;

    private readonly Dictionary<Address, PathEntry> entries = [];

    /// <summary>Expired entries too, until a sweep removes them.</summary>
    public int Count => entries.Count;

    public int Capacity { get; } = capacity;

    public IEnumerable<(ulong Address, PathEntry Entry)> All => entries.Select(pair => (pair.Key.Value, pair.Value));

    /// <summary>A null reference if there is none.</summary>
    public ref PathEntry Find(ulong address) =>
        ref CollectionsMarshal.GetValueRefOrNullRef(entries, new Address(address));

    /// <summary>A null reference if there is none and the table is full, and for a group address.</summary>
    public ref PathEntry FindOrAdd(ulong address)
    {
        ref PathEntry entry = ref Find(address);
        return ref Unsafe.IsNullRef(ref entry) && entries.Count < Capacity && (address & GroupBit) == 0
            ? ref CollectionsMarshal.GetValueRefOrAddDefault(entries, new Address(address), out _)
            : ref entry;
    }

    /// <summary>Where a host is helps only repair, so that alone keeps an entry only while there is room.</summary>
    public void Sweep(long now)
    {
        bool hasRoom = entries.Count <= Capacity / 2;
        foreach ((Address address, PathEntry entry) in entries)
        {
            if (!entry.HasPath(now) && !entry.IsLocked(now) && now >= entry.RepairedUntil
                && (now >= entry.HostUntil || !hasRoom))
            {
                entries.Remove(address);
            }
        }
    }

    /// <summary>Locks stay: copies of a broadcast that came in here may still be on their way to other ports.</summary>
    public void ForgetPort(int port)
    {
        foreach (Address address in entries.Keys)
        {
            ref PathEntry entry = ref Find(address.Value);
            entry.ExpiresAt = entry.Port == port ? 0 : entry.ExpiresAt;
            entry.HostUntil = entry.HostPort == port ? 0 : entry.HostUntil;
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
