using Weft.OpenFlow.Wire;
using static Weft.OpenFlow.Wire.RefusalException;

namespace Weft.OpenFlow.Pipeline;

internal sealed class MeterTable
{
    /// <summary>One for each subscriber of a large access switch.</summary>
    public const int MaxMeters = 65_536;

    private readonly Dictionary<uint, Meter> meters = [];

    /// <summary>As they are now, in order.</summary>
    public Meter[] All => [.. meters.Values.OrderBy(meter => meter.Id)];

    public Meter? Find(uint id) => meters.TryGetValue(id, out Meter? meter) ? meter : null;

    public void Add(uint id, MeterFlags flags, ReadOnlySpan<byte> bands, long now)
    {
        ThrowIf(meters.ContainsKey(id), Refusal.MeterExists);
        ThrowIf(meters.Count == MaxMeters, Refusal.OutOfMeters);
        Meter meter = new(id, now);
        meter.Define(flags, bands);
        meters.Add(id, meter);
    }

    public void Modify(uint id, MeterFlags flags, ReadOnlySpan<byte> bands) =>
        (Find(id) ?? throw new RefusalException(Refusal.UnknownMeter)).Define(flags, bands);

    /// <summary>
    /// Deletes one meter, or all but the controller's, and returns them. The caller removes the flows that use them.
    /// </summary>
    public Meter[] Delete(uint id)
    {
        Meter[] deleted = id == Reserved.Any ? Array.FindAll(All, meter => meter.Id <= Reserved.LastMeter)
            : Find(id) is { } one ? [one]
            : [];
        Array.ForEach(deleted, meter => meters.Remove(meter.Id));
        return deleted;
    }
}
