using System.Runtime.CompilerServices;
using Weft.Packets;

namespace Weft.Switch;

/// <summary>
/// A switch as its driver sees it. It does no I/O and owns no thread or clock: Linux ports, a simulator or a test hand
/// it frames and the time, in nanoseconds that never go back, and it hands frames to <see cref="Output"/>.
/// Only one thread at a time may use it; others go through <see cref="Control"/>.
/// </summary>
/// <param name="above">For a layer between a device and its driver: that device, whose ports it shares.</param>
internal abstract class Device(Device? above = null)
{
    /// <summary>What <see cref="Advance"/> returns when nothing is due.</summary>
    public const long Never = long.MaxValue;

    /// <summary>Free bytes before a frame that let a program add headers without the payload being copied.</summary>
    public const int Headroom = 128;

    private IPacketClock? clock;

    public FrameSink Output { get; set; } = static (_, _) => { };

    /// <summary>
    /// Set by a driver in which frames wait. Tells of the one that is being received, and is asked seldom.
    /// </summary>
    public Func<Wait> ReceiveWait { get; set; } = static () => default;

    /// <summary>Set by a driver whose time is that of a whole batch. A layer shares it with its device.</summary>
    public IPacketClock? Clock
    {
        get => (above ?? this).clock;
        set => (above ?? this).clock = value;
    }

    public PortSet Ports { get; } = above?.Ports ?? new();

    public DropCounters Drops { get; } = above?.Drops ?? new();

    public ControlQueue Control { get; } = above?.Control ?? new();

    /// <summary>A layer also gets the frames of disabled ports, so that no controller can cut it off.</summary>
    public bool IsLayer { get; } = above is not null;

    /// <summary>Set by the layer beneath a device that has in-band control.</summary>
    public InBandStatus? InBand { get; set; }

    /// <summary>
    /// For a layer: which frames of a port are its own. A driver keeps those from waiting behind the others, so that
    /// no flood can crowd them out.
    /// </summary>
    public virtual Claim ClaimOn(int port) => default;

    /// <summary>
    /// Whether it pays, as things stand, to show the device a batch of frames before they are received.
    /// </summary>
    public virtual bool WantsPreview => false;

    /// <summary>A hint that this frame will soon be received. The device only reads it.</summary>
    public virtual void Preview(int port, Span<byte> frame)
    {
    }

    /// <summary>Ends a batch of previews. The device starts to fetch from memory what those frames will need.</summary>
    public virtual void Prefetch()
    {
    }

    /// <summary>
    /// Processes the frame <c>buffer[start..]</c>: wire-sized, with true checksums. The device may overwrite any of
    /// <paramref name="buffer"/>, and keeps nothing of it.
    /// </summary>
    public abstract void Receive(int port, Span<byte> buffer, int start, long now);

    /// <summary>
    /// Does what is due (timers, queued frames, a slice of control work) and returns when to call again. Call it also
    /// after each batch of frames, after a port's state changed, and when <see cref="Control"/> has work.
    /// </summary>
    public abstract long Advance(long now);

    /// <summary>Counts a frame as sent and hands it to the driver, or drops it if the link cannot carry it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Send(Port link, ReadOnlySpan<byte> frame)
    {
        if (!link.Fits(frame))
        {
            Drops.CountAt(link.MisfitOf(frame.Length), link.Number, frame.Length);
            return;
        }

        link.CountOut(1, frame.Length);
        Output(link.Number, frame);
    }

    /// <summary>
    /// For a driver that could not send frames that <see cref="Send"/> gave it. They count as dropped, and no longer as
    /// sent.
    /// </summary>
    /// <param name="bytes">Of all the frames together.</param>
    public void CountLost(Port link, int bytes, DropReason reason, int frames = 1)
    {
        link.CountOut(-frames, -bytes);
        Drops.CountAt(reason, link.Number, bytes / frames, frames);
    }
}

/// <summary>
/// Times of single frames, on the device's clock. A reading costs about as much as forwarding a frame, so only programs
/// that use timestamps ask.
/// </summary>
internal interface IPacketClock
{
    /// <summary>When the frame that is being received arrived. No frame arrives before the one before it.</summary>
    long Arrival { get; }

    /// <summary>This very moment, which is never before an arrival or the time that the device was given.</summary>
    long Now { get; }
}

/// <summary>
/// Takes a frame for a port that exists and is up. The bytes are valid only during the call, which must not hand the
/// same device another frame.
/// </summary>
internal delegate void FrameSink(int port, ReadOnlySpan<byte> frame);

/// <summary>All frames of a port, those of one ether type, or by default none.</summary>
internal readonly record struct Claim(bool IsWhole = false, ushort? EtherType = null)
{
    public bool Covers(ReadOnlySpan<byte> frame) => IsWhole || Ethernet.TypeOf(frame) == EtherType;
}

/// <summary>How full a queue is, and how long a frame has been in it.</summary>
internal readonly record struct Wait(int Percent, long Nanoseconds);
