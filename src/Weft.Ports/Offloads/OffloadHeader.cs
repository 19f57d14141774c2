using System.Runtime.InteropServices;

namespace Weft.Ports.Offloads;

internal enum GsoType : byte
{
    None = 0,
    TcpOverIPv4 = 1,
    TcpOverIPv6 = 4,
    Udp = 5,

    /// <summary>Added to a TCP kind when the first segment, and no other, has CWR set.</summary>
    WithEcn = 0x80,
}

/// <summary>struct virtio_net_hdr: the work that a frame's sender left to the network card.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 1)]
internal record struct OffloadHeader(
    byte Flags, GsoType Kind, ushort HeaderLength, ushort SegmentSize, ushort ChecksumStart, ushort ChecksumOffset)
{
    public const int Size = 10;
    public const byte NeedsChecksumFlag = 1;

    /// <summary>The checksum field holds only the sum of the pseudo-header.</summary>
    public readonly bool NeedsChecksum => (Flags & NeedsChecksumFlag) != 0;

    public readonly bool IsGso => Kind != GsoType.None;
}
