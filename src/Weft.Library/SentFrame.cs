namespace Weft;

/// <summary>A frame that has left a <see cref="P4Switch"/>.</summary>
public sealed class SentFrame
{
    internal SentFrame(int port, byte[] bytes, TimeSpan time) => (Port, Bytes, Time) = (port, bytes, time);

    /// <summary>The port that it left by; for a packet-in, the CPU port.</summary>
    public int Port { get; }

    /// <summary>From the Ethernet header on, without a CRC. The array is the caller's to keep or change.</summary>
    public byte[] Bytes { get; }

    /// <summary>When it left, on the switch's clock.</summary>
    public TimeSpan Time { get; }

    /// <summary>The port and the bytes in hex, for the message of a failed test.</summary>
    public override string ToString() => $"port {Port}: {Convert.ToHexStringLower(Bytes)}";
}
