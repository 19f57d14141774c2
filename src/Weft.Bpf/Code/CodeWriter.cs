using System.Runtime.InteropServices;
using Weft.Bpf.Memory;
using static Weft.Bpf.Code.Instruction;

namespace Weft.Bpf.Code;

/// <summary>
/// Writes an eBPF program as structured statements. All variables are in the processor's scratch memory, whose content
/// the verifier does not track, and each loop is a callback of bpf_loop. So all paths look alike to the verifier
/// wherever they meet, and its work grows only with the length of the program.
/// </summary>
internal sealed class CodeWriter
{
    private static readonly Space[] Spaces = Enum.GetValues<Space>();

    private readonly Function main = new();
    private readonly WordCompiler words;
    private readonly Dictionary<string, Function> routines = [];
    private Function current;
    private bool isReached = true;

    /// <summary>
    /// Begins a program. Where it cannot have scratch memory, it ends with <paramref name="failure"/>.
    /// </summary>
    public CodeWriter(int failure, int firstVariable = Scratch.State)
    {
        (current, words, Variables) = (main, new WordCompiler(this), firstVariable);
        Emit(Alu(AluOp.Mov, (int)Space.Context, 1));
        Emit(StoreImm(4, FramePointer, -4, 0));
        words.Evaluate(new MapName(Relocation.ScratchMap), 1);
        Emit(Alu(AluOp.Mov, 2, FramePointer));
        Emit(AluImm(AluOp.Add, 2, -4));
        Emit(Instruction.Call(Helper.MapLookupElem));
        ReturnIfNull(failure);
        Array.ForEach(Spaces[1..], space => Emit(Alu(AluOp.Mov, (int)space, 0)));
    }

    /// <summary>The end of the variables in use. To set it back frees those that were made since.</summary>
    public int Variables { get; set; }

    public KnownBases Bases { get; set; }

    public BpfCode Link() => Linker.Link(main);

    public void OpenHeap() =>
        EmitWide(new Line(LoadImm64((int)Space.Heap, BPF_PSEUDO_MAP_VALUE, 0)) { Relocation = Relocation.HeapMap });

    public void OpenSwitch(Word offset) =>
        words.Evaluate(new Pointer(Cell.InHeap(offset)), (int)Space.Switch);

    public void Emit(Instruction instruction) => Emit(new Line(instruction));

    public void Emit(Line line)
    {
        current.Lines.Add(line);
        if (line.JumpsTo is { } target)
        {
            target.Bases = isReached ? target.Bases?.Meet(Bases) ?? Bases : target.Bases;
        }

        if (line.Mark?.Bases is { } brought)
        {
            (Bases, isReached) = (isReached ? brought.Meet(Bases) : brought, true);
        }

        isReached &= line.Instruction != Jump && line.Instruction != Exit;
    }

    /// <summary>What was stored by the instruction before is still in its register.</summary>
    public void Load(int register, Cell cell, int address)
    {
        if (cell is not { Size: 8, Index: null }
            || current.Lines[^1].Instruction != Instruction.Store(8, address, cell.Offset, 0))
        {
            Emit(Instruction.Load(cell.Size, register, address, cell.Offset));
        }
        else if (register != 0)
        {
            Emit(Alu(AluOp.Mov, register, 0));
        }
    }

    /// <summary>Stores a register, and may use the next.</summary>
    public void Store(Cell cell, int register)
    {
        Emit(Instruction.Store(cell.Size, words.BaseOf(cell, register + 1), cell.Offset, register));
        Forget(cell);
    }

    /// <summary>For the load of a 64-bit value that is filled in later.</summary>
    public void EmitWide(Line first) => current.Lines.AddRange(first, default(Line));

    public Target NewTarget() => new(current);

    public void Mark(Target target) => Emit(new Line { Mark = target });

