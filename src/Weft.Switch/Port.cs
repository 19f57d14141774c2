using System.Runtime.CompilerServices;
using Weft.Packets;

namespace Weft.Switch;

/// <summary>One port of a device. The driver keeps its state true; the device keeps its counters.</summary>
internal sealed class Port(int number, string name)
{
    private Hindrance hindrances;
    private long framesIn, bytesIn, framesOut, bytesOut;
    private int shortest;
    private int longest = int.MaxValue;

    [Flags]
    private enum Hindrance { NoCarrier = 1, Disabled = 2, Busy = 4 }

    public int Number { get; } = number;

    /// <summary>The interface's name, or whatever else the driver calls the port.</summary>
    public string Name { get; } = name;

    /// <summary>The interface's MAC address, or 0 if the port has none.</summary>
    public ulong Address { get; set; }

    /// <summary>
    /// What a frame may hold after its Ethernet header; as in Linux, an 802.1Q tag may be added to that. Null for a
    /// port that is no link, as in a packet test, and takes any bytes.
    /// </summary>
    public int? Mtu
    {
        get;
        set => (field, shortest, longest) = value is { } mtu
            ? (value, Ethernet.HeaderBytes, mtu + Ethernet.HeaderBytes)
            : (value, 0, int.MaxValue);
    }

    /// <summary>Whether the link is there. Changed through <see cref="PortSet.SetCarrier"/>.</summary>
    public bool HasCarrier
    {
        get => (hindrances & Hindrance.NoCarrier) == 0;
        internal set => Set(Hindrance.NoCarrier, !value);
    }

    /// <summary>Whether the operator wants the port in use. Changed through <see cref="PortSet.SetEnabled"/>.</summary>
    public bool IsEnabled
    {
        get => (hindrances & Hindrance.Disabled) == 0;
        internal set => Set(Hindrance.Disabled, !value);
    }

    public bool IsUp => HasCarrier && IsEnabled;

    /// <summary>
    /// Set by the driver while the link can take no more. Frames then wait in the port's egress queue, where a program
    /// sees their number.
    /// </summary>
    public bool IsBusy
    {
        get => (hindrances & Hindrance.Busy) != 0;
        set => Set(Hindrance.Busy, value);
    }

    /// <summary>Up, and not busy.</summary>
    public bool IsFree => hindrances == 0;

    /// <summary>Whether a flood includes this port.</summary>
    public bool IsFlooded { get; set; } = true;

    public long FramesIn => framesIn + (InKernel?.Invoke().FramesIn ?? 0);

    public long BytesIn => bytesIn + (InKernel?.Invoke().BytesIn ?? 0);

    public long FramesOut => framesOut + (InKernel?.Invoke().FramesOut ?? 0);

    public long BytesOut => bytesOut + (InKernel?.Invoke().BytesOut ?? 0);

    public long FramesInUserSpace => framesIn;

    /// <summary>What has passed without the device.</summary>
    internal Func<PortCounts>? InKernel { get; set; }

    internal void CountIn(int bytes) => (framesIn, bytesIn) = (framesIn + 1, bytesIn + bytes);

    internal void CountOut(int frames, int bytes) => (framesOut, bytesOut) = (framesOut + frames, bytesOut + bytes);

    /// <summary>Whether the link can carry a frame of this size.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Fits(ReadOnlySpan<byte> frame) =>
        frame.Length <= longest ? frame.Length >= shortest : FitsWithTag(frame);

    /// <summary>Why a frame of this length does not fit.</summary>
    public DropReason MisfitOf(int length) => length < shortest ? DropReason.TooShort : DropReason.TooLong;

    private bool FitsWithTag(ReadOnlySpan<byte> frame) =>
        frame.Length <= longest + Ethernet.VlanTagBytes && Ethernet.TypeOf(frame) == EtherType.Vlan;

    private void Set(Hindrance hindrance, bool present) =>
        hindrances = present ? hindrances | hindrance : hindrances & ~hindrance;
}

internal readonly record struct PortCounts(long FramesIn, long BytesIn, long FramesOut, long BytesOut);
