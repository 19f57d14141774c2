using Weft.Model;

namespace Weft.Agent.Stf;

/// <summary>A packet that came out of the switch under test.</summary>
internal sealed record StfOutput(int Port, ImmutableArray<byte> Bytes)
{
    /// <summary>The packet that was last sent before it, if that is known.</summary>
    public StfPacket? Cause { get; init; }

    /// <summary>The headers that it begins with, as far as they are known, and their sizes in bits.</summary>
    public ImmutableArray<(Header Header, int Width)> Headers { get; init; } = [];
}
