using System.Globalization;
using Weft.Runtime.Stateful;
using Weft.Switch.Tables;

namespace Weft.Agent.Thrift.Calls;

// The calls on counters and meters, direct and indirect.

[Method("bm_counter_read")]
internal sealed record ReadCounter(string Counter, int Index) : ShortCall<CounterValue>(ErrorFamily.Counter)
{
    protected override CounterValue Execute(Bmv2Switch target) => CounterValue.Of(target.Counter(Counter)[Index]);
}

[Method("bm_counter_write")]
internal sealed record WriteCounter(string Counter, int Index, CounterValue Value) : VoidCall(ErrorFamily.Counter)
{
    protected override void Apply(Bmv2Switch target) => target.Counter(Counter)[Index] = Value.ToCell();
}

[Method("bm_counter_reset_all")]
internal sealed record ResetCounter(string Counter) : VoidCall(ErrorFamily.Counter)
{
    protected override void Apply(Bmv2Switch target) => target.Counter(Counter).Reset();
}

[Method("bm_mt_read_counter")]
internal sealed record ReadEntryCounter(string Table, int Handle) : ShortCall<CounterValue>(ErrorFamily.Table)
{
    protected override CounterValue Execute(Bmv2Switch target) =>
        CounterValue.Of(target.Table(Table).CounterOf(Entries.SlotOf(Handle)));
}

[Method("bm_mt_write_counter")]
internal sealed record WriteEntryCounter(string Table, int Handle, CounterValue Value) : VoidCall(ErrorFamily.Table)
{
    protected override void Apply(Bmv2Switch target) =>
        target.Table(Table).SetCounter(Entries.SlotOf(Handle), Value.ToCell());
}

[Method("bm_mt_reset_counters")]
internal sealed record ResetEntryCounters(string Table) : Call<Nothing>(ErrorFamily.Table)
{
    public override Nothing Run(Bmv2Switch target)
    {
        target.ForEach(0, 1, _ => target.Table(Table).SetCounter(TableState.DefaultSlot, default));
        target.ForEachEntry(Table, (table, slot) => table.SetCounter(slot, default));
        return default;
    }
}

[Method("bm_meter_set_rates")]
internal sealed record SetMeterRates(string Meter, int Index, RateConfig[] Rates) : VoidCall(ErrorFamily.Meter)
{
    protected override void Apply(Bmv2Switch target)
    {
        // A wrong index is reported before wrong rates.
        _ = target.Meter(Meter)[Index];
        target.Meter(Meter)[Index] = RateConfig.ToModel(Rates, Errors);
    }
}

/// <summary>For a direct meter, it also sets the rates of the entries that are added later.</summary>
[Method("bm_meter_array_set_rates")]
internal sealed record SetAllMeterRates(string Meter, RateConfig[] Rates) : Call<Nothing>(ErrorFamily.Meter)
{
    public override Nothing Run(Bmv2Switch target)
    {
        (IMeterCells meter, MeterRates rates, int count) = target.Job(() =>
        {
            (IMeterCells meter, MeterRates rates) = (target.Meter(Meter), RateConfig.ToModel(Rates, Errors));
            (meter as DirectMeterState)?.InitialRates = rates;
            return (meter, rates, meter is DirectMeterState direct ? direct.Allocated : ((MeterState)meter).Size);
        });
        return target.ForEach(0, count, index => meter[index] = rates);
    }
}

[Method("bm_meter_get_rates")]
internal sealed record GetMeterRates(string Meter, int Index) : ShortCall<RateConfig[]>(ErrorFamily.Meter)
{
    protected override RateConfig[] Execute(Bmv2Switch target) => RateConfig.Of(target.Meter(Meter)[Index]);
}

[Method("bm_mt_set_meter_rates")]
internal sealed record SetEntryRates(string Table, int Handle, RateConfig[] Rates) : VoidCall(ErrorFamily.Table)
{
    protected override void Apply(Bmv2Switch target)
    {
        // A wrong handle is reported before wrong rates.
        _ = target.Table(Table).RatesOf(Entries.SlotOf(Handle));
        target.Table(Table).SetRates(Entries.SlotOf(Handle), RateConfig.ToModel(Rates, Errors));
    }
}

[Method("bm_mt_get_meter_rates")]
internal sealed record GetEntryRates(string Table, int Handle) : ShortCall<RateConfig[]>(ErrorFamily.Table)
{
    protected override RateConfig[] Execute(Bmv2Switch target) =>
        RateConfig.Of(target.Table(Table).RatesOf(Entries.SlotOf(Handle)));
}

internal sealed record CounterValue(long Bytes, long Packets)
{
    public static CounterValue Of(CounterCell cell) => new((long)cell.Bytes, (long)cell.Packets);

    public CounterCell ToCell() => new((ulong)Packets, (ulong)Bytes);
}

/// <summary>One of a meter's two rates; the committed one comes first.</summary>
internal sealed record RateConfig(double UnitsPerMicrosecond, int Burst)
{
    private const double MicrosecondsPerSecond = 1e6;

    public static RateConfig[] Of(MeterRates? rates) =>
        rates is { } set ? [Of(set.CommittedRate, set.CommittedBurst), Of(set.PeakRate, set.PeakBurst)] : [];

    public static MeterRates ToModel(RateConfig[] rates, ErrorFamily errors) => rates is [var low, var high]
        ? MeterState.Checked(new MeterRates(
            low.UnitsPerMicrosecond * MicrosecondsPerSecond, low.Burst,
            high.UnitsPerMicrosecond * MicrosecondsPerSecond, high.Burst))!.Value
        : throw errors.Refuse(errors == ErrorFamily.Meter ? "BAD_RATES_LIST" : "ERROR", "a meter has two rates");

    /// <summary>
    /// Scaling there and back can change the last bit, so the rate is rounded to fifteen digits if that is still exact.
    /// </summary>
    private static RateConfig Of(double perSecond, long burst)
    {
        double rate = perSecond / MicrosecondsPerSecond;
        double rounded = double.Parse(rate.ToString("G15", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
        return new(rounded * MicrosecondsPerSecond == perSecond ? rounded : rate, int.CreateSaturating(burst));
    }
}
