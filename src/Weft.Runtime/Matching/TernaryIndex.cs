using System.Numerics;
using Weft.Model;

namespace Weft.Runtime.Matching;

/// <summary>
/// For tables whose entries overlap and have priorities. A record is the values, the masks and the priority; a range
/// has its low end for a value and its high end for a mask.
/// </summary>
internal sealed class TernaryIndex(KeyLayout layout) : MatchIndex(layout, (2 * layout.Words) + 1)
{
    public Classifier Classifier { get; } = new(layout);

    public int Find(ulong key) => Classifier.Find(new ReadOnlySpan<ulong>(in key));

    public int Find(ReadOnlySpan<ulong> key) => Classifier.Find(key);

    /// <summary>The most hash tables that a lookup probes.</summary>
    public int GroupCount => Classifier.GroupCount;

    public override int PriorityOf(int slot) => (int)RecordOf(slot)[^1];

    protected override void Encode(ReadOnlySpan<FieldMatch> match, int priority, Span<ulong> record)
    {
        base.Encode(match, priority, record);
        for (int key = 0; key < match.Length; key++)
        {
            Layout.Write(record[Layout.Words..], key, match[key].High ?? match[key].Mask);
        }

        record[^1] = (uint)priority;
    }

    protected override FieldMatch Decode(ReadOnlySpan<ulong> record, int key)
    {
        BigInteger first = Layout.Read(record, key);
        BigInteger second = Layout.Read(record[Layout.Words..], key);
        return Layout.Keys[key].Kind == MatchKind.Range
            ? FieldMatch.Range(first, second)
            : FieldMatch.Masked(first, second);
    }

    protected override void Added(int slot) =>
        Classifier.Add(slot, RecordOf(slot)[..Layout.Words], RecordOf(slot)[Layout.Words..^1], PriorityOf(slot));

    protected override void Removed(int slot) => Classifier.Remove(slot);
}
