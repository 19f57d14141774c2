using System.Globalization;
using System.Numerics;
using Weft.Agent.Thrift.Calls;
using Weft.Model;

namespace Weft.Agent.Commands;

/// <summary>Commands on counters, meters, registers and value sets.</summary>
internal static class ArrayCommands
{
    private const string Rates = "<rate>:<burst> <rate>:<burst>";
    private const int RatesPerMeter = 2;

    public static readonly Command[] All =
    [
        new("counter_read", "<counter> <index>", "Show a cell; of a direct counter, by entry handle.", ReadCounter),
        new("counter_write", "<counter> <index> <packets> <bytes>", "Set a cell.", WriteCounter),
        new("counter_reset", "<counter>", "Set all cells to zero.", ResetCounter),
        new("meter_array_set_rates", $"<meter> {Rates}", "Set the rates of all cells, as meter_set_rates does.",
            line => line.Send(new SetAllMeterRates(line.Catalog.Meters[line.AtLeast(1)[0]].Name, ReadRates(line, 1)))),
        new("meter_set_rates", $"<meter> <index> {Rates}",
            "Set a cell's committed and peak rates, in packets or bytes per microsecond.", SetRates),
        new("meter_get_rates", "<meter> <index>", "Show a cell's rates.", GetRates),
        new("register_read", "<register> [index]", "Show a cell, or all of them.", ReadRegister),
        new("register_write", "<register> <index> <value>", "Set a cell.", WriteRegister),
        new("register_reset", "<register>", "Set all cells to zero.",
            line => line.Send(new ResetRegister(line.Catalog.Registers[line.Exactly(1)[0]].Name))),
        new("pvs_add", "<value-set> <value>", "Add a value to a parser's value set.",
            line => line.Send(new AddSetValue(ValueSet(line.Exactly(2)).Name, SetValue(line)))),
        new("pvs_remove", "<value-set> <value>", "Remove a value from a value set.",
            line => line.Send(new RemoveSetValue(ValueSet(line.Exactly(2)).Name, SetValue(line)))),
        new("pvs_get", "<value-set>", "Show the values of a value set.", line => line.Print(
            line.Send(new GetSetValues(ValueSet(line.Exactly(1)).Name)).Select(Convert.ToHexStringLower))),
        new("pvs_clear", "<value-set>", "Empty a value set.",
            line => line.Send(new ClearSetValues(ValueSet(line.Exactly(1)).Name))),
    ];

    private static void ReadCounter(CommandLine line)
    {
        CounterItem counter = line.Catalog.Counters[line.Exactly(2)[0]];
        int index = line.Handle(1, "index");
        CounterValue value = IsDirect(line, counter, "this is the")
            ? line.Send(new ReadEntryCounter(counter.Table!, index))
            : line.Send(new ReadCounter(counter.Name, index));
        line.Print($"{line[0]}[{index}]= ({value.Bytes} bytes, {value.Packets} packets)");
    }

    private static void WriteCounter(CommandLine line)
    {
        CounterItem counter = line.Catalog.Counters[line.Exactly(4)[0]];
        int index = line.Handle(1, "index");
        CounterValue value = new(
            Packets: (long)line.Number(2, "packets", long.MinValue, long.MaxValue),
            Bytes: (long)line.Number(3, "bytes", long.MinValue, long.MaxValue));
        line.Send<Nothing>(IsDirect(line, counter, "writing to")
            ? new WriteEntryCounter(counter.Table!, index, value)
            : new WriteCounter(counter.Name, index, value));
        line.Print($"{line[0]}[{index}] has been updated");
    }

    private static void ResetCounter(CommandLine line)
    {
        CounterItem counter = line.Catalog.Counters[line.Exactly(1)[0]];
        line.Send<Nothing>(IsDirect(line, counter, "this is the")
            ? new ResetEntryCounters(counter.Table!)
            : new ResetCounter(counter.Name));
    }

    /// <summary>
    /// Whether a counter is direct. If it is, prints a line that says so and begins with the given words.
    /// </summary>
    private static bool IsDirect(CommandLine line, CounterItem counter, string opening)
    {
        if (counter.Table is not null)
        {
            line.Print($"{opening} direct counter for table {counter.Table}");
        }

        return counter.Table is not null;
    }

