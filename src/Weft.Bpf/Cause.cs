using Weft.Model;

namespace Weft.Bpf;

/// <summary>The reasons for going up that no line of a program stands for. Its own are numbered after these.</summary>
internal enum Cause
{
    PortNotFree, NextSwitch, Length, Follows, Merged, UnusualGso, SegmentsDiffer, PendingChecksum, LongHeaders, Resize,
    TooManySteps, TooManyEffects, Contended, Claimed,
}

/// <summary>Something that sends packets up.</summary>
internal sealed record Handover(string What, SourcePosition? Source = null)
{
    public static ImmutableArray<Handover> Common { get; } = [.. Enum.GetValues<Cause>().Select(cause => new Handover(
        cause switch
        {
            Cause.PortNotFree => "an egress port that is down, shaped or captured, or is the CPU port",
            Cause.NextSwitch => "a next switch that runs in user space, or a way through over 32 switches",
            Cause.Length => "a frame that is too long or too short for a port",
            Cause.Follows => "a packet that follows another of its flow, to keep their order",
            Cause.Merged => "frames that generic receive offload has merged",
            Cause.UnusualGso => "a GSO packet that is not plain TCP",
            Cause.SegmentsDiffer => "a GSO packet whose segments cannot leave as one",
            Cause.PendingChecksum => "a checksum left to the network card, which the program reads or makes stale",
            Cause.LongHeaders => "headers beyond the first 256 bytes, or that grow by more than that",
            Cause.Resize => "a change of length that Linux cannot make",
            Cause.TooManySteps => "a loop or lookup of very many steps",
            Cause.TooManyEffects => "over 256 changes of counters or registers",
            Cause.Contended => "registers that another processor held for too long",
            _ => "a frame for an extern",
        }))];
}
