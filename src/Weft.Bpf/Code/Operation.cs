using Weft.Runtime;

namespace Weft.Bpf.Code;

/// <summary>Arithmetic on two words. What is known beforehand is worked out when it is made.</summary>
internal sealed class Operation(AluOp op, Word left, Word right, int bits) : Word(bits)
{
    public AluOp Op { get; } = op;

    public Word Left { get; } = left;

    public Word Right { get; } = right;

    /// <summary>Whether it joins two truth values.</summary>
    public bool IsLogical => Op is AluOp.And or AluOp.Or && Left.Bits <= 1 && Right.Bits <= 1;

    public static Word Of(AluOp op, Word left, Word right)
    {
        bool commutes = op is AluOp.Add or AluOp.Mul or AluOp.And or AluOp.Or or AluOp.Xor;
        if (commutes && left is Literal && right is not Literal)
        {
            (left, right) = (right, left);
        }

        if (right is not Literal { Value: ulong value })
        {
            return new Operation(op, left, right, BitsOf(op, left.Bits, right.Bits, null));
        }

        value = op is AluOp.Lsh or AluOp.Rsh or AluOp.Arsh ? value & 63 : value;
        ulong possible = BitWords.Mask(left.Bits);
        return (op, value) switch
        {
            _ when left is Literal known => Of(Compute(op, known.Value, value)),
            (AluOp.Mul or AluOp.Div, 0) => 0,
            (AluOp.And, _) when (value & possible) == 0 => 0,
            (AluOp.And, _) when (value & possible) == possible => left,
            (AluOp.Rsh, _) when (int)value >= left.Bits => 0,
            (_, 0) or (AluOp.Mul or AluOp.Div, 1) => left,
            _ => new Operation(op, left, Of(value), BitsOf(op, left.Bits, right.Bits, (int)value)),
        };
    }

    private static int BitsOf(AluOp op, int left, int right, int? count) => op switch
    {
        AluOp.And => Math.Min(left, right),
        AluOp.Or or AluOp.Xor => Math.Max(left, right),
        AluOp.Add => Math.Max(left, right) + 1,
        AluOp.Mul => left + right,
        AluOp.Div or AluOp.Mod => left,
        AluOp.Lsh => left + (count ?? 64),
        AluOp.Rsh => left - (count ?? 0),
        _ => 64,
    };

    private static ulong Compute(AluOp op, ulong a, ulong b) => op switch
    {
        AluOp.Add => a + b,
        AluOp.Sub => a - b,
        AluOp.Mul => a * b,
        AluOp.Div => b == 0 ? 0 : a / b,
        AluOp.Mod => b == 0 ? a : a % b,
        AluOp.And => a & b,
        AluOp.Or => a | b,
        AluOp.Xor => a ^ b,
        AluOp.Lsh => a << (int)b,
        AluOp.Rsh => a >> (int)b,
        _ => (ulong)((long)a >> (int)b),
    };
}

/// <summary>An unsigned comparison.</summary>
internal sealed class Test(JumpOp op, Word left, Word right) : Word(1)
{
    public JumpOp Op { get; } = op;

    public Word Left { get; } = left;

    public Word Right { get; } = right;

    public static Word Of(JumpOp op, Word left, Word right) => (left, right) switch
    {
        (Literal a, Literal b) => Holds(op, a.Value.CompareTo(b.Value)) ? 1 : 0,
        (_, Literal { Value: 0 }) when op == JumpOp.Jne && left.Bits <= 1 => left,
        _ => new Test(op, left, right),
    };

    private static bool Holds(JumpOp op, int order) => op switch
    {
        JumpOp.Jeq => order == 0,
        JumpOp.Jne => order != 0,
        JumpOp.Jlt => order < 0,
        JumpOp.Jle => order <= 0,
        JumpOp.Jgt => order > 0,
        _ => order >= 0,
    };
}
