using Weft.Bpf.Code;
using Weft.Model;

namespace Weft.Bpf.Values;

/// <summary>
/// The Model's operations on values of any width. It writes code only for results that it uses twice.
/// </summary>
internal sealed class Arithmetic(CodeWriter code)
{
    /// <summary>The code grows with the square of the width.</summary>
    private const int MaxProductBits = 512;

    public static Word Equal(Wide a, Wide b) => Word.All(a.Limbs.Select((limb, i) => limb.Is(b[i])));

    public Wide Share(Wide value) => value.Select(code.Share);

    public Word Less(Wide a, Wide b, bool signed = false)
    {
        if (signed && a.Width > 0)
        {
            Wide sign = Wide.Constant(a.Width, System.Numerics.BigInteger.One << (a.Width - 1));
            (a, b) = (a.Zip(sign, (x, y) => x ^ y), b.Zip(sign, (x, y) => x ^ y));
        }

        Word less = a[0] < b[0];
        for (int limb = 1; limb < a.Count; limb++)
        {
            (Word x, Word y) = (code.Share(a[limb]), code.Share(b[limb]));
            less = (x < y) | (x.Is(y) & less);
        }

        return less;
    }

    public Wide Choose(Word condition, Wide ifTrue, Wide ifFalse)
    {
        condition = ifTrue.Count > 1 ? code.Share(condition) : condition;
        return ifTrue.Zip(ifFalse, (a, b) => Word.If(condition, a, b));
    }

    public Wide Extend(Wide value, int width, bool signed)
    {
        if (!signed || width <= value.Width || value.Width == 0)
        {
            return value.Resize(width);
        }

        value = Share(value);
        Word signs = code.Share(0 - value.Read(value.Width - 1, 1));
        return Wide.Of(width - value.Width, _ => signs).Append(value);
    }

    /// <summary>As an index or a count, for which all that 64 bits cannot hold is alike.</summary>
    public static Word Saturate(Wide value) => Word.If(Word.Any(value.Limbs.Skip(1)), -1, value[0]);

    public Wide Apply(BinaryOperator op, Wide a, Wide b, bool signed) => op switch
    {
        BinaryOperator.And => a.Zip(b, (x, y) => x & y),
        BinaryOperator.Or => a.Zip(b, (x, y) => x | y),
        BinaryOperator.Xor => a.Zip(b, (x, y) => x ^ y),
        _ when a.Width == 0 => a,
        BinaryOperator.Add => Add(a, b),
        BinaryOperator.Subtract => Subtract(a, b),
        BinaryOperator.Multiply => Multiply(a, b),
        BinaryOperator.SaturatingAdd or BinaryOperator.SaturatingSubtract => Saturating(op, a, b, signed),
        BinaryOperator.ShiftLeft or BinaryOperator.ShiftRight => Shift(op, a, code.Share(Saturate(b)), signed),
        _ when a.Width > 64 => throw new UnsupportedException("a division of more than 64 bits"),
        BinaryOperator.Divide => Wide.Of(a.Width, a[0] / b[0]),
        _ => Wide.Of(a.Width, Remainder(a[0], code.Share(b[0]))),
    };

    public Wide Subtract(Wide a, Wide b) =>
        a.Count <= 1 ? Wide.Of(a.Width, a[0] - b[0]) : Add(a, b.Select(limb => limb ^ -1), carry: 1);

    public Wide Multiply(Wide a, Wide b)
    {
        if (a.Count <= 1)
        {
            return Wide.Of(a.Width, a[0] * b[0]);
        }

        if (a.Width > MaxProductBits)
        {
            throw new UnsupportedException($"a product of more than {MaxProductBits} bits");
        }

        // In 32-bit digits, whose products and carries fit a word.
        (a, b) = (Share(a), Share(b));
        Cell[] digits = [.. Enumerable.Range(0, 2 * a.Count).Select(_ => code.NewVariable(0))];
        Cell sum = code.NewVariable();
        for (int i = 0; i < digits.Length; i++)
        {
            for (int j = 0; i + j < digits.Length; j++)
            {
                code.Set(sum, (a.Read(32 * i, 32) * b.Read(32 * j, 32)) + digits[i + j] + (j == 0 ? 0 : sum >> 32));
                code.Set(digits[i + j], sum.Low(32));
            }
        }

        return Wide.Of(a.Width, limb => digits[2 * limb] | (digits[(2 * limb) + 1] << 32));
    }

    private static Word Remainder(Word a, Word b) => Word.If(b, a % b, 0);

    private Wide Add(Wide a, Wide b, Word? carry = null) => Wide.Of(a.Width, limb =>
    {
        Word carried = carry ?? 0;
        if (limb == a.Count - 1)
        {
            return a[limb] + b[limb] + carried;
        }

        Word first = code.Share(a[limb]), both = code.Let(first + b[limb]), sum = code.Let(both + carried);
        carry = code.Let((both < first) | (sum < both));
        return sum;
    });

    private Wide Saturating(BinaryOperator op, Wide a, Wide b, bool signed)
    {
        int width = a.Width;
        bool adds = op == BinaryOperator.SaturatingAdd;
        (a, b) = (Extend(a, width + 1, signed), Extend(b, width + 1, signed));
        Wide exact = Share(adds ? Add(a, b) : Subtract(a, b));
        Word top = exact.Read(width, 1);
        if (!signed)
        {
            return Choose(top, Wide.Of(width, _ => adds ? -1 : 0), exact.Resize(width));
        }

        Wide bound = Wide.Of(1, top).Append(Wide.Of(width - 1, _ => top - 1));
        return Choose(top ^ exact.Read(width - 1, 1), bound, exact.Resize(width));
    }

    private Wide Shift(BinaryOperator op, Wide value, Word count, bool signed)
    {
        int width = value.Width;
        bool isLeft = op == BinaryOperator.ShiftLeft, keepsSign = signed && !isLeft;
        if (count is Literal known)
        {
            return By((int)Math.Min(known.Value, (ulong)width));
        }

        if (width <= 64)
        {
            return Wide.Of(width, keepsSign
                ? Operation.Of(AluOp.Arsh, Extend(value, 64, true)[0], Word.Min(count, 63))
                : Word.If(count < width, isLeft ? value[0] << count : value[0] >> count, 0));
        }

        // A barrel shifter: one stage for each bit of the count.
        count = code.Let(Word.Min(count, width));
        for (int step = 1; step <= width; step *= 2)
        {
            value = Share(value);
            value = Choose(count & step, By(step), value);
        }

        return value;

        Wide By(int bits) => isLeft
            ? value.Append(Wide.Zero(bits)).Resize(width)
            : Extend(value, width + bits, keepsSign).Slice(bits, width);
    }
}
