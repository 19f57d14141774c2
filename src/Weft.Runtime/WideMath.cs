using System.Numerics;

namespace Weft.Runtime;

/// <summary>
/// Arithmetic on numbers of more than 64 bits. Each is right-aligned in its words, most significant word first, with
/// zeros above its width. A result never overlaps an operand.
/// </summary>
internal static class WideMath
{
    public static void Add(Span<ulong> result, ReadOnlySpan<ulong> a, ReadOnlySpan<ulong> b, int width)
    {
        UInt128 sum = 0;
        for (int i = result.Length - 1; i >= 0; i--)
        {
            sum = (sum >> 64) + a[i] + b[i];
            result[i] = (ulong)sum;
        }

        Trim(result, width);
    }

    /// <summary>Unlike the others, this may write over its first operand.</summary>
    public static void Subtract(Span<ulong> result, ReadOnlySpan<ulong> a, ReadOnlySpan<ulong> b, int width)
    {
        Int128 difference = 0;
        for (int i = result.Length - 1; i >= 0; i--)
        {
            difference = (difference >> 64) + a[i] - b[i];
            result[i] = (ulong)difference;
        }

        Trim(result, width);
    }

    public static void Multiply(Span<ulong> result, ReadOnlySpan<ulong> a, ReadOnlySpan<ulong> b, int width)
    {
        result.Clear();
        int last = result.Length - 1;
        for (int i = 0; i <= last; i++)
        {
            UInt128 sum = 0;
            for (int j = 0; i + j <= last; j++)
            {
                sum = (sum >> 64) + Math.BigMul(a[last - i], b[last - j]) + result[last - i - j];
                result[last - i - j] = (ulong)sum;
            }
        }

        Trim(result, width);
    }

    public static void Divide(Span<ulong> result, ReadOnlySpan<ulong> a, ReadOnlySpan<ulong> b, int width) =>
        DivideLong(result, stackalloc ulong[result.Length], a, b, width);

    public static void Modulo(Span<ulong> result, ReadOnlySpan<ulong> a, ReadOnlySpan<ulong> b, int width) =>
        DivideLong(stackalloc ulong[result.Length], result, a, b, width);

    /// <param name="count">Any number; from the width on, nothing is left.</param>
    public static void ShiftLeft(Span<ulong> result, ReadOnlySpan<ulong> a, ulong count, int width)
    {
        int shift = (int)Math.Min(count, (ulong)width);
        int padding = BitWords.PaddingOf(width);
        result.Clear();
        BitWords.Copy(a, padding + shift, result, padding, width - shift);
    }

    public static void ShiftRight(Span<ulong> result, ReadOnlySpan<ulong> a, ulong count, int width, bool signed)
    {
        int shift = (int)Math.Min(count, (ulong)width);
        int padding = BitWords.PaddingOf(width);
        result.Fill(signed && (a[0] & SignBit(width)) != 0 ? ulong.MaxValue : 0);
        BitWords.Copy(a, padding, result, padding + shift, width - shift);
        Trim(result, width);
    }

    public static int Compare(ReadOnlySpan<ulong> a, ReadOnlySpan<ulong> b, int width, bool signed)
    {
        ulong flip = signed ? SignBit(width) : 0;
        return a[0] != b[0] ? (a[0] ^ flip).CompareTo(b[0] ^ flip) : a.SequenceCompareTo(b);
    }

    private static ulong SignBit(int width) => 1UL << ((width - 1) & 63);

    private static void Trim(Span<ulong> value, int width) => value[0] &= ulong.MaxValue >> BitWords.PaddingOf(width);

    private static void DivideLong(
        Span<ulong> quotient, Span<ulong> remainder, ReadOnlySpan<ulong> a, ReadOnlySpan<ulong> b, int width)
    {
        quotient.Clear();
        remainder.Clear();
        int top = a.IndexOfAnyExcept(0UL);
        if (top < 0 || !b.ContainsAnyExcept(0UL))
        {
            return;
        }

        // The remainder never exceeds the part of the dividend taken so far, so doubling it cannot overflow.
        for (int bit = (top * 64) + BitOperations.LeadingZeroCount(a[top]); bit < a.Length * 64; bit++)
        {
            ulong carry = BitWords.Read(a, bit, 1);
            for (int i = remainder.Length - 1; i >= 0; i--)
            {
                (remainder[i], carry) = ((remainder[i] << 1) | carry, remainder[i] >> 63);
            }

            if (remainder.SequenceCompareTo(b) >= 0)
            {
                Subtract(remainder, remainder, b, width);
                BitWords.Write(quotient, bit, 1, 1);
            }
        }
    }
}
