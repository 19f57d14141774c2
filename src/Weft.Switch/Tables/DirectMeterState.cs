using Weft.Runtime.Stateful;

namespace Weft.Switch.Tables;

/// <summary>Meters that the control plane reaches by index.</summary>
internal interface IMeterCells
{
    /// <summary>Null for a meter that lets everything pass as green.</summary>
    MeterRates? this[long index] { get; set; }
}

/// <summary>
/// A table's direct meter as an array, which has a cell for each entry that the table has or can have. A cell's index
/// is its slot minus one. Cells are made only when they are needed.
/// </summary>
internal sealed class DirectMeterState(TableState table)
    : ArrayState(table.Table.Meter!, (int)table.Capacity), IMeterCells
{
    /// <summary>The rates of the cells that are yet to be made, and those that a deleted entry leaves behind.</summary>
    public MeterRates? InitialRates
    {
        get => Cells.InitialRates;
        set => Cells.InitialRates = MeterState.Checked(value);
    }

    /// <summary>How many cells have been made.</summary>
    public int Allocated => Math.Min(Cells.Size - 1, Size);

    private MeterArray Cells => table.Store.Meters!;

    public MeterRates? this[long index]
    {
        get => InRange(index) < Allocated ? Cells[(int)index + 1].Rates : InitialRates;
        set
        {
            if (InRange(index) >= Allocated)
            {
                Cells.Reserve((int)Math.Min(Math.Max(index + 1, 2L * Allocated), Size) + 1);
            }

            using Exclusion exclusion = Cells.Exclude();
            Cells[(int)index + 1].Rates = MeterState.Checked(value);
        }
    }

    public override void Reset()
    {
        Cells.Reset();
        InitialRates = null;
    }
}
