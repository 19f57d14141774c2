using System.Numerics;
using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Model;

namespace Weft.Bpf.Offloads;

/// <summary>
/// Notes which bytes of the frame the parser has put into fields that matter. So a run can tell whether it could have
/// seen a checksum that is not finished, or what differs between the segments of a GSO packet.
/// </summary>
internal sealed class ReadTracker(CodeWriter code, InputFrame input, FieldUse use)
{
    /// <summary>
    /// A bit for each pair of the first 128 bytes. Later ones wrap round, which only adds false alarms.
    /// </summary>
    private readonly Cell touched = code.NewVariable();

    private readonly Cell furthest = code.NewVariable();

    public void BeginRun()
    {
        code.Set(touched, 0);
        code.Set(furthest, 0);
    }

    /// <summary>How many of the frame's bytes the program has had.</summary>
    public Word Reach(Word cursor) => Word.Max(furthest, cursor) - Scratch.Start;

    /// <summary>Whether it could have used these pairs of bytes, of which the lowest is at an even offset.</summary>
    public Word HasUsed(Word offset, long pairs = 1) => ((touched >> (offset >> 1)) & pairs).IsNot(0);

    public void Extracted(Word position, Field[] fields)
    {
        Word pairs = Word.Of(PairsOf(0, fields.Select(field => (field.Width, use.Of(field)))));
        if (fields is [{ Header: var header } first, ..] && header.Fields[0] == first && use.IsSummed(header))
        {
            pairs = Word.If(position.Is(Scratch.Start + input.Network) & input.IsIPv4, pairs, -1);
        }

        Touch(position, pairs);
    }

    public void ExtractedVarbit(Word position, Field field, Word bytes)
    {
        if (!use.Of(field).IsZero)
        {
            Touch(position, Word.If(bytes < 126, ((Word)1 << ((bytes + 1) >> 1)) - 1, -1));
        }
    }

    public void LookedAhead(Word position, Lookahead lookahead, int bytes)
    {
        code.Set(furthest, Word.Max(furthest, position + bytes));
        Touch(position, Word.Of(PairsOf(lookahead.Offset, [(lookahead.Target.Width, use.NeededOf(lookahead.Target))])));
    }

    public void ReadPayload()
    {
        code.Set(touched, -1);
        code.Set(furthest, int.MaxValue);
    }

    private static ulong PairsOf(int offset, IEnumerable<(int Width, BigInteger Used)> fields)
    {
        ulong pairs = 0;
        foreach ((int width, BigInteger used) in fields)
        {
            for (int bit = 0; bit < width && offset + bit < 64 * 16; bit++)
            {
                pairs |= (used >> (width - 1 - bit)).IsEven ? 0 : 1UL << ((offset + bit) / 16);
            }

            offset += width;
        }

        return pairs;
    }

    private void Touch(Word position, Word pairs)
    {
        if (pairs is not Literal { Value: 0 })
        {
            Word offset = code.Let(position - Scratch.Start);
            code.Set(touched, Word.If(offset & 1, -1, touched | (pairs << (offset >> 1))));
        }
    }
}
