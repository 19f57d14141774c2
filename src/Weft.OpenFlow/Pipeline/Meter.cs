using Weft.OpenFlow.Wire;
using static Weft.OpenFlow.Wire.RefusalException;

namespace Weft.OpenFlow.Pipeline;

[Flags]
internal enum MeterFlags : ushort { Kilobits = 1, Packets = 2, Burst = 4, Statistics = 8, All = 15 }

internal enum BandType : ushort { Drop = 1, DscpRemark = 2 }

/// <summary>An entry of the meter table. Flows refer to it, so a modification changes it in place.</summary>
internal sealed class Meter(uint id, long created)
{
    /// <summary>Every packet passes all of a meter's bands, and no use is known for more than three.</summary>
    public const int MaxBands = 16;

    public Traffic Traffic;

    private long filledAt;

    public uint Id { get; } = id;

    public long Created { get; } = created;

    public MeterFlags Flags { get; private set; }

    public Band[] Bands { get; private set; } = [];

    /// <summary>The bands as the controller wrote them.</summary>
    public byte[] Encoded { get; private set; } = [];

    /// <summary>How many flows use it.</summary>
    public int Flows { get; set; }

    public void Define(MeterFlags flags, ReadOnlySpan<byte> encoded)
    {
        bool hasTwoUnits = flags.HasFlag(MeterFlags.Kilobits | MeterFlags.Packets);
        ThrowIf(flags > MeterFlags.All || hasTwoUnits, Refusal.BadMeterFlags);
        List<Band> bands = [];
        for (MessageReader list = new(encoded, Refusal.BadLength); list.HasMore;)
        {
            MessageReader body = list.TakeElement(out ushort type);
            bands.Add(new Band((BandType)type, body, flags));
        }

        ThrowIf(bands.Count > MaxBands, Refusal.OutOfBands);
        (Flags, Bands, Encoded) = (flags, [.. bands], encoded.ToArray());
    }

    /// <summary>The band with the highest rate that the traffic exceeds, if it exceeds any.</summary>
    public Band? Measure(int bytes, long now)
    {
        Traffic.Count(bytes);
        double seconds = (double)(now - filledAt) / Time.Second;
        double cost = (Flags & MeterFlags.Packets) != 0 ? 1 : bytes * 8 / 1000.0;
        filledAt = now;
        Band? applied = null;
        foreach (Band band in Bands)
        {
            applied = band.TryTake(cost, seconds) || applied?.Rate >= band.Rate ? applied : band;
        }

        applied?.Traffic.Count(bytes);
        return applied;
    }
}

/// <summary>A token bucket, in kilobits or packets, and what happens to the packets that find it empty.</summary>
internal sealed class Band
{
    /// <summary>For a band that names no burst size: enough for a bursty sender, and little more.</summary>
    private const double DefaultBurstSeconds = 0.1;

    public Traffic Traffic;

    private readonly double burst;
    private readonly int precedence;
    private double tokens;

    public Band(BandType type, MessageReader body, MeterFlags flags)
    {
        ThrowIf(type is not (BandType.Drop or BandType.DscpRemark), Refusal.BadMeterBand);
        (Type, Rate) = (type, body.Read32());
        (uint size, precedence) = (body.Read32(), body.Read8());
        body.End(3);
        ThrowIf(Rate == 0, Refusal.BadMeterRate);
        tokens = burst = flags.HasFlag(MeterFlags.Burst) && size > 0 ? size : Rate * DefaultBurstSeconds;
    }

    public BandType Type { get; }

    public uint Rate { get; }

    /// <summary>A packet that is larger than the bucket passes when that is full, and leaves a debt.</summary>
    public bool TryTake(double cost, double seconds)
    {
        tokens = Math.Min(burst, tokens + (seconds * Rate));
        if (tokens < Math.Min(cost, burst))
        {
            return false;
        }

        tokens -= cost;
        return true;
    }

    /// <summary>Raises the drop precedence, which only the assured forwarding classes have (RFC 2597).</summary>
    public int Remark(int dscp) => dscp >> 3 is >= 1 and <= 4 && (dscp & 7) is 2 or 4 or 6
        ? (dscp & ~7) | Math.Min(6, (dscp & 7) + (2 * precedence))
        : dscp;
}
