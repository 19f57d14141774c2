namespace Weft.Model;

/// <summary>The sum behind the Internet checksum (RFC 1071), in plain assignments.</summary>
internal static class OnesComplement
{
    /// <summary>Three folds bring the total of this many words of 32 bits down to 16.</summary>
    private const int MaxWordsAtOnce = 256;

    /// <summary>Adds data to a sum, or takes it away. A last partial word is filled up with zeros.</summary>
    /// <param name="sum">16 bits.</param>
    /// <param name="total">A temporary of 64 bits.</param>
    /// <param name="data">No varbits.</param>
    public static IEnumerable<Assign> Add(FieldRef sum, FieldRef total, IEnumerable<Expression> data, bool subtracts)
    {
        Binary folded = new(
            BinaryOperator.Add, new Cast(new Slice(total, 0, 16), 64), new Cast(new Slice(total, 16, 48), 64));
        foreach (Expression[] words in WordsOf(data).Chunk(MaxWordsAtOnce))
        {
            yield return new Assign(total, words
                .Select(word => new Cast(subtracts ? new Unary(UnaryOperator.Complement, word) : word, 64))
                .Aggregate((Expression)new Cast(sum, 64), (a, b) => new Binary(BinaryOperator.Add, a, b)));
            yield return new Assign(total, folded);
            yield return new Assign(total, folded);
            yield return new Assign(sum, new Cast(folded, 16));
        }
    }

    /// <summary>The sum is the same however 16-bit words are paired, so no field is split needlessly.</summary>
    private static IEnumerable<Expression> WordsOf(IEnumerable<Expression> data)
    {
        Expression? word = null;
        foreach (Expression item in data)
        {
            for (int left = item.Width; left > 0;)
            {
                if (word is { Width: 32 } || (word is { Width: 16 } && left > 16))
                {
                    yield return word;
                    word = null;
                }

                int taken = Math.Min(left, 32 - (word?.Width ?? 0));
                left -= taken;
                Expression piece = taken == item.Width && !item.Signed ? item : new Slice(item, left, taken);
                word = word is null ? piece : new Concat(word, piece);
            }
        }

        if (word is not null)
        {
            yield return word.Width % 16 == 0 ? word : new Concat(word, new Constant(0, -word.Width & 15));
        }
    }
}
