using Weft.Model;
using Weft.Switch;

namespace Weft.Network;

/// <summary>The buffers of the frames that are under way, which all wires of a network share.</summary>
internal sealed class WireBuffers
{
    /// <summary>
    /// Six gigabits on the wires, in 800 MB. On links without a rate, a broadcast storm would take all memory.
    /// </summary>
    private const int MaxFrames = 500_000;

    private readonly Stack<byte[]> spare = new();
    private int made;

    public byte[] Take() => spare.TryPop(out byte[]? used) ? used
        : ++made <= MaxFrames ? new byte[Device.Headroom + Wire.MaxFrameBytes]
        : throw new InputException(
            $"more than {MaxFrames:N0} frames are on the links at once; do the switches flood round a loop?");

    public void Return(byte[] buffer) => spare.Push(buffer);
}
