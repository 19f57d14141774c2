using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Weft.Runtime.Matching;

/// <summary>Numbered records of equal size. Growing never copies more than one page.</summary>
internal struct PagedRecords
{
    /// <summary>Words after a page's last record, so that a vector can be loaded from any word of it.</summary>
    public const int Slack = 4;

    /// <summary>
    /// Large enough that the collector never moves a full page, small enough to clear in microseconds.
    /// </summary>
    private const int PageWords = 1 << 15;

    private readonly int words;
    private readonly int pageShift;
    private readonly int pageMask;
    private ulong[][] pages = [];

    /// <param name="longestRun">The most records that must fit in one page.</param>
    public PagedRecords(int words, int longestRun = 1)
    {
        this.words = words;
        pageShift = BitOperations.Log2((uint)Math.Max(PageWords / words, 2 * longestRun));
        pageMask = (1 << pageShift) - 1;
    }

    public readonly Span<ulong> this[int number] => Run(number, 1);

    /// <summary>Records that follow each other in one page.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Span<ulong> Run(int number, int count) =>
        pages[number >> pageShift].AsSpan((number & pageMask) * words, count * words);

    /// <summary>
    /// The first word of a record that was reserved. The number is not checked against the page's size, so it must be
    /// one that the index stored.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly ref ulong Start(int number) => ref Unsafe.Add(
        ref MemoryMarshal.GetArrayDataReference(pages[number >> pageShift]), (uint)((number & pageMask) * words));

    /// <summary>How many records there are from this one to the end of its page.</summary>
    public readonly int LeftInPage(int number) => pageMask + 1 - (number & pageMask);

    /// <summary>Makes space for a record, and those before it in its page. Spans taken earlier become stale.</summary>
    public void Reserve(int number)
    {
        int page = number >> pageShift;
        if (page >= pages.Length)
        {
            Array.Resize(ref pages, (page * 2) + 1);
        }

        int records = page == 0 ? (int)BitOperations.RoundUpToPowerOf2((uint)number + 1) : pageMask + 1;
        if ((pages[page]?.Length ?? 0) < (records * words) + Slack)
        {
            Array.Resize(ref pages[page]!, (records * words) + Slack);
        }
    }
}
