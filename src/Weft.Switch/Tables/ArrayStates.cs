using System.Numerics;
using Weft.Model;
using Weft.Runtime.Stateful;

namespace Weft.Switch.Tables;

/// <summary>Counters, meters or registers that the control plane reaches by index.</summary>
internal abstract class ArrayState(Resource resource, int size)
{
    public Resource Resource { get; } = resource;

    public int Size { get; } = size;

    /// <summary>Puts every cell back to how it began.</summary>
    public abstract void Reset();

    protected int InRange(long index) => index >= 0 && index < Size
        ? (int)index
        : throw new ControlException(
            ControlFault.IndexOutOfRange, $"index {index} is out of range: {Resource} has {Size} cells");
}

internal sealed class CounterState(Counter counter, CounterArray cells) : ArrayState(counter, cells.Size)
{
    internal CounterArray Cells { get; set; } = cells;

    public CounterCell this[long index]
    {
        get => Cells.Read(InRange(index));
        set => Cells.Write(InRange(index), value);
    }

    public override void Reset() => Cells.Reset();
}

internal sealed class MeterState(Meter meter, MeterArray cells) : ArrayState(meter, cells.Size), IMeterCells
{
    public bool CountsBytes { get; } = meter.CountsBytes;

    internal MeterArray Cells { get; set; } = cells;

    public MeterRates? this[long index]
    {
        get => Cells[InRange(index)].Rates;
        set => SetCell(index, CellAt(index) with { Rates = Checked(value) });
    }

    public MeterCell CellAt(long index) => Cells.Read(InRange(index));

    public void SetCell(long index, MeterCell cell) => Cells.Write(InRange(index), cell);

    public static MeterRates? Checked(MeterRates? rates) =>
        rates is not { } set
        || (set is { CommittedRate: >= 0, CommittedBurst: >= 0, PeakBurst: >= 0 }
            && set.PeakRate >= set.CommittedRate && double.IsFinite(set.PeakRate))
            ? rates
            : throw new ControlException(
                ControlFault.InvalidRates,
                "a meter's rates and bursts cannot be negative, nor its peak rate below its committed rate");

    public override void Reset() => Cells.Reset();
}

internal sealed class RegisterState(Register register, RegisterArray cells) : ArrayState(register, cells.Size)
{
    public int Width { get; } = register.Width;

    /// <inheritdoc cref="Register.Initial"/>
    public BigInteger Initial { get; } = register.Initial;

    internal RegisterArray Cells { get; set; } = cells;

    /// <summary>An unsigned bit pattern.</summary>
    public BigInteger this[long index]
    {
        get => Cells[InRange(index)] ^ Initial;
        set => Cells[InRange(index)] = EntryRules.Fits(value, Width) ? value ^ Initial : throw new ControlException(
            ControlFault.InvalidValue, $"{value} does not fit the {Width} bits of register {Resource}");
    }

    public override void Reset() => Cells.Reset();
}
