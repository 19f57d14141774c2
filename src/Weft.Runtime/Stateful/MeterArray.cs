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

/// <summary>One two-rate three-colour marker (RFC 2698). Until it has rates, every packet is green.</summary>
internal struct MeterCell
{
    public const int Green = 0;
    public const int Yellow = 1;
    public const int Red = 2;

    public ColourCounts Marked;

    private MeterRates rates;
    private bool configured;
    private double committedTokens;
    private double peakTokens;
    private long filledAt;

    /// <summary>Setting them fills both buckets.</summary>
    public MeterRates? Rates
    {
        readonly get => configured ? rates : null;
        set
        {
            (rates, configured) = (value.GetValueOrDefault(), value.HasValue);
            (committedTokens, peakTokens) = (rates.CommittedBurst, rates.PeakBurst);
        }
    }

    /// <param name="before">The packet's colour so far, for a colour-aware meter, which never makes it better.</param>
    public int Mark(long now, int amount, int before = Green)
    {
        if (!configured)
        {
            return Green;
        }

        // Dividing last keeps whole numbers of tokens exact.
        double elapsed = now - filledAt;
        filledAt = now;
        committedTokens = Math.Min(rates.CommittedBurst, committedTokens + (elapsed * rates.CommittedRate / 1e9));
        peakTokens = Math.Min(rates.PeakBurst, peakTokens + (elapsed * rates.PeakRate / 1e9));
        if (before == Red || peakTokens < amount)
        {
            return Red;
        }

        peakTokens -= amount;
        if (before == Yellow || committedTokens < amount)
        {
            return Yellow;
        }

        committedTokens -= amount;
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
        GrowTo(Math.Max(count, first));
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
            ref MeterCell cell = ref Cells[index];
            colour = (ulong)cell.Mark(packet.Now, countsBytes ? packet.Length : 1, before);
            ref CounterCell marked = ref cell.Marked[(int)colour];
            marked.Packets++;
            marked.Bytes += (uint)packet.Length;
        }
    }
}
