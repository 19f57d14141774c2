using System.Diagnostics;
using System.Reflection.Emit;
using Weft.Jit.Emit;
using Weft.Model;
using Weft.Runtime;
using Label = System.Reflection.Emit.Label;

namespace Weft.Jit.Values;

/// <summary>
/// Computes values of up to 64 bits, as <see cref="Evaluator"/> leaves them. On the IL stack each is a
/// <see cref="ulong"/> with zeros above its width, whatever its sign.
/// </summary>
internal sealed class Arithmetic(MethodWriter il)
{
    public void Push(Expression value)
    {
        switch (value)
        {
            case Constant constant:
                il.PushLong((ulong)constant.Bits);
                break;
            case Stored stored:
                Load(stored);
                break;
            case Joined joined:
                PushJoined(joined);
                break;
            case PacketProperty property:
                il.GetFromPacket(property.Name);
                il.Emit(OpCodes.Conv_U8);
                Truncate(property.Width);
                break;
            case Slice slice:
                Push(slice.Operand);
                il.Shift(OpCodes.Shr_Un, slice.Low);
                Truncate(slice.Width);
                break;
            case Cast cast:
                PushExtended(cast.Operand);
                Truncate(cast.Width);
                break;
            case Unary unary:
                Push(unary.Operand);
                il.Emit(unary.Operator == UnaryOperator.Negate ? OpCodes.Neg : OpCodes.Not);
                Truncate(unary.Width);
                break;
            case Binary binary:
                PushBinary(binary);
                break;
            case Comparison comparison:
                PushChoice(comparison, Constant.True, Constant.False);
                break;
            case Conditional choice:
                PushChoice(choice.Condition, choice.IfTrue, choice.IfFalse);
                break;
            default:
                throw new UnreachableException($"{value.GetType().Name} was not evaluated");
        }
    }

    /// <summary>Pushes a value with its sign, if it has one, repeated up to bit 63.</summary>
    public void PushExtended(Expression value)
    {
        Push(value);
        if (value.Signed)
        {
            il.Shift(OpCodes.Shl, 64 - value.Width);
            il.Shift(OpCodes.Shr, 64 - value.Width);
        }
    }

    public void PushInt(Expression value)
    {
        Push(value);
        il.Emit(OpCodes.Conv_I4);
    }

    public void BranchIf(bool wanted, Expression condition, Label target)
    {
        switch (condition)
        {
            case Unary { Operator: UnaryOperator.Complement, Width: 1 } not:
                BranchIf(!wanted, not.Operand, target);
                break;
            case Binary { Operator: BinaryOperator.And or BinaryOperator.Or, Width: 1 } logic:
                bool decisive = logic.Operator == BinaryOperator.Or;
                Label after = il.NewLabel();
                BranchIf(decisive, logic.Left, decisive == wanted ? target : after);
                BranchIf(wanted, logic.Right, target);
                il.Mark(after);
                break;
            case Comparison comparison:
                PushExtended(comparison.Left);
                PushExtended(comparison.Right with { Signed = comparison.Left.Signed });
                il.Emit(
                    BranchFor(wanted ? comparison.Relation : comparison.Relation.Opposite(), comparison.Left.Signed),
                    target);
                break;
            case PacketProperty flag:
                il.GetFromPacket(flag.Name);
                il.Emit(wanted ? OpCodes.Brtrue : OpCodes.Brfalse, target);
                break;
            default:
                Push(condition);
                il.Emit(wanted ? OpCodes.Brtrue : OpCodes.Brfalse, target);
                break;
        }
    }

    /// <summary>
    /// Writes a value, which must be materialized and must not overlap the target if that spans several words.
    /// </summary>
    public void Store(Stored target, Expression value)
    {
        for (int done = 0; done < target.Width;)
        {
            int bit = target.Bit + done;
            int count = Math.Min(target.Width - done, 64 - (bit & 63));
            int shift = 64 - (bit & 63) - count;
            bool keepsRest = count < 64 && !target.IsAlone;
            done += count;

            if (!target.InVariable)
            {
                il.PushAddress(target.Origin, bit >> 6);
            }

            Push(Joined.Cut(value, target.Width - done, count));
            il.Shift(OpCodes.Shl, shift);
            if (keepsRest)
            {
                LoadWord(target, bit >> 6);
                il.PushLong(~(BitWords.Mask(count) << shift));
                il.Emit(OpCodes.And);
                il.Emit(OpCodes.Or);
            }

            if (target.InVariable)
            {
                il.Emit(OpCodes.Stloc, target.Origin!);
            }
            else
            {
                il.Emit(OpCodes.Stind_I8);
            }
        }
    }

