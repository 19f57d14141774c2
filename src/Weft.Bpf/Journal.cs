using Weft.Bpf.Code;
using Weft.Bpf.Memory;

namespace Weft.Bpf;

/// <summary>
/// Makes a packet's way through all its switches one transaction. Counts and timestamps wait in a redo log until it is
/// certain that the packet will not go up. Registers and meters are changed at once, under a lock, and an undo log can
/// take that back.
/// </summary>
/// <remarks>
/// The segments of a GSO packet mostly do the same, so an entry is merged with the one that an earlier segment made at
/// the same step.
/// </remarks>
internal sealed class Journal(PacketWriter packet)
{
    /// <summary>
    /// An entry is an address and two values. The address is odd for a store, and even for additions.
    /// </summary>
    private static readonly Log Redo = new(Scratch.RedoLog, Scratch.RedoBytes, 32, Scratch.RedoNext, Scratch.RedoEnd);

    /// <summary>An entry is an address and the value that was there.</summary>
    private static readonly Log Undo = new(Scratch.UndoLog, Scratch.UndoBytes, 16, Scratch.UndoNext, Scratch.UndoEnd);

    private static readonly Cell LockWord = new(Space.Heap, HeapHeader.Lock);

    private readonly CodeWriter code = packet.Code;
    private readonly Cell redoStart = packet.Code.NewVariable(), undoStart = packet.Code.NewVariable();

    /// <summary>Whether this run has changed something that the next could read.</summary>
    public Cell HasChangedState { get; } = packet.Code.NewVariable();

    public static void WriteBegin(CodeWriter code)
    {
        code.Set(Redo.End, 0);
        code.Set(Undo.End, 0);
        code.Set(Scratch.LacksLock, 1);
    }

    public void BeginSwitch()
    {
        code.Set(redoStart, Redo.End);
        code.Set(undoStart, Undo.End);
    }

    public void BeginRun()
    {
        code.Set(Redo.Next, redoStart);
        code.Set(Undo.Next, undoStart);
        code.Set(HasChangedState, 0);
    }

    /// <summary>Counts the run's packets, and their bytes in the next word.</summary>
    public void Count(Word address, Word length) => Count(address, packet.Weight, packet.Weight * length);

    /// <summary>Counts frames, and their bytes in the next word.</summary>
    public void Count(Word address, Word frames, Word bytes) => Defer(address, frames, bytes, adds: true);

    /// <summary>For a word that no packet depends on, such as the time of a last use.</summary>
    public void Store(Word address, Word value) => Defer(address | 1, value, 0, adds: false);

    /// <summary>Holds the lock until the packet is done.</summary>
    public void Lock() => code.If(Scratch.LacksLock, () =>
    {
        code.RepeatShared(nameof(Lock), Gate.Spins, stop => code.If(!LockWord, () =>
        {
            code.Exchange(LockWord, 1, earlier: Scratch.LacksLock);
            code.GotoIf(!Scratch.LacksLock, stop);
        }));
        packet.HandUpIf(Scratch.LacksLock, Cause.Contended);
        code.Set(Scratch.Now, 0);
    });

    /// <summary>Changes a word that the lock guards.</summary>
    public void Overwrite(Word address, Word value)
    {
        (address, value) = (code.Let(address), code.Let(value));
        code.If(Cell.InHeap(address).IsNot(value), () =>
        {
            Seek(Undo, address, () => code.Set(Undo.At(Undo.Next, 8), Cell.InHeap(address)));
            code.Add(Undo.Next, Undo.EntryBytes);
            code.Set(Cell.InHeap(address), value);
            code.Set(HasChangedState, 1);
        });
    }

    public void Commit()
    {
        Cell at = code.NewVariable(0);
        code.If(Redo.End, () => code.Repeat(Redo.Count, _ =>
        {
            Word address = code.Let(Redo.At(at, 0));
            code.If(address & 1, () => code.Set(Cell.InHeap(address), Redo.At(at, 8)), () =>
            {
                code.AtomicAdd(Cell.InHeap(address), Redo.At(at, 8));
                code.AtomicAdd(Cell.InHeap(address, 8), Redo.At(at, 16));
            });
            code.Add(at, Redo.EntryBytes);
        }));
        Unlock();
    }

    public void RollBack()
    {
        code.Repeat(Undo.Count, _ =>
        {
            code.Add(Undo.End, -Undo.EntryBytes);
            code.Set(Cell.InHeap(Undo.At(Undo.End, 0)), Undo.At(Undo.End, 8));
        });
        Unlock();
    }

    private void Unlock() => code.If(!Scratch.LacksLock, () => code.OrderedAdd(LockWord, -1));

    private void Defer(Word address, Word first, Word second, bool adds)
    {
        (Cell one, Cell other) = (Redo.At(Redo.Next, 8), Redo.At(Redo.Next, 16));
        Seek(Redo, code.Let(address), () => Array.ForEach([one, other], value => code.Set(value, 0)));
        code.Set(one, adds ? one + first : first);
        code.Add(other, second);
        code.Add(Redo.Next, Redo.EntryBytes);
    }

    /// <summary>Makes the next entry one for this address: the expected one if it is, or else a new one.</summary>
    private void Seek(Log log, Word address, Action fill) =>
        code.If(log.Next.Is(log.End) | log.At(log.Next, 0).IsNot(address), () =>
        {
            packet.HandUpIf(log.End >= log.Bytes, Cause.TooManyEffects);
            code.Set(log.Next, log.End);
            code.Add(log.End, log.EntryBytes);
            code.Set(log.At(log.Next, 0), address);
            fill();
        });

    private sealed record Log(int Start, int Bytes, int EntryBytes, Cell Next, Cell End)
    {
        public Word Count => End >> int.Log2(EntryBytes);

        public Cell At(Word entry, int offset) =>
            new(Space.Scratch, Start + offset) { Index = entry, IndexMask = Bytes - EntryBytes };
    }
}
