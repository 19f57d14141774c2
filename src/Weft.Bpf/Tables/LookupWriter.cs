using Weft.Bpf.Code;
using Weft.Bpf.Memory;
using Weft.Bpf.Values;
using Weft.Model;
using Weft.Runtime.Matching;

namespace Weft.Bpf.Tables;

/// <summary>Writes the search of a <see cref="RuleTable"/>.</summary>
/// <param name="record">The offset of its <see cref="TableRecord"/> in the switch's block.</param>
internal sealed class LookupWriter(PacketWriter packet, RuleLayout layout, int record)
{
    /// <summary>Groups and rows together. Real tables need tens.</summary>
    private const int MaxSteps = 8192;

    /// <summary>A table of more entries leaves the processor's cache.</summary>
    private const int CachedEntries = 1 << 16, PrefetchedGroups = 4;

    private readonly CodeWriter code = packet.Code;
    private readonly int words = layout.Keys.Words;

    public Word RowOf(Word slot) => Field(TableRecord.Rows) + (slot * layout.Stride);

    /// <summary>The winning slot, or 0.</summary>
    /// <param name="keys">Called only where the table has entries.</param>
    public Word Find(Func<Wide[]> keys)
    {
        Cell found = code.NewVariable(0);
        code.If(Field(TableRecord.Count), () =>
        {
            Target done = code.NewTarget();
            Wide key = Pack(keys());
            if (layout.IsExact)
            {
                SearchChain(key, found, done);
            }
            else
            {
                SearchGroups(key, found, done);
            }

            packet.HandUp(Cause.TooManySteps);
            code.Mark(done);
        });
        return found;
    }

    private Cell Field(int offset) => new(Space.Switch, record + offset);

    private Word WordOf(Wide key, int word) => key[words - 1 - word];

    private Wide InRow(Word row, int offset) =>
        Wide.Of(64 * words, limb => Cell.InHeap(row, offset + (8 * (words - 1 - limb))));

    private Wide Pack(Wide[] keys)
    {
        KeyLayout keyLayout = layout.Keys;
        Wide packed = Wide.Zero(0);
        foreach ((int index, Wide key) in keys.Index().Where(each => each.Item.Width > 0)
            .OrderBy(each => keyLayout.OffsetOf(each.Index)))
        {
            packed = packed.Append(Wide.Zero(keyLayout.OffsetOf(index) - packed.Width)).Append(key);
        }

        return packed.Append(Wide.Zero((64 * words) - packed.Width)).Select(code.Let);
    }

    private Word HashOf(Word seed, Func<int, Word> hashed) => code.Let(RuleLayout.Finish(
        Enumerable.Range(0, words).Aggregate(seed, (sum, word) => RuleLayout.Mix(code, sum, hashed(word)))));

    private Word HashIn(Cell group, Wide key) => HashOf(
        Cell.InHeap(group, GroupRecord.Seed),
        word => WordOf(key, word) & Cell.InHeap(group, GroupRecord.Mask + (8 * word)));

    private Word BucketOf(Word hash) =>
        code.Let(Cell.InHeap(((hash & Field(TableRecord.BucketMask)) * 4) + Field(TableRecord.Buckets), size: 4));

    /// <summary>The first slot of the chain in which a key would be, or 0 if it surely is not.</summary>
    private Word ChainOf(Word hash)
    {
        Word bucket = BucketOf(hash);
        return Word.If(bucket & RuleLayout.FilterBitOf(hash), bucket >> RuleLayout.FilterBits, 0);
    }

    /// <summary>
    /// Reads what the first groups' searches will, with no branch on it, so that their waits overlap.
    /// </summary>
    private void Prefetch(Wide key)
    {
        (Cell group, Target end) = (code.NewVariable(Field(TableRecord.Groups)), code.NewTarget());
        for (int i = 0; i < PrefetchedGroups; i++)
        {
            code.GotoIf(group.Is(Field(TableRecord.GroupsEnd)), end);
            BucketOf(HashIn(group, key));
            code.Add(group, layout.GroupBytes);
        }

        code.Mark(end);
    }

    private Cell NextAfter(Word row) => Cell.InHeap(row + Field(TableRecord.Link), size: 4);

    private void SearchChain(Wide key, Cell slot, Target done)
    {
        code.Set(slot, ChainOf(HashOf(Field(TableRecord.Seed), word => WordOf(key, word))));
        code.RepeatSeldom(MaxSteps, _ =>
        {
            code.GotoIf(!slot, done);
            Word row = code.Let(RowOf(slot));
            code.GotoIf(Arithmetic.Equal(key, InRow(row, layout.Values)), done);
            code.Set(slot, NextAfter(row));
        });
    }

    // One loop does both: it moves to the next group whenever a chain ends. A chain may hold rows of other groups too,
    // which does no harm, since each row has its whole match.
    private void SearchGroups(Wide key, Cell found, Target done)
    {
        (Cell slot, Cell best, Cell group) =
            (code.NewVariable(0), code.NewVariable(0), code.NewVariable(Field(TableRecord.Groups)));
        code.If(Field(TableRecord.Count) > CachedEntries, () => Prefetch(key));
        Word hasNoBetterGroup =
            group.Is(Field(TableRecord.GroupsEnd)) | (Cell.InHeap(group, GroupRecord.TopRank) < best);
        code.RepeatSeldom(MaxSteps, next =>
        {
            code.If(!slot, () =>
            {
                code.GotoIf(hasNoBetterGroup, done);
                code.Set(slot, ChainOf(HashIn(group, key)));
                code.Add(group, layout.GroupBytes);
                code.GotoIf(!slot, next);
            });
            Word row = code.Let(RowOf(slot));
            Cell rank = Cell.InHeap(row, RuleLayout.Rank);
            code.If(rank > best, () =>
            {
                code.If(!Matches(key, row), () =>
                {
                    code.Set(slot, NextAfter(row));
                    code.Goto(next);
                });
                code.Set(found, slot);
                code.Set(best, rank);
                code.GotoIf(hasNoBetterGroup, done);
            });
            code.Set(slot, 0);
        });
    }

    private Word Matches(Wide key, Word row)
    {
        (Wide values, Wide masks) = (InRow(row, layout.Values), InRow(row, layout.Masks));
        Word matches = Word.All(Enumerable.Range(0, words).Select(limb => !((key[limb] ^ values[limb]) & masks[limb])));
        Arithmetic arithmetic = new(code);
        foreach ((int index, (int width, MatchKind kind)) in layout.Keys.Keys.Index())
        {
            if (kind == MatchKind.Range)
            {
                int low = (64 * words) - layout.Keys.OffsetOf(index) - width;
                matches &= !arithmetic.Less(key.Slice(low, width), values.Slice(low, width))
                    & !arithmetic.Less(InRow(row, layout.Highs).Slice(low, width), key.Slice(low, width));
            }
        }

        return matches;
    }
}
