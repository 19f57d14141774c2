using Weft.Network.Documents;

namespace Weft.Network.Topologies;

/// <summary>What a link does to frames, in each direction by itself.</summary>
internal sealed record LinkShape
{
    /// <summary>The queue of a link that has a rate and names no size.</summary>
    public const int DefaultQueue = 100;

    /// <summary>Ten seconds of small frames at 50 Mb/s.</summary>
    private const int MaxQueue = 1_000_000;

    public static ImmutableArray<string> Keys { get; } = ["rate", "delay", "jitter", "loss", "queue"];

    public static LinkShape Ideal { get; } = new();

    /// <summary>Counts a frame from its Ethernet header to its payload's end, as tc does. Null for no limit.</summary>
    public long? BitsPerSecond { get; init; }

    public TimeSpan Delay { get; init; }

    /// <summary>A frame's delay is longer or shorter by up to this much. Frames keep their order.</summary>
    public TimeSpan Jitter { get; init; }

    /// <summary>The chance, from 0 to 1, that a frame is lost.</summary>
    public double Loss { get; init; }

    /// <summary>Frames that may wait for the link. At a switch this is the port's egress queue.</summary>
    public int Queue { get; init; } = DefaultQueue;

    /// <summary>With those of the <see cref="Keys"/> that are given.</summary>
    public LinkShape With(Fields? given) => given is not { } fields ? this : new LinkShape
    {
        BitsPerSecond = fields["rate"] is not { } rate ? BitsPerSecond
            : rate.Scalar == "unlimited" ? null
            : rate.BitsPerSecond(),
        Delay = fields["delay"]?.Duration() ?? Delay,
        Jitter = fields["jitter"]?.Duration() ?? Jitter,
        Loss = fields["loss"]?.Share() ?? Loss,
        Queue = fields["queue"]?.Integer(1, MaxQueue) ?? Queue,
    };

    /// <summary>Stored studies hold hashes of this text, so a later member appears only where it is used.</summary>
    public override string ToString() =>
        $"LinkShape {{ BitsPerSecond = {BitsPerSecond}, Delay = {Delay}, Loss = {Loss}, Queue = {Queue}"
        + $"{(Jitter == TimeSpan.Zero ? "" : $", Jitter = {Jitter}")} }}";
}
