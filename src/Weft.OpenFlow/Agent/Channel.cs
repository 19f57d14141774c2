using System.Buffers.Binary;
using Weft.OpenFlow.Wire;

namespace Weft.OpenFlow.Agent;

/// <summary>
/// The two streams of bytes between a switch and one controller. The transport calls <see cref="Write"/>,
/// <see cref="Read"/> and <see cref="End"/>, from any thread. The rest is the switch's side.
/// </summary>
/// <param name="peer">What notices call the controller.</param>
internal sealed class Channel(string peer)
{
    /// <summary>
    /// With this much unread, the switch answers no more requests until the controller has caught up.
    /// </summary>
    private const int MaxUnreadBytes = 4 << 20;

    /// <summary>Several of the longest messages.</summary>
    private const int MaxUnhandledBytes = 256 << 10;

    private readonly ByteQueue toSwitch = new();
    private readonly ByteQueue toController = new();
    private volatile bool hasEnded;
    private volatile bool isClosed;
    private volatile bool hasMoved;

    public string Peer { get; } = peer;

    /// <summary>
    /// A peer that called the switch, as ovs-ofctl does. It is not announced, and does not count for the fail mode.
    /// </summary>
    public bool IsTool { get; init; }

    /// <summary>Called on the device's thread when there is something new to read, or the channel has closed.</summary>
    public Action? Readable { get; set; }

    /// <summary>Called on the device's thread when <see cref="HasRoom"/> has become true.</summary>
    public Action? Writable { get; set; }

    /// <summary>Whether the transport should write more. If it does regardless, nothing is lost.</summary>
    public bool HasRoom => toSwitch.Count < MaxUnhandledBytes || isClosed;

    /// <summary>The switch has closed the channel. Its last messages can still be read.</summary>
    public bool IsClosed => isClosed;

    /// <summary>Whether the two sides ever agreed on a version.</summary>
    public bool WasEstablished { get; internal set; }

    internal Action? WakeSwitch { get; set; }

    internal bool HasEnded => hasEnded;

    internal int UnreadBytes => toController.Count;

    internal bool IsCongested => UnreadBytes >= MaxUnreadBytes && !hasEnded;

    /// <summary>Takes bytes from the controller, cut anywhere.</summary>
    public void Write(ReadOnlySpan<byte> bytes)
    {
        if (!isClosed)
        {
            toSwitch.Write(bytes);
            hasMoved = true;
            WakeSwitch?.Invoke();
        }
    }

    /// <summary>Gives bytes for the controller; none if there are none now.</summary>
    public int Read(Span<byte> into)
    {
        (int taken, int left) = toController.Read(into);
        if (left + taken >= MaxUnreadBytes)
        {
            // An echo request would wait behind the backlog, so reading counts as activity.
            hasMoved = true;
            WakeSwitch?.Invoke();
        }

        return taken;
    }

    /// <summary>The controller will send no more. The switch still handles what it has sent.</summary>
    public void End()
    {
        hasEnded = true;
        WakeSwitch?.Invoke();
    }

    /// <summary>Whether the controller has been active since the last call.</summary>
    internal bool TakeActivity() => hasMoved && Interlocked.Exchange(ref hasMoved, false);

    /// <summary>The length that the next message claims, once that many bytes are here; otherwise null.</summary>
    internal int? NextLength()
    {
        Span<byte> header = stackalloc byte[MessageWriter.HeaderBytes];
        int length = toSwitch.TryPeek(header) ? BinaryPrimitives.ReadUInt16BigEndian(header[2..]) : int.MaxValue;
        return length <= toSwitch.Count ? length : null;
    }

    internal void Take(Span<byte> message)
    {
        (int taken, int left) = toSwitch.Read(message);
        if (left < MaxUnhandledBytes && left + taken >= MaxUnhandledBytes)
        {
            Writable?.Invoke();
        }
    }

    internal void Send(ReadOnlySpan<byte> message)
    {
        // A controller that has gone reads nothing, and must not hold up the messages that it left behind.
        if (!isClosed && !(hasEnded && UnreadBytes >= MaxUnreadBytes) && toController.Write(message) == 0)
        {
            Readable?.Invoke();
        }
    }

    internal void Close()
    {
        isClosed = true;
        Readable?.Invoke();
        Writable?.Invoke();
    }
}
