using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.InteropServices;
using Weft.Model;
using Weft.Runtime.Matching;
using Weft.Switch;

namespace Weft.Bench.Pipelines;

/// <summary>
/// programs/router.p4 as one would write it in C# for speed: it works on the bytes in place, and has no metadata,
/// queues or actions. It is a device with the same duties as a switch, and uses the same trie.
/// </summary>
internal sealed class HandWrittenRouter : Device
{
    private readonly PrefixIndex routes = (PrefixIndex)MatchIndex.Create(new KeyLayout([(32, MatchKind.Lpm)]));
    private readonly List<(ulong WireAddress, int Port)> nextHops = [default];

    public void AddRoute(FieldMatch prefix, ulong nextHop, int port)
    {
        routes.TryAdd(nextHops.Count, [prefix], priority: 0);
        nextHops.Add((BinaryPrimitives.ReverseEndianness(nextHop << 16), port));
    }

    public override void Receive(int port, Span<byte> buffer, int start, long now)
    {
        Span<byte> frame = buffer[start..];
        if (Ports[port] is { } arrival)
        {
            arrival.CountIn(frame.Length);
        }

        if (frame.Length < 34 || BinaryPrimitives.ReadUInt16BigEndian(frame[12..]) != 0x0800 || (frame[14] & 15) != 5
            || frame[22] <= 1
            || routes.Find((ulong)BinaryPrimitives.ReadUInt32BigEndian(frame[30..]) << 32) is not (> 0 and int route))
        {
            Drops.Count(DropReason.Ingress);
            return;
        }

        (ulong nextHop, int departure) = nextHops[route];
        ulong own = MemoryMarshal.Read<ulong>(frame);
        MemoryMarshal.Write(frame, nextHop | (own << 48));
        MemoryMarshal.Write(frame[8..], (uint)(own >> 16));

        ushort ttlAndProtocol = (ushort)(MemoryMarshal.Read<ushort>(frame[22..]) - 1);
        ulong sum = (ulong)ttlAndProtocol + MemoryMarshal.Read<uint>(frame[14..])
            + MemoryMarshal.Read<uint>(frame[18..])
            + MemoryMarshal.Read<uint>(frame[26..]) + MemoryMarshal.Read<uint>(frame[30..]);
        uint half = (uint)((sum + BitOperations.RotateLeft(sum, 32)) >> 32);
        MemoryMarshal.Write(frame[22..], ttlAndProtocol | (~(half + BitOperations.RotateLeft(half, 16)) & 0xFFFF0000));

        if (Ports[departure] is not { IsUp: true } link)
        {
            Drops.Count(DropReason.PortDown);
            return;
        }

        link.CountOut(1, frame.Length);
        Output(departure, frame);
    }

    public override long Advance(long now) => Never;
}
