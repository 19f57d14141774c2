using System.Diagnostics;
using static Weft.Bpf.Code.Instruction;

namespace Weft.Bpf.Code;

/// <summary>Computes words in the registers from r0 up, which it uses as a stack.</summary>
internal sealed class WordCompiler(CodeWriter code)
{
    /// <summary>Set while r4 and r5 are arguments, and so cannot keep addresses.</summary>
    private bool isCalling;

    private int LastRegister => isCalling ? 5 : KnownBases.FirstRegister - 1;

    /// <summary>Puts a helper's arguments in r1 and on.</summary>
    public void Pass(ReadOnlySpan<Word> arguments)
    {
        isCalling = true;
        for (int i = 0; i < arguments.Length; i++)
        {
            Evaluate(arguments[i], i + 1);
        }

        isCalling = false;
    }

    /// <summary>Leaves lower registers as they are. The last register takes only what needs no other.</summary>
    public void Evaluate(Word word, int register)
    {
        switch (word)
        {
            case Literal { IsSmall: true } literal:
                code.Emit(AluImm(AluOp.Mov, register, (int)literal.Value));
                break;
            case Literal literal:
                code.Emit(LoadImm64(register, 0, (int)literal.Value));
                code.Emit(new Instruction(0, 0, 0, (int)(literal.Value >> 32)));
                break;
            case Cell cell:
                code.Load(register, cell, BaseOf(cell, register));
                break;
            case Pointer { To: var cell }:
                code.Emit(Alu(AluOp.Mov, register, BaseOf(cell, register)));
                if (cell.Offset != 0)
                {
                    code.Emit(AluImm(AluOp.Add, register, cell.Offset));
                }

                break;
            case MapName name:
                code.EmitWide(new Line(LoadImm64(register, BPF_PSEUDO_MAP_FD, 0)) { Relocation = name.Map });
                break;
            case Swapped swapped:
                Evaluate(swapped.Operand, register);
                code.Emit(ToBigEndian(register, swapped.Bytes));
                break;
            case Operation { Op: AluOp.And, Right: Literal { Value: uint.MaxValue } } mask:
                Evaluate(mask.Left, register);
                code.Emit(Truncate32(register));
                break;
            case Operation operation:
                code.Emit(EvaluateBoth(operation.Left, operation.Right, register) is { } small
                    ? AluImm(operation.Op, register, small)
                    : Alu(operation.Op, register, register + 1));
                break;
            case Test:
                Evaluate(new Choice(word, 1, 0), register);
                break;
            case Choice choice:
                (Target otherwise, Target done) = (code.NewTarget(), code.NewTarget());
                Branch(choice.Condition, false, otherwise, register);
                Evaluate(choice.IfTrue, register);
                code.Goto(done);
                code.Mark(otherwise);
                Evaluate(choice.IfFalse, register);
                code.Mark(done);
                break;
            default:
                throw new UnreachableException($"unknown word {word.GetType().Name}");
        }
    }

    /// <summary>Jumps, within the function, if the truth of a word is as wanted.</summary>
    public void Branch(Word condition, bool wanted, Target target, int register)
    {
        switch (condition)
        {
            case Literal known:
                if ((known.Value != 0) == wanted)
                {
                    code.Goto(target);
                }

                break;
            case Operation { IsLogical: true } logic:
                bool decisive = logic.Op == AluOp.Or;
                Target after = code.NewTarget();
                Branch(logic.Left, decisive, decisive == wanted ? target : after, register);
                Branch(logic.Right, wanted, target, register);
                code.Mark(after);
                break;
            case Test { Op: JumpOp.Jeq, Right: Literal { Value: 0 } } not:
                Branch(not.Left, !wanted, target, register);
                break;
            default:
                Test test = condition as Test ?? new Test(JumpOp.Jne, condition, 0);
                JumpOp op = wanted ? test.Op : Opposite(test.Op);
                Instruction jump = EvaluateBoth(test.Left, test.Right, register) is { } small
                    ? JumpIfImm(op, register, small)
                    : JumpIf(op, register, register + 1);
                code.Emit(new Line(jump) { JumpsTo = target });
                break;
        }
    }

    /// <summary>The register to which a cell's offset is added. It may use the given one for that.</summary>
    public int BaseOf(Cell cell, int register)
    {
        if (cell.Index is null)
        {
            return (int)cell.Space;
        }

        int mask = cell.Space == Space.Heap ? -cell.Size : cell.IndexMask;
        if (!isCalling && cell.Index is Cell { Space: Space.Scratch, Index: null, Size: 8 } variable)
        {
            Base address = new(cell.Space, variable.Offset, mask);
            int? known = code.Bases.Find(address);
            code.Bases = code.Bases.With(register = known ?? code.Bases.Spare, address);
            if (known is not null)
            {
                return register;
            }
        }

        Evaluate(cell.Index, register);
        Relocation relocation = cell.Space == Space.Heap ? Relocation.HeapMask : Relocation.None;
        code.Emit(new Line(AluImm(AluOp.And, register, mask)) { Relocation = relocation });
        code.Emit(Alu(AluOp.Add, register, (int)cell.Space));
        return register;
    }

    /// <summary>
    /// Puts two operands in a register and the next; or returns the second, if an instruction can hold it.
    /// </summary>
    private int? EvaluateBoth(Word left, Word right, int register)
    {
        if (right is Literal { IsSmall: true } small)
        {
            Evaluate(left, register);
            return (int)small.Value;
        }

        if (register + 1 == LastRegister && right is not (Literal or Cell { Index: null }))
        {
            Cell spill = code.NewVariable();
            Evaluate(right, register);
            code.Store(spill, register);
            right = spill;
        }

        Evaluate(left, register);
        Evaluate(right, register + 1);
        return null;
    }
}
