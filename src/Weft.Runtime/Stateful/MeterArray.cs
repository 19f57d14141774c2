using System.Runtime.CompilerServices;

namespace Weft.Runtime.Stateful;

/// <summary>The settings of a meter: rates in packets or bytes a second, and bursts in packets or bytes.</summary>
internal readonly record struct MeterRates(double CommittedRate, long CommittedBurst, double PeakRate, long PeakBurst);

/// <summary>The packets that a meter gave each colour.</summary>
[InlineArray(3)]
internal struct ColourCounts
{
    private CounterCell first;
}

/// <summary>
/// One bucket of a meter. It counts in whole numbers, since eBPF has no others: a token is
/// <see cref="MeterCell.Scale"/> units.
/// </summary>
internal struct TokenBucket
{
    /// <summary>In tokens. A larger burst acts as this one.</summary>
    public const long MaxBurst = 9_000_000_000;

    public long Burst;
    public long UnitsPerNanosecond;
    public long Units;
    public double Rate;

    public TokenBucket(double rate, long burst, long scale) => (Rate, Burst, UnitsPerNanosecond, Units) =
        (rate, burst, (long)Math.Round(rate * (scale / 1e9)), Math.Min(burst, MaxBurst) * scale);

    public void Fill(long elapsed, long scale)
    {
        long room = (Math.Min(Burst, MaxBurst) * scale) - Units;
        Units += Math.BigMul((ulong)elapsed, (ulong)UnitsPerNanosecond, out ulong gain) == 0 && gain < (ulong)room
            ? (long)gain
            : room;
    }
}

/// <summary>One two-rate three-colour marker (RFC 2698). Until it has rates, every packet is green.</summary>
internal struct MeterCell
{
    public const int Green = 0;
    public const int Yellow = 1;
    public const int Red = 2;

    /// <summary>What a cell counts toward <see cref="Model.Limits.MaxArrayBytes"/>.</summary>
    public const int CountedBytes = 112;

    public ColourCounts Marked;
    public TokenBucket Committed, Peak;

    /// <summary>The units of a token, or 0 while there are no rates.</summary>
    public long Scale;

    public long FilledAt;

    /// <summary>Resolves rates to 0.0001 tokens a second, and leaves room for the largest frame.</summary>
    private const long FinestScale = 10_000_000_000_000;

    /// <summary>Setting them fills both buckets.</summary>
    public MeterRates? Rates
    {
        readonly get => Scale == 0 ? null : new(Committed.Rate, Committed.Burst, Peak.Rate, Peak.Burst);
        set
        {
            MeterRates rates = value.GetValueOrDefault();
            long burst = Math.Min(Math.Max(rates.CommittedBurst, rates.PeakBurst), TokenBucket.MaxBurst);
            Scale = value.HasValue ? FinestScale : 0;
            while (burst > 0 && Scale > long.MaxValue / burst)
            {
                Scale /= 10;
            }

            Committed = new TokenBucket(rates.CommittedRate, rates.CommittedBurst, Scale);
            Peak = new TokenBucket(rates.PeakRate, rates.PeakBurst, Scale);
        }
    }

    /// <param name="before">The packet's colour so far, for a colour-aware meter, which never makes it better.</param>
    public int Mark(long now, int amount, int before = Green)
    {
        if (Scale == 0)
        {
            return Green;
        }

        // A packet in the kernel may have been here since this one's batch began.
        (long elapsed, long cost) = (Math.Max(0, now - FilledAt), amount * Scale);
        FilledAt += elapsed;
        Committed.Fill(elapsed, Scale);
        Peak.Fill(elapsed, Scale);
        if (before == Red || Peak.Units < cost)
        {
            return Red;
        }

        Peak.Units -= cost;
        if (before == Yellow || Committed.Units < cost)
        {
            return Yellow;
        }

        Committed.Units -= cost;
        return Green;
    }
}

internal sealed class MeterArray(int size, bool countsBytes) : CellArray<MeterCell>(size)
{
    /// <summary>The rates that a new cell begins with.</summary>
    public MeterRates? InitialRates { get; set; }

    /// <summary>Makes sure that there are at least so many cells.</summary>
    public void Reserve(int count)
    {
        int first = Size;
        Resize(Math.Max(count, first));
        for (int index = first; index < Size && InitialRates is not null; index++)
        {
            Cells[index].Rates = InitialRates;
        }
    }

    /// <summary>An index out of range leaves the colour as it is.</summary>
    public void ExecuteMeter(Packet packet, ulong index, ref ulong colour) =>
        Execute(packet, index, MeterCell.Green, ref colour);

    /// <inheritdoc cref="ExecuteMeter"/>
    public void ExecuteAware(Packet packet, ulong index, ref ulong colour) =>
        Execute(packet, index, (int)colour, ref colour);

    private void Execute(Packet packet, ulong index, int before, ref ulong colour)
    {
        if (index < (uint)Size)
        {
            ref MeterCell cell = ref Cells[(int)index];
            colour = (ulong)cell.Mark(packet.Now, countsBytes ? packet.Length : 1, before);
            ref CounterCell marked = ref cell.Marked[(int)colour];
            marked.Packets++;
            marked.Bytes += (uint)packet.Length;
        }
    }
}
