namespace Weft.Packets;

/// <summary>The layout of a TCP header.</summary>
internal static class TcpHeader
{
    /// <summary>Without options.</summary>
    public const int Bytes = 20;

    public const int SequenceOffset = 4, DataOffsetOffset = 12, FlagsOffset = 13, ChecksumOffset = 16;
}

/// <summary>The layout of a UDP header.</summary>
internal static class UdpHeader
{
    public const int Bytes = 8, LengthOffset = 4, ChecksumOffset = 6;
}

/// <summary>The layout of SCTP's common header.</summary>
internal static class SctpHeader
{
    public const int Bytes = 12, ChecksumOffset = 8;
}
