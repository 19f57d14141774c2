using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Weft.Runtime;

/// <summary>
/// The packet that a switch is processing. An extern's method gets it by declaring a parameter of this type, and must
/// not keep it.
/// </summary>
public abstract class Packet
{
    private byte[] spill = [];
    private bool spilled;

    /// <param name="stateWords">The size of the packet's headers and metadata.</param>
    /// <param name="totalWords">That, and the working space of generated code behind it.</param>
    internal Packet(int stateWords, int totalWords)
    {
        StateWords = stateWords;
        Words = new ulong[totalWords];
    }

    /// <summary>The switch's clock, in nanoseconds. In a simulation or a test this is virtual time.</summary>
    public long Now { get; internal set; }

    /// <summary>The port on which the frame entered the switch.</summary>
    public int IngressPort { get; internal set; }

    /// <summary>The frame's size in bytes when it entered the parser.</summary>
    public int Length { get; internal set; }

    internal int StateWords { get; }

    internal ulong[] Words { get; }

    internal Span<ulong> State => Words.AsSpan(0, StateWords);

    /// <summary>
    /// Where the bytes that are not parsed begin in the buffer; after the deparser, where the frame does.
    /// </summary>
    internal int Cursor { get; set; }

    /// <summary>The size of the buffer.</summary>
    internal int End { get; set; }

    internal bool ChecksumFailed { get; set; }

    /// <summary>The backward jumps that generated code may still take.</summary>
    internal int LoopBudget { get; set; }

    /// <summary>Sends the packet to one port, unless the program decides otherwise afterwards.</summary>
    public abstract void Forward(int port);

    /// <summary>
    /// Sends the packet to every port that is up, but for the one it came from, in random order, unless the program
    /// decides otherwise afterwards.
    /// </summary>
    public abstract void Flood();

    /// <summary>Drops the packet, unless the program decides otherwise afterwards.</summary>
    public abstract void Drop();

    /// <summary>Sends the packet to the CPU port, or drops it if there is none.</summary>
    public abstract void SendToController();

    /// <summary>
    /// The frame that the deparser built, in the buffer it was given unless that had too little space.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal Span<byte> TakeFrame(Span<byte> buffer)
    {
        if (spilled)
        {
            spilled = false;
            buffer = spill.AsSpan(0, End);
        }

        return buffer[Cursor..];
    }

    internal void DiscardFrame() => spilled = false;

    /// <summary>Moves the payload to a buffer with space for the headers before it, and returns that buffer.</summary>
    internal ref byte Spill(ReadOnlySpan<byte> payload, int headroom)
    {
        (Cursor, End, spilled) = (headroom, headroom + payload.Length, true);
        if (spill.Length < End)
        {
            spill = new byte[2 * End];
        }

        payload.CopyTo(spill.AsSpan(headroom));
        return ref MemoryMarshal.GetArrayDataReference(spill);
    }
}
