using System.Runtime.InteropServices;
using Weft.Packets;
using Weft.Ports.Offloads;

namespace Weft.Fuzz.Targets;

/// <summary>An offload header and a frame. Segments that are joined must be cut into the same ones again.</summary>
internal sealed class OffloadTarget : Target
{
    public override IEnumerable<byte[]> Seeds =>
        from frame in SampleFrames.All
        from header in new OffloadHeader[]
        {
            new(OffloadHeader.NeedsChecksumFlag, GsoType.TcpOverIPv4, 54, 8, 34, 16),
            new(OffloadHeader.NeedsChecksumFlag, GsoType.TcpOverIPv6, 74, 8, 54, 16),
            new(OffloadHeader.NeedsChecksumFlag, GsoType.Udp, 42, 2, (ushort)(frame.Length - 13), 6),
            new(OffloadHeader.NeedsChecksumFlag, GsoType.None, 0, 0, 34, 8),
        }
        select (byte[])[.. MemoryMarshal.AsBytes([header]), .. frame];

    protected override void Run(byte[] input)
    {
        if (input.Length < OffloadHeader.Size)
        {
            return;
        }

        OffloadHeader offload = MemoryMarshal.Read<OffloadHeader>(input);
        byte[] frame = input[OffloadHeader.Size..Math.Min(input.Length, Ethernet.MaxFrameBytes)];
        PartialChecksum.TryFinish([.. frame], offload);
        List<byte[]> segments = Cut([.. frame], offload) ?? [frame];
        SegmentJoiner joiner = new();
        if (joiner.TryStart(segments[0], Joining.TcpAndUdp))
        {
            byte[] joined = [.. segments[0], .. new byte[segments.Sum(segment => segment.Length)]];
            (int length, int count) = (segments[0].Length, 1);
            for (; count < segments.Count && joiner.Add(segments[count], joined.AsSpan(length)) is > 0 and int more;)
            {
                (length, count) = (length + more, count + 1);
            }

            OffloadHeader described = joiner.Finish(joined.AsSpan(0, length));
            List<byte[]> again = described.IsGso ? Cut(joined[..length], described) ?? [] : [joined[..length]];
            Require(
                again.Count == count && again.Zip(segments).All(pair => pair.First.SequenceEqual(pair.Second)),
                "joining changed the segments");
        }
    }

    private static List<byte[]>? Cut(byte[] frame, OffloadHeader offload)
    {
        SegmentCutter cutter = new();
        return !cutter.TryStart(frame, offload) ? null : [.. Enumerable.Range(0, cutter.Count)
            .Select(index => cutter.Cut(frame, index)).Select(at => frame[at.Offset..(at.Offset + at.Length)])];
    }
}
