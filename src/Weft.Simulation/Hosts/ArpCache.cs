using System.Net.Sockets;
using Weft.Network;
using Weft.Network.Topologies;
using Weft.Packets;
using static Weft.Simulation.Hosts.Frames;

namespace Weft.Simulation.Hosts;

/// <summary>
/// A host's ARP (RFC 826). An answer that has grown old is still used while it is asked for again, by broadcast.
/// </summary>
internal sealed class ArpCache
{
    public const long DefaultTime = 60 * Clock.Second;

    private const int MessageBytes = 28;
    private const int Request = 1, Reply = 2;

    // As in Linux.
    private const int Tries = 3;
    private const int MaxWaiting = 100;

    private readonly SimulatedHost host;
    private readonly long cacheTime;
    private readonly Dictionary<uint, Entry> entries = [];

    public ArpCache(SimulatedHost host, long cacheTime)
    {
        (this.host, this.cacheTime) = (host, cacheTime);
        foreach (Neighbour fixedEntry in host.Spec.Neighbours.Where(IsIPv4))
        {
            entries[Addresses.Number(fixedEntry.Address)] =
                new Entry { Mac = fixedEntry.Mac, FreshUntil = long.MaxValue };
        }
    }

    /// <summary>Fills in the frame's destination and sends it, now or once the neighbour has answered.</summary>
    public void Send(uint neighbour, Span<byte> frame)
    {
        Entry entry = EntryOf(neighbour);
        if (entry.FreshUntil <= host.Clock.Now && entry.Asked == 0)
        {
            Ask(neighbour, entry);
        }

        if (entry.Mac is { } mac)
        {
            PutMac(frame, 0, mac);
            host.Transmit(frame);
        }
        else if (entry.Waiting.Count < MaxWaiting)
        {
            entry.Waiting.Add(frame.ToArray());
        }
    }

    public void Receive(ReadOnlySpan<byte> message)
    {
        if (message is not [0, 1, 8, 0, 6, 4, ..] || message.Length < MessageBytes || U32(message, 24) != host.Address)
        {
            return;
        }

        (ulong mac, uint sender) = (Mac(message, 8), U32(message, 14));
        if (U16(message, 6) == Request)
        {
            Transmit(Reply, mac, sender);
        }

        Entry entry = EntryOf(sender);
        if (entry.FreshUntil != long.MaxValue)
        {
            (entry.Mac, entry.FreshUntil, entry.Asked) = (mac, host.Clock.Now + cacheTime, 0);
            entry.Retry?.Cancel();
            entry.Waiting.ForEach(frame => Send(sender, frame));
            entry.Waiting.Clear();
        }
    }

    private static bool IsIPv4(Neighbour neighbour) => neighbour.Address.AddressFamily == AddressFamily.InterNetwork;

    private Entry EntryOf(uint address) =>
        entries.TryGetValue(address, out Entry? entry) ? entry : entries[address] = new Entry();

    private void Ask(uint neighbour, Entry entry)
    {
        if (entry.Asked++ == Tries)
        {
            entries.Remove(neighbour);
            return;
        }

        Transmit(Request, Ethernet.Broadcast, neighbour);
        (entry.Retry ??= new Alarm(host.Clock, () => Ask(neighbour, entry))).SetAfter(Clock.Second);
    }

    private void Transmit(int operation, ulong destination, uint target)
    {
        Span<byte> frame = stackalloc byte[Ethernet.HeaderBytes + MessageBytes];
        PutMac(frame, 0, destination);
        PutMac(frame, 6, host.Spec.Mac);
        Put16(frame, Ethernet.TypeOffset, EtherType.Arp);
        Span<byte> message = frame[Ethernet.HeaderBytes..];
        ((ReadOnlySpan<byte>)[0, 1, 8, 0, 6, 4, 0, (byte)operation]).CopyTo(message);
        PutMac(message, 8, host.Spec.Mac);
        Put32(message, 14, host.Address);
        PutMac(message, 18, operation == Request ? 0 : destination);
        Put32(message, 24, target);
        host.Transmit(frame);
    }

    private sealed class Entry
    {
        public ulong? Mac { get; set; }

        public long FreshUntil { get; set; }

        public int Asked { get; set; }

        public Alarm? Retry { get; set; }

        public List<byte[]> Waiting { get; } = [];
    }
}
