using Weft.Model;
using Weft.Runtime.Matching;

namespace Weft.Runtime.Tables;

/// <summary>A parser's value set as generated code sees it.</summary>
internal sealed class MatchSet
{
    public MatchSet(ValueSet set)
    {
        Layout = new KeyLayout([.. set.Widths.Select(width => (width, MatchKind.Ternary))]);
        Index = MatchIndex.Create(Layout);
    }

    public KeyLayout Layout { get; }

    public MatchIndex Index { get; set; }
}