    private static OpCode BranchFor(Relation relation, bool signed) => relation switch
    {
        Relation.Equal => OpCodes.Beq,
        Relation.NotEqual => OpCodes.Bne_Un,
        Relation.Less => signed ? OpCodes.Blt : OpCodes.Blt_Un,
        Relation.LessOrEqual => signed ? OpCodes.Ble : OpCodes.Ble_Un,
        Relation.Greater => signed ? OpCodes.Bgt : OpCodes.Bgt_Un,
        _ => signed ? OpCodes.Bge : OpCodes.Bge_Un,
    };

    private void Truncate(int width)
    {
        if (width < 64)
        {
            il.PushLong(BitWords.Mask(width));
            il.Emit(OpCodes.And);
        }
    }

    private void Load(Stored stored)
    {
        int end = (stored.Bit & 63) + stored.Width;
        LoadWord(stored, stored.Bit >> 6);
        if (end <= 64)
        {
            il.Shift(OpCodes.Shr_Un, 64 - end);
        }
        else
        {
            il.Shift(OpCodes.Shl, end - 64);
            LoadWord(stored, (stored.Bit >> 6) + 1);
            il.Shift(OpCodes.Shr_Un, 128 - end);
            il.Emit(OpCodes.Or);
        }

        if (!stored.IsAlone && (stored.Bit & 63) != 0)
        {
            Truncate(stored.Width);
        }
    }

    private void LoadWord(Stored stored, int word)
    {
        if (stored.InVariable)
        {
            il.Emit(OpCodes.Ldloc, stored.Origin!);
        }
        else
        {
            il.PushAddress(stored.Origin, word);
            il.Emit(OpCodes.Ldind_I8);
        }
    }

    private void PushJoined(Joined joined)
    {
        il.PushLong(0);
        int below = joined.Width;
        foreach (Expression piece in joined.Pieces)
        {
            below -= piece.Width;
            Push(piece);
            il.Shift(OpCodes.Shl, below);
            il.Emit(OpCodes.Or);
        }
    }

    private void PushChoice(Expression condition, Expression ifTrue, Expression ifFalse)
    {
        (Label otherwise, Label done) = (il.NewLabel(), il.NewLabel());
        BranchIf(false, condition, otherwise);
        Push(ifTrue);
        il.Emit(OpCodes.Br, done);
        il.Mark(otherwise);
        Push(ifFalse);
        il.Mark(done);
    }

    // The evaluator has made sure that divisors are not zero, and that counts are below the width.
    private void PushBinary(Binary binary)
    {
        bool keepsSign = binary is { Operator: BinaryOperator.ShiftRight, Left.Signed: true };
        PushExtended(binary.Left with { Signed = keepsSign });
        Push(binary.Right);
        if (binary.Operator is BinaryOperator.ShiftLeft or BinaryOperator.ShiftRight)
        {
            il.Emit(OpCodes.Conv_I4);
        }

        (OpCode code, bool overflows) = binary.Operator switch
        {
            BinaryOperator.Add => (OpCodes.Add, true),
            BinaryOperator.Subtract => (OpCodes.Sub, true),
            BinaryOperator.Multiply => (OpCodes.Mul, true),
            BinaryOperator.Divide => (OpCodes.Div_Un, false),
            BinaryOperator.Modulo => (OpCodes.Rem_Un, false),
            BinaryOperator.And => (OpCodes.And, false),
            BinaryOperator.Or => (OpCodes.Or, false),
            BinaryOperator.Xor => (OpCodes.Xor, false),
            BinaryOperator.ShiftLeft => (OpCodes.Shl, true),
            BinaryOperator.ShiftRight => (keepsSign ? OpCodes.Shr : OpCodes.Shr_Un, keepsSign),
            _ => throw new UnreachableException($"{binary.Operator} was not evaluated"),
        };
        il.Emit(code);
        Truncate(overflows ? binary.Width : 64);
    }
}
