using System.Numerics;
using System.Runtime.CompilerServices;

namespace Weft.Runtime.Matching;

/// <summary>Numbered records of equal size. Growing never copies more than one page.</summary>
internal struct PagedRecords
{
    /// <summary>Large enough that the collector never moves a full page, small enough to clear in microseconds.</summary>
    private const int PageWords = 1 << 15;

    private readonly int words;
    private readonly int pageShift;
    private readonly int pageMask;
    private ulong[][] pages = [];

    public PagedRecords(int words)
    {
        this.words = words;
        pageShift = BitOperations.Log2((uint)(PageWords / words));
        pageMask = (1 << pageShift) - 1;
    }

    public readonly Span<ulong> this[int number]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => pages[number >> pageShift].AsSpan((number & pageMask) * words, words);
    }

    /// <summary>Makes room for a record. Spans taken before are stale afterwards.</summary>
    public void Reserve(int number)
    {
        int page = number >> pageShift;
        if (page >= pages.Length)
        {
            Array.Resize(ref pages, (page * 2) + 1);
        }

        int records = page == 0 ? (int)BitOperations.RoundUpToPowerOf2((uint)number + 1) : pageMask + 1;
        if ((pages[page]?.Length ?? 0) < records * words)
        {
            Array.Resize(ref pages[page]!, records * words);
        }
    }
}
