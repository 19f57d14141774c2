using System.Runtime.CompilerServices;
using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Bpf.Values;
using Weft.Model;
using Weft.Runtime.Hashing;
using Weft.Runtime.Stateful;

namespace Weft.Bpf.Emit;

/// <summary>Writes what the methods of the runtime's counters, meters, registers and hashes do.</summary>
internal sealed class CallWriter(PacketWriter packet)
{
    private static readonly int Committed = Offsets.Of((ref MeterCell cell) => ref cell.Committed);
    private static readonly int Peak = Offsets.Of((ref MeterCell cell) => ref cell.Peak);
    private static readonly int Scale = Offsets.Of((ref MeterCell cell) => ref cell.Scale);
    private static readonly int FilledAt = Offsets.Of((ref MeterCell cell) => ref cell.FilledAt);
    private static readonly int Marked = Offsets.Of((ref MeterCell cell) => ref cell.Marked);
    private static readonly int Burst = Offsets.Of((ref TokenBucket bucket) => ref bucket.Burst);
    private static readonly int Pace = Offsets.Of((ref TokenBucket bucket) => ref bucket.UnitsPerNanosecond);
    private static readonly int Units = Offsets.Of((ref TokenBucket bucket) => ref bucket.Units);

    private readonly CodeWriter code = packet.Code;
    private readonly Evaluator values = packet.Values;

    public static bool IsColourAware(ExternCall call) => call.Method == "execute_aware";

    public void Write(ExternCall call)
    {
        Expression[] given = [.. call.Arguments.Where(each => each is not DataArgument).SelectMany(Walk.Expressions)];
        IEnumerable<Expression> data = call.Arguments.OfType<DataArgument>().SelectMany(Walk.Expressions);
        switch (call.Target, call.Method, given)
        {
            case (Counter counter, "count", [var index]):
                Count(packet.Layout.ArrayOf<CounterArray>(counter, 0, cells => cells), values.Number(index));
                break;
            case (Meter meter, "execute_meter" or "execute_aware", [var index, var colour]):
                HeapArray meters = packet.Layout.ArrayOf<MeterArray>(meter, 0, cells => cells);
                Mark(meters, values.Number(index), meter, colour, IsColourAware(call));
                break;
            case (Register register, "read", [var target, var index]):
                AtCell(register, index, (address, words) => values.Assign(
                    target, Wide.Of(64 * words, limb => Cell.InHeap(address, 8 * (words - 1 - limb)))));
                break;
            case (Register register, "write", [var index, var value]):
                AtCell(register, index, (address, words) =>
                    values.Evaluate(value).Resize(64 * words).Limbs.Index().ToList()
                    .ForEach(limb => packet.Journal.Overwrite(address + (8 * (words - 1 - limb.Index)), limb.Item)));
                break;
            case (Calculation, "hash", [var target, var lowest, var size]):
                Word count = code.Let(values.Number(size));
                values.Assign(target, values.Number(lowest) + Word.If(count, Hash() % count, 0));
                break;
            case (Calculation, "update", [var condition, var sum]):
                code.If(values.Number(condition), () => values.Assign(sum, Hash()));
                break;
            case (Calculation, "verify", [var condition, var sum]):
                code.If(values.Number(condition), () => code.If(
                    Hash().IsNot(values.Number(sum)), () => code.Set(packet.VariableOf(BpfTarget.ChecksumFailed), 1)));
                break;
            case (ExternInstance instance, _, _)
                when packet.ObjectOf(instance) is IBpfExtern own && own.TryWrite(call, packet):
                break;
            default:
                throw new UnsupportedException(
                    call.Target is Digest ? "a digest" : $"a call of {call.Target}.{call.Method}");
        }

        Word Hash() => new HashWriter(packet, call.Target!, (HashUnit)packet.ObjectOf(call.Target!))
            .Of(data, ((Calculation)call.Target!).WithPayload);
    }

    public void Write(DrawRandom draw)
    {
        (Word low, Word high) = (code.Let(values.Number(draw.Low)), code.Let(values.Number(draw.High)));
        code.If(high >= low, () => values.Assign(draw.Target, low + RandomBelow(high - low + 1)));
    }

