namespace Weft.Model;

/// <summary>Bounds that every pipeline obeys, whether it came from source or from JSON.</summary>
internal static class Limits
{
    /// <summary>Wider than a jumbo frame, so that any real header fits in one field.</summary>
    public const int MaxWidth = 1 << 17;

    public const int MaxStackSize = 4096;

    /// <summary>
    /// All headers and metadata of one packet. They are cleared for each packet and copied for each clone.
    /// </summary>
    public const int MaxPacketStateBytes = 1 << 20;

    /// <summary>All counters, meters and registers together. Pages that are never touched cost nothing.</summary>
    public const long MaxArrayBytes = 4L << 30;

    /// <summary>A program as BMv2 JSON, in a file or in a message. p4c has written 209 MB for a real one.</summary>
    public const int MaxJsonBytes = 512 << 20;

    /// <summary>A request over gRPC or Thrift, which may carry such a file. PI has the same limit.</summary>
    public const int MaxMessageBytes = 256 << 20;

    /// <summary>How deep statements and expressions nest once everything is inlined. Every walk may recurse.</summary>
    public const int MaxNesting = 2000;

    /// <summary>A thread stack on which a walk to <see cref="MaxNesting"/> is safe.</summary>
    public const int WalkStackBytes = 64 << 20;

    /// <summary>Returns to an earlier parser state for one packet; more is <c>error.ParserTimeout</c>.</summary>
    public const int MaxParserSteps = 10_000;

    /// <summary>Backward jumps for one packet in one block; more drops the packet.</summary>
    public const int MaxLoopSteps = 100_000;
}
