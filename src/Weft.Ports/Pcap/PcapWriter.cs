using System.Runtime.InteropServices;

namespace Weft.Ports.Pcap;

/// <summary>
/// Writes Ethernet frames in the classic pcap format, with times in microseconds, which every tool reads.
/// </summary>
internal sealed class PcapWriter : IDisposable
{
    private readonly Stream stream;

    /// <summary>Takes over the stream.</summary>
    public PcapWriter(Stream stream)
    {
        const uint Version2Point4 = 2 | (4 << 16);
        this.stream = stream;
        stream.Write(MemoryMarshal.AsBytes<uint>(
            [PcapReader.MicrosecondMagic, Version2Point4, 0, 0, PcapReader.MaxFrameBytes, PcapReader.EthernetLink]));
    }

    /// <summary>Adds a frame that was seen at <paramref name="time"/>, in nanoseconds since 1970.</summary>
    public void Write(long time, ReadOnlySpan<byte> frame)
    {
        (long seconds, long microseconds) = Math.DivRem(time / 1000, 1_000_000);
        int stored = Math.Min(frame.Length, PcapReader.MaxFrameBytes);
        stream.Write(MemoryMarshal.AsBytes<int>([(int)seconds, (int)microseconds, stored, frame.Length]));
        stream.Write(frame[..stored]);
    }

    public void Flush() => stream.Flush();

    public void Dispose() => stream.Dispose();
}
