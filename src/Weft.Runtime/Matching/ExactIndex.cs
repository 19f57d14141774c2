using System.Runtime.CompilerServices;

namespace Weft.Runtime.Matching;

/// <summary>For tables whose keys are all exact: a key is a record, so the table of records answers lookups.</summary>
internal sealed class ExactIndex(KeyLayout layout) : MatchIndex(layout, layout.Words)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find(ulong key) => SlotOf(key);

    public int Find(ReadOnlySpan<ulong> key) => SlotOf(key);

    public override void Prefetch(ReadOnlySpan<ulong> keys, Span<int> found) => PrefetchRecords(keys, found);
}
