using System.Numerics;
using Weft.Bpf.Code;
using Weft.Runtime.Stateful;

namespace Weft.Bpf.Memory;

/// <summary>
/// A lock on the heap that all packets in the kernel hold together, and the switch's thread alone. Packets never wait
/// long, since they can always go up instead.
/// </summary>
internal sealed class Gate(Heap heap) : IGate
{
    /// <summary>Tens of microseconds: longer than a write or a packet takes in user space.</summary>
    public const int Spins = 8192;

    private static readonly Cell State = new(Space.Heap, HeapHeader.Gate), Used = new(Space.Heap, HeapHeader.LinesUsed);
    private static readonly Cell Inside = Cell.InHeap(Scratch.Line, HeapHeader.Inside);

    private int depth;

    /// <summary>Writes the way in, which jumps to <paramref name="refused"/> if the gate stays closed.</summary>
    public static void WriteEnter(CodeWriter code, Target refused)
    {
        Word processor = code.Ask(Helper.GetSmpProcessorId);
        Word line = code.Let(Word.Min(processor, PortRecord.CountLines - 1)), bit = (Word)1 << line;
        code.Set(Scratch.Line, line * HeapHeader.LineBytes);
        code.If(!(Used & bit), () => code.AtomicOr(Used, bit));
        Target entered = code.NewTarget();
        TryEnter();

        // This may have interrupted the very thread that would open it.
        code.GotoIf(State.Is(processor + 1), refused);
        code.Repeat(Spins, _ => code.If(!State, TryEnter));
        code.Goto(refused);
        code.Mark(entered);

        void TryEnter()
        {
            code.OrderedAdd(Inside, 1);
            code.GotoIf(!State, entered);
            WriteLeave(code);
        }
    }

    public static void WriteLeave(CodeWriter code) => code.OrderedAdd(Inside, -1);

    public void Close()
    {
        if (depth++ > 0)
        {
            return;
        }

        Interlocked.Exchange(ref heap[HeapHeader.Gate], (ulong)Thread.GetCurrentProcessorId() + 1);
        for (ulong lines = Volatile.Read(ref heap[HeapHeader.LinesUsed]); lines != 0; lines &= lines - 1)
        {
            ref ulong inside =
                ref heap[HeapHeader.Inside + (BitOperations.TrailingZeroCount(lines) * HeapHeader.LineBytes)];
            for (SpinWait wait = default; Volatile.Read(ref inside) != 0;)
            {
                wait.SpinOnce(sleep1Threshold: -1);
            }
        }
    }

    public void Open()
    {
        if (--depth == 0)
        {
            Volatile.Write(ref heap[HeapHeader.Gate], 0);
        }
    }
}
