using System.Numerics;
using Weft.Runtime;

namespace Weft.Bpf.Code;

/// <summary>
/// An unsigned 64-bit value that generated code computes, written with C#'s operators. It has no effects, and is
/// computed anew wherever it is used. A truth value is 0 or 1.
/// </summary>
/// <param name="bits">No higher bit can be set, which saves masks.</param>
internal abstract class Word(int bits)
{
    public int Bits { get; } = Math.Clamp(bits, 0, 64);

    public static implicit operator Word(long value) => new Literal((ulong)value);

    public static Word operator +(Word a, Word b) => Operation.Of(AluOp.Add, a, b);

    public static Word operator -(Word a, Word b) => Operation.Of(AluOp.Sub, a, b);

    public static Word operator *(Word a, Word b) => Operation.Of(AluOp.Mul, a, b);

    /// <summary>0 for a divisor of 0.</summary>
    public static Word operator /(Word a, Word b) => Operation.Of(AluOp.Div, a, b);

    /// <summary>The dividend for a divisor of 0.</summary>
    public static Word operator %(Word a, Word b) => Operation.Of(AluOp.Mod, a, b);

    public static Word operator &(Word a, Word b) => Operation.Of(AluOp.And, a, b);

    public static Word operator |(Word a, Word b) => Operation.Of(AluOp.Or, a, b);

    public static Word operator ^(Word a, Word b) => Operation.Of(AluOp.Xor, a, b);

    /// <summary>As in C#, only the lowest six bits of a count matter.</summary>
    public static Word operator <<(Word a, Word b) => Operation.Of(AluOp.Lsh, a, b);

    public static Word operator >>(Word a, Word b) => Operation.Of(AluOp.Rsh, a, b);

    public static Word operator <(Word a, Word b) => Test.Of(JumpOp.Jlt, a, b);

    public static Word operator >(Word a, Word b) => Test.Of(JumpOp.Jgt, a, b);

    public static Word operator <=(Word a, Word b) => Test.Of(JumpOp.Jle, a, b);

    public static Word operator >=(Word a, Word b) => Test.Of(JumpOp.Jge, a, b);

    public static Word operator !(Word a) => a.Is(0);

    public static Word Of(ulong value) => new Literal(value);

    public static Word If(Word condition, Word ifTrue, Word ifFalse) => condition is Literal known
        ? known.Value != 0 ? ifTrue : ifFalse
        : new Choice(condition, ifTrue, ifFalse);

    public static Word Min(Word a, Word b) => If(a < b, a, b);

    public static Word Max(Word a, Word b) => If(a > b, a, b);

    /// <summary>All of them or-ed.</summary>
    public static Word Any(IEnumerable<Word> words) => words.Aggregate((Word)0, (a, b) => a | b);

    public static Word All(IEnumerable<Word> conditions) => conditions.Aggregate((Word)1, (a, b) => a & b);

    public static Word Sum(IEnumerable<Word> words) => words.Aggregate((Word)0, (a, b) => a + b);

    public Word Is(Word other) => Test.Of(JumpOp.Jeq, this, other);

    public Word IsNot(Word other) => Test.Of(JumpOp.Jne, this, other);

    public Word IsAmong(params long[] values) => Any(values.Select(value => Is(value)));

    public Word Low(int width) => this & Of(BitWords.Mask(width));

    /// <summary>The lowest bytes, in the opposite order.</summary>
    public Word Swap(int bytes) => bytes == 1 ? Low(8) : new Swapped(this, bytes);
}

internal sealed class Literal(ulong value) : Word(64 - BitOperations.LeadingZeroCount(value))
{
    public ulong Value { get; } = value;

    /// <summary>Whether an instruction can hold it.</summary>
    public bool IsSmall => (long)Value == (int)Value;
}

/// <summary>The memories, by the registers that point at them.</summary>
internal enum Space
{
    /// <summary>struct __sk_buff.</summary>
    Context = 6,

    /// <summary>The part of the heap that describes the switch at which the packet is.</summary>
    Switch = 7,

    /// <summary>What all processors and the process share.</summary>
    Heap = 8,

    /// <summary>The processor's own.</summary>
    Scratch = 9,
}

/// <summary>A place in memory, and the value in it.</summary>
internal sealed class Cell(Space space, int offset, int size = 8, int bits = 64) : Word(Math.Min(8 * size, bits))
{
    public Space Space { get; } = space;

    public int Offset { get; } = offset;

    public int Size { get; } = size;

    /// <summary>Added to the offset.</summary>
    public Word? Index { get; init; }

    /// <summary>Proves to the verifier that the index is in bounds. The heap has a mask of its own.</summary>
    public int IndexMask { get; init; }

    /// <summary>Whether it holds an intermediate result, which nothing changes.</summary>
    public bool IsFixed { get; init; }

    public static Cell InHeap(Word index, int offset = 0, int size = 8) =>
        new(Space.Heap, offset, size) { Index = index };
}

/// <summary>A pointer, as an argument of a helper.</summary>
internal sealed class Pointer(Cell to) : Word(64)
{
    public static Pointer Context { get; } = new(new Cell(Space.Context, 0));

    public Cell To { get; } = to;
}

/// <summary>A map, as an argument of a helper.</summary>
internal sealed class MapName(Relocation map) : Word(64)
{
    public Relocation Map { get; } = map;
}

internal sealed class Swapped(Word operand, int bytes) : Word(8 * bytes)
{
    public Word Operand { get; } = operand;

    public int Bytes { get; } = bytes;
}

internal sealed class Choice(Word condition, Word ifTrue, Word ifFalse) : Word(Math.Max(ifTrue.Bits, ifFalse.Bits))
{
    public Word Condition { get; } = condition;

    public Word IfTrue { get; } = ifTrue;

    public Word IfFalse { get; } = ifFalse;
}
