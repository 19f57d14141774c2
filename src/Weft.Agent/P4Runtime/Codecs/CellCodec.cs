using P4.V1;
using Weft.Runtime.Stateful;
using Weft.Switch;
using MeterType = P4.Config.V1.MeterSpec.Types.Type;
using UpdateType = P4.V1.Update.Types.Type;

namespace Weft.Agent.P4Runtime.Codecs;

/// <summary>A checked write to a meter, direct or indexed.</summary>
internal readonly record struct MeterChange(MeterRates? Rates, bool ClearsCounts)
{
    public MeterCell ApplyTo(MeterCell cell)
    {
        cell.Rates = Rates;
        cell.Marked = ClearsCounts ? default : cell.Marked;
        return cell;
    }
}

/// <summary>Translates the cells of counters and meters.</summary>
internal static class CellCodec
{
    public static CounterData Encode(CounterCell cell) =>
        new() { PacketCount = (long)cell.Packets, ByteCount = (long)cell.Bytes };

    public static CounterCell Decode(CounterData data, string owner) => data is { PacketCount: >= 0, ByteCount: >= 0 }
        ? new CounterCell((ulong)data.PacketCount, (ulong)data.ByteCount)
        : throw RpcError.Invalid($"{owner}: a count cannot be negative");

    /// <summary>What an update of a counter sets it to; null if it stays as it is.</summary>
    public static CounterCell? Decode(UpdateType type, CounterData? data, string owner, Bmv2Habits habits)
    {
        if (habits.ResetsCountersWithoutData && (type, data) is (UpdateType.Delete, _) or (UpdateType.Modify, null))
        {
            return default(CounterCell);
        }

        WriteContext.RequireModify(type, owner);
        return data is null ? null : Decode(data, owner);
    }

    public static MeterCounterData CountsOf(MeterCell cell) => new()
    {
        Green = Encode(cell.Marked[MeterCell.Green]),
        Yellow = Encode(cell.Marked[MeterCell.Yellow]),
        Red = Encode(cell.Marked[MeterCell.Red]),
    };

    public static MeterConfig? ConfigOf(MeterCell cell, MeterType type)
    {
        if (cell.Rates is not { } rates)
        {
            return null;
        }

        long excess = type == MeterType.SingleRateThreeColor ? rates.PeakBurst - rates.CommittedBurst : 0;
        return new MeterConfig
        {
            Cir = (long)Math.Round(rates.CommittedRate),
            Cburst = rates.CommittedBurst,
            Pir = (long)Math.Round(rates.PeakRate),
            Pburst = rates.PeakBurst - excess,
            Eburst = excess,
        };
    }

    public static MeterChange Decode(
        MeterConfig? config, MeterCounterData? counts, MeterType type, string owner, Bmv2Habits habits)
    {
        if (counts is not null && !(IsZero(counts.Green) && IsZero(counts.Yellow) && IsZero(counts.Red)))
        {
            throw RpcError.Invalid($"{owner}: the counts of a meter's colours can only be set to zero");
        }

        bool hasRates = !(habits.TakesMinusOneAsNoRates && config is { Cir: -1, Cburst: -1, Pir: -1, Pburst: -1 });
        return new MeterChange(
            config is not null && hasRates ? RatesOf(config, type, owner) : null, ClearsCounts: counts is not null);
    }

    private static bool IsZero(CounterData? data) => data is null or { PacketCount: 0, ByteCount: 0 };

    private static MeterRates RatesOf(MeterConfig config, MeterType type, string owner)
    {
        string? problem = config switch
        {
            { Cir: < 0 } or { Pir: < 0 } or { Cburst: < 0 } or { Pburst: < 0 } or { Eburst: < 0 } =>
                "a meter's rates and bursts cannot be negative",
            _ when config.Pir < config.Cir => "pir cannot be below cir",
            _ when config.Eburst != 0 && type != MeterType.SingleRateThreeColor =>
                "only a single-rate three-colour meter has an eburst",
            _ when type != MeterType.TwoRateThreeColor && (config.Pir, config.Pburst) != (config.Cir, config.Cburst) =>
                "in a single-rate meter, pir and pburst must equal cir and cburst",
            _ when config.Eburst > long.MaxValue - config.Pburst => "the bursts are too large",
            _ => null,
        };
        return problem is null
            ? new MeterRates(config.Cir, config.Cburst, config.Pir, config.Pburst + config.Eburst)
            : throw RpcError.Invalid($"{owner}: {problem}");
    }
}