    /// <summary>Jumps forward, also out of any number of loops.</summary>
    public void Goto(Target target)
    {
        if (target.Owner == current)
        {
            Emit(new Line(Jump) { JumpsTo = target });
            return;
        }

        if (!current.Exits.Contains(target))
        {
            current.Exits.Add(target);
        }

        Set(current.ExitTaken!, current.Exits.IndexOf(target) + 1);
        Return(1);
    }

    public void GotoIf(Word condition, Target target)
    {
        if (target.Owner == current)
        {
            words.Branch(condition, true, target, 0);
        }
        else
        {
            If(condition, () => Goto(target));
        }
    }

    /// <summary>A branch that is known not to be taken is not written.</summary>
    public void If(Word condition, Action then, Action? otherwise = null)
    {
        if (condition is Literal known)
        {
            (known.Value != 0 ? then : otherwise)?.Invoke();
            return;
        }

        (Target skip, Target done) = (NewTarget(), NewTarget());
        words.Branch(condition, false, skip, 0);
        then();
        if (otherwise is not null)
        {
            Goto(done);
        }

        Mark(skip);
        otherwise?.Invoke();
        Mark(done);
    }

    /// <summary>Runs a body so many times, unless it jumps out.</summary>
    /// <param name="body">Gets the target that ends one round.</param>
    public void Repeat(Word times, Action<Target> body) => Run(times, Define(NewVariable(), body));

    /// <summary>As <see cref="Repeat"/>, for a short body that seldom runs twice. Its first round is in line.</summary>
    public void RepeatSeldom(int times, Action<Target> body)
    {
        Target next = NewTarget();
        body(next);
        Mark(next);
        Repeat(times - 1, body);
    }

    /// <summary>
    /// As <see cref="Repeat"/>, for a body that is written once and used in many places. It may use no variables but
    /// fixed ones, and no target but the one that it gets, which ends the loop.
    /// </summary>
    public void RepeatShared(string name, Word times, Action<Target> body)
    {
        if (!routines.TryGetValue(name, out Function? function))
        {
            function = routines[name] = Define(null, next =>
            {
                Target stop = NewTarget();
                body(stop);
                Goto(next);
                Mark(stop);
                Return(1);
            });
        }

        Run(times, function);
    }

    /// <summary>Takes back what <paramref name="write"/> wrote if it is not supported, and returns why.</summary>
    public string? Try(Action write)
    {
        (Function function, int lines, bool wasReached) = (current, current.Lines.Count, isReached);
        try
        {
            write();
            return null;
        }
        catch (UnsupportedException error)
        {
            (current, Bases, isReached) = (function, default, wasReached);
            CollectionsMarshal.SetCount(function.Lines, lines);
            return error.Message;
        }
    }

    public Cell NewVariable() => new(Space.Scratch, Reserve(8));

    public Cell NewVariable(Word initial)
    {
        Cell variable = NewVariable();
        Set(variable, initial);
        return variable;
    }

    /// <summary>The value as it is now.</summary>
    public Word Let(Word value)
    {
        if (value is Literal or Cell { IsFixed: true })
        {
            return value;
        }

        Cell copy = new(Space.Scratch, Reserve(8), bits: value.Bits) { IsFixed = true };
        Set(copy, value);
        return copy;
    }

    /// <summary>An equal word that is cheap to use many times, while nothing is assigned.</summary>
    public Word Share(Word value) => value is Cell { Index: null } ? value : Let(value);

    /// <summary>The offset of new scratch memory.</summary>
    public int Reserve(int bytes) => Variables + bytes <= Scratch.VariablesEnd
        ? (Variables += bytes) - bytes
        : throw new UnsupportedException("a statement with too many intermediate values");

    public void Set(Cell cell, Word value)
    {
        if (value is Literal { IsSmall: true } small && cell.Space != Space.Context)
        {
            Emit(StoreImm(cell.Size, words.BaseOf(cell, 0), cell.Offset, (int)small.Value));
            Forget(cell);
            return;
        }

        words.Evaluate(value, 0);
        Store(cell, 0);
    }