    /// <summary>As <see cref="Runtime.SeededRandom.Below"/>, with a state of the kernel's own.</summary>
    public Word RandomBelow(Word bound)
    {
        packet.Journal.Lock();
        Word mixed = code.Let(new Cell(Space.Switch, SwitchRecord.Random) + Word.Of(0x9E3779B97F4A7C15));
        packet.Journal.Overwrite(Scratch.Switch + SwitchRecord.Random, mixed);
        mixed = code.Let((mixed ^ (mixed >> 30)) * Word.Of(0xBF58476D1CE4E5B9));
        mixed = code.Let((mixed ^ (mixed >> 27)) * Word.Of(0x94D049BB133111EB));
        (mixed, bound) = (code.Let(mixed ^ (mixed >> 31)), code.Let(bound));
        return Word.If(bound, new Arithmetic(code).Multiply(Wide.Of(128, mixed), Wide.Of(128, bound))[1], mixed);
    }

    public void Count(HeapArray counters, Word index)
    {
        index = code.Share(index);
        code.If(index < counters.Count, () =>
            packet.Journal.Count(counters.Start + (index * Unsafe.SizeOf<CounterCell>()), packet.Length));
    }

    /// <summary>As <see cref="MeterCell.Mark"/>. A meter without rates needs no lock.</summary>
    public void Mark(HeapArray meters, Word index, Meter meter, Expression? result, bool isAware)
    {
        index = code.Share(index);
        code.If(index < meters.Count, () =>
        {
            Word cell = code.Let(meters.Start + (index * Unsafe.SizeOf<MeterCell>())), scale = Cell.InHeap(cell, Scale);
            Cell colour = code.NewVariable(MeterCell.Green);
            code.If(scale, () =>
            {
                packet.Journal.Lock();
                Word filledAt = Cell.InHeap(cell, FilledAt), elapsed =
                    code.Let(Word.Max(packet.Now(), filledAt) - filledAt);
                Word cost = code.Let(meter.CountsBytes ? scale * packet.Length : scale);
                (Word committed, Word peak) =
                    (Filled(cell + Committed, elapsed, scale), Filled(cell + Peak, elapsed, scale));
                Word earned =
                    Word.If(peak < cost, MeterCell.Red, Word.If(committed < cost, MeterCell.Yellow, MeterCell.Green));
                code.Set(colour, isAware ? Word.Max(code.Let(earned), Word.Min(values.Number(result!), MeterCell.Red))
                    : earned);
                packet.Journal.Overwrite(cell + FilledAt, filledAt + elapsed);
                packet.Journal.Overwrite(cell + (Peak + Units), peak - Word.If(colour.Is(MeterCell.Red), 0, cost));
                packet.Journal.Overwrite(
                    cell + (Committed + Units), committed - Word.If(colour.Is(MeterCell.Green), cost, 0));
            });
            packet.Journal.Count(cell + Marked + (colour * Unsafe.SizeOf<CounterCell>()), packet.Length);
            if (result is not null)
            {
                values.Assign(result, colour);
            }
        });
    }

    private Word Filled(Word bucket, Word elapsed, Word scale)
    {
        (Word units, Word pace) = (Cell.InHeap(bucket, Units), code.Let(Cell.InHeap(bucket, Pace)));
        Word room = code.Let((Word.Min(Cell.InHeap(bucket, Burst), TokenBucket.MaxBurst) * scale) - units);
        return code.Let(units + Word.If(pace.IsNot(0) & (elapsed > room / pace), room, elapsed * pace));
    }

    private void AtCell(Register register, Expression index, Action<Word, int> write)
    {
        HeapArray cells = packet.Layout.ArrayOf<RegisterArray>(register, 0, owner => owner.Words);
        int words = RegisterArray.StrideOf(register.Width);
        Word number = code.Let(values.Number(index));
        code.If(number < register.Size, () =>
        {
            packet.Journal.Lock();
            write(code.Let(cells.Start + (number * (8 * words))), words);
        });
    }
}
