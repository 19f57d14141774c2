namespace Weft.Runtime.Externs;

/// <summary>
/// The base of a class that implements a P4 extern of the same name. Its public methods implement the P4 methods:
/// <c>path_reply</c> is <c>PathReply</c>. Everything is called on the switch's one thread.
/// </summary>
/// <remarks>
/// A constructor takes the P4 constructor's arguments. A parameter of up to 64 bits is a <see cref="ulong"/>,
/// <see cref="long"/> or <see cref="bool"/>; an <c>out</c> or <c>inout</c> one is an <c>out</c> or <c>ref</c>
/// <see cref="ulong"/>; a string or an enum's member is a <see cref="string"/>; anything else comes as
/// <see cref="Bits"/>. A method may also ask for the <see cref="Packet"/>, and for its unparsed bytes as a
/// <see cref="ReadOnlySpan{T}"/>.
/// </remarks>
public abstract class ExternObject
{
    /// <summary>What <see cref="Advance"/> returns when there is nothing more to do.</summary>
    public const long Never = long.MaxValue;

    /// <summary>
    /// A group MAC address, read once. Frames to it go to <see cref="Receive"/>, and the program never sees them.
    /// </summary>
    public virtual ulong? ClaimedAddress => null;

    /// <summary>Set by the switch once the object is made.</summary>
    internal ExternSurroundings? Surroundings { get; set; }

    /// <summary>Takes a frame to <see cref="ClaimedAddress"/>. <see cref="Advance"/> is called soon after.</summary>
    public virtual void Receive(int port, ReadOnlySpan<byte> frame, long now)
    {
    }

    /// <summary>
    /// Does timed work, and returns the time at which to be called again. First called when the program starts.
    /// </summary>
    /// <param name="now">The switch's clock, in nanoseconds.</param>
    public virtual long Advance(long now) => Never;

    /// <summary>Called when a port comes up or goes down.</summary>
    public virtual void PortChanged(int port, bool isUp)
    {
    }

    /// <summary>The state that the control plane may see.</summary>
    public virtual IReadOnlyList<ExternRecord> ReadRecords(long now) => [];

    /// <summary>
    /// Takes a change from the control plane, or throws <see cref="ExternException"/> and changes nothing.
    /// </summary>
    public virtual void WriteRecord(ExternUpdate update, ExternRecord record, long now) =>
        throw new ExternException(ExternFault.Invalid, "this extern takes no changes from the control plane");

    /// <summary>
    /// Sends a frame of the extern's own, past the program and the queues. It is lost if the port is not up, and in
    /// packet tests and traces. Not for the constructor.
    /// </summary>
    protected void Send(int port, ReadOnlySpan<byte> frame) => Surroundings?.Send(port, frame);

    /// <summary>64 random bits, which follow the switch's seed. Not for the constructor.</summary>
    protected ulong NextRandom() => Surroundings?.Random.Next() ?? 0;
}

/// <summary>What an extern can use of its switch.</summary>
internal sealed record ExternSurroundings(Action<int, ReadOnlySpan<byte>> Send, SeededRandom Random);