    public void Add(Cell cell, Word value) => Set(cell, cell + value);

    public void AtomicAdd(Cell cell, Word value) => EmitAtomic(BPF_ADD, cell, value);

    /// <summary>As <see cref="AtomicAdd"/>, and no access to memory is moved past it.</summary>
    public void OrderedAdd(Cell cell, Word value) => EmitAtomic(BPF_ADD | BPF_FETCH, cell, value);

    public void AtomicOr(Cell cell, Word value) => EmitAtomic((int)AluOp.Or | BPF_FETCH, cell, value);

    public void Exchange(Cell cell, Word value, Cell earlier)
    {
        EmitAtomic(BPF_XCHG, cell, value);
        Store(earlier, 0);
    }

    public void Call(Helper helper, params ReadOnlySpan<Word> arguments)
    {
        Bases = default;
        words.Pass(arguments);
        Emit(Instruction.Call(helper));
    }

    public Word Ask(Helper helper, params ReadOnlySpan<Word> arguments)
    {
        Call(helper, arguments);
        return KeepResult();
    }

    /// <summary>The word that a map has for a key. Where it has none, the program ends with a result.</summary>
    public Word LookUp(Relocation map, Cell key, int resultIfMissing)
    {
        Call(Helper.MapLookupElem, new MapName(map), new Pointer(key));
        ReturnIfNull(resultIfMissing);
        Emit(Instruction.Load(8, 0, 0, 0));
        return KeepResult();
    }

    public void Return(Word result)
    {
        words.Evaluate(result, 0);
        Emit(Exit);
    }

    private void Forget(Cell cell) => Bases = cell is { Space: Space.Scratch, Index: null }
        ? Bases.Without(cell.Offset)
        : Bases;

    private Cell KeepResult()
    {
        Cell result = new(Space.Scratch, Reserve(8)) { IsFixed = true };
        Store(result, 0);
        return result;
    }

    private void EmitAtomic(int op, Cell cell, Word value)
    {
        words.Evaluate(value, 0);
        Emit(Atomic(op, words.BaseOf(cell, 1), cell.Offset, 0));
    }

    private void ReturnIfNull(int result)
    {
        Target found = NewTarget();
        Emit(new Line(JumpIfImm(JumpOp.Jne, 0, 0)) { JumpsTo = found });
        Return(result);
        Mark(found);
    }

    // A callback gets the round in r1, and in r2 its caller's stack, where that has left the pointers.
    private Function Define(Cell? exitTaken, Action<Target> body)
    {
        (Function caller, bool wasReached) = (current, isReached);
        Function function = new() { ExitTaken = exitTaken };
        (current, Bases, isReached) = (function, default, true);
        foreach ((int index, Space space) in Spaces.Index())
        {
            Emit(Instruction.Load(8, (int)space, 2, 8 * index));
        }

        Target next = NewTarget();
        body(next);
        Mark(next);
        Return(0);
        (current, Bases, isReached) = (caller, default, wasReached);
        return function;
    }

    private void Run(Word times, Function function)
    {
        int saved = -8 * Spaces.Length;
        if (function.Exits.Count > 0)
        {
            Set(function.ExitTaken!, 0);
        }

        foreach ((int index, Space space) in Spaces.Index())
        {
            Emit(Instruction.Store(8, FramePointer, saved + (8 * index), (int)space));
        }

        words.Evaluate(times, 1);
        EmitWide(new Line(LoadImm64(2, BPF_PSEUDO_FUNC, 0)) { AddressOf = function });
        Emit(Alu(AluOp.Mov, 3, FramePointer));
        Emit(AluImm(AluOp.Add, 3, saved));
        Emit(AluImm(AluOp.Mov, 4, 0));
        Emit(Instruction.Call(Helper.Loop));
        Bases = default;
        foreach ((int index, Target exit) in function.Exits.Index())
        {
            GotoIf(function.ExitTaken!.Is(index + 1), exit);
        }
    }
}
