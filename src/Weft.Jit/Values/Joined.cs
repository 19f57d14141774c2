using Weft.Model;

namespace Weft.Jit.Values;

/// <summary>
/// Constants and stored bits side by side, most significant first. Any part of it can be read without computing
/// anything, which is how wide values, keys and hash inputs are moved a word at a time.
/// </summary>
internal sealed record Joined(ImmutableArray<Expression> Pieces, int Width) : Expression(Width, false)
{
    /// <summary>Joins pieces; neighbours in memory, such as the fields of one header, become one.</summary>
    public static Expression Of(params IEnumerable<Expression> pieces)
    {
        List<Expression> merged = [];
        foreach (Expression piece in pieces.SelectMany(p => p is Joined joined ? joined.Pieces : [p]))
        {
            if (merged is [.., Stored last] && piece is Stored next
                && last.Origin == next.Origin && last.Bit + last.Width == next.Bit)
            {
                merged[^1] = new Stored(last.Origin, last.Bit, last.Width + next.Width, IsAlone: false);
            }
            else if (piece.Width > 0)
            {
                merged.Add(piece);
            }
        }

        return merged.Count switch
        {
            0 => Zeros(0),
            1 => merged[0],
            _ => new Joined([.. merged], merged.Sum(piece => piece.Width)),
        };
    }

    public static Constant Zeros(int width) => new(0, width);

    /// <summary>The bits of a value from <paramref name="low"/> upward.</summary>
    public static Expression Cut(Expression value, int low, int width) => value switch
    {
        _ when width == value.Width => value,
        _ when width == 0 => Zeros(0),
        Constant constant => Constant.Wrap(constant.Bits >> low, width),
        Stored stored => new Stored(stored.Origin, stored.Bit + stored.Width - low - width, width, IsAlone: false),
        Joined joined => Of(joined.Overlapping(low, width)),
        _ => new Slice(value, low, width),
    };

    private IEnumerable<Expression> Overlapping(int low, int width)
    {
        int top = Width;
        foreach (Expression piece in Pieces)
        {
            int bottom = top - piece.Width;
            (int from, int to) = (Math.Max(bottom, low), Math.Min(top, low + width));
            if (from < to)
            {
                yield return Cut(piece, from - bottom, to - from);
            }

            top = bottom;
        }
    }
}