    private static void SetRates(CommandLine line)
    {
        MeterItem meter = line.Catalog.Meters[line.AtLeast(2)[0]];
        int index = line.Handle(1, "index");
        line.Send<Nothing>(meter.Table is null
            ? new SetMeterRates(meter.Name, index, ReadRates(line, 2))
            : new SetEntryRates(meter.Table, index, ReadRates(line, 2)));
    }

    private static void GetRates(CommandLine line)
    {
        MeterItem meter = line.Catalog.Meters[line.Exactly(2)[0]];
        int index = line.Handle(1, "index");
        RateConfig[] rates = meter.Table is null
            ? line.Send(new GetMeterRates(meter.Name, index))
            : line.Send(new GetEntryRates(meter.Table, index));
        if (rates.Length != RatesPerMeter)
        {
            line.Print($"WARNING: expected {RatesPerMeter} rates but only received {rates.Length}");
        }

        line.Print(rates.Select((rate, i) =>
            $"{i}: info rate = {Literals.Format(rate.UnitsPerMicrosecond)}, burst size = {rate.Burst}"));
    }

    private static RateConfig[] ReadRates(CommandLine line, int first) => line.Count - first == RatesPerMeter
        ? [.. line.Words[first..].Select(ReadRate)]
        : throw CommandException.Error(
            $"Invalid number of rates, expected {RatesPerMeter} but got {line.Count - first}",
            $"a meter has a committed and a peak rate; write: {line.Command}");

    private static RateConfig ReadRate(string word) =>
        word.Split(':') is [string rate, string burst]
        && double.TryParse(rate, NumberStyles.Float, CultureInfo.InvariantCulture, out double units)
        && int.TryParse(burst, CultureInfo.InvariantCulture, out int size)
            ? new RateConfig(units, size)
            : throw CommandException.Error(
                "Error while parsing rates",
                $"a rate is written RATE:BURST, such as 0.125:1500, not {CommandException.Quote(word)}");

    private static void ReadRegister(CommandLine line)
    {
        RegisterItem register = line.Catalog.Registers[line.AtLeast(1)[0]];
        bool isWide = register.Width > 64;
        if (line.Count > 1)
        {
            int index = line.Exactly(2).Int(1, "index");
            BigInteger value = isWide
                ? BigEndian.Value(line.Send(new ReadWideRegister(register.Name, index)).Single())
                : (ulong)line.Send(new ReadRegister(register.Name, index));
            line.Print($"{line[0]}[{index}]= {value}");
            return;
        }

        line.Session.Notes.WriteLine("register index omitted, reading entire array");
        IEnumerable<BigInteger> values = isWide
            ? line.Send(new ReadWideRegister(register.Name, null)).Select(bytes => BigEndian.Value(bytes))
            : line.Send(new ReadWholeRegister(register.Name)).Select(value => (BigInteger)(ulong)value);
        line.Print($"{line[0]}= {string.Join(", ", values)}");
    }

    private static void WriteRegister(CommandLine line)
    {
        RegisterItem register = line.Catalog.Registers[line.Exactly(3)[0]];
        int index = line.Int(1, "index");
        BigInteger most = Constant.Ones(line.Session.IsStrict ? register.Width : Math.Max(register.Width, 64));
        BigInteger value = line.Number(2, "value", ~(most >> 1), most, ", must be an integer") & most;
        line.Send<Nothing>(register.Width > 64 && value > long.MaxValue
            ? new WriteWideRegister(register.Name, index, BigEndian.Bytes(value, register.Width))
            : new WriteRegister(register.Name, index, (long)(ulong)value));
    }

    private static ValueSetItem ValueSet(CommandLine line) => line.Catalog.ValueSets[line[0]];

    private static byte[] SetValue(CommandLine line)
    {
        int width = ValueSet(line).Width;
        string? problem = Literals.ReadValue(line[1], width, out BigInteger value);
        return problem is null && value.GetBitLength() <= width
            ? BigEndian.Bytes(value, width)
            : throw CommandException.Error(
                problem is null or Literals.TooLarge
                    ? $"Input is too large, it should fit within {width} bits"
                    : problem,
                $"{ValueSet(line).Name} takes {Literals.AcceptedForms(width)}, not {CommandException.Quote(line[1])}");
    }
}
