using System.Numerics;
using Weft.Model;
using Weft.Runtime.Matching;

namespace Weft.Runtime.Tests.Matching;

public sealed class MatchIndexTests
{
    [Fact]
    public void A_table_without_keys_holds_one_entry_that_always_hits()
    {
        ScannedTable table = new();
        Assert.Equal(0, table.Find());
        table.Add([]);
        table.Add([]);
        Assert.Equal(1, table.Find());
    }

    [Fact]
    public void Among_equal_priorities_the_lowest_slot_wins_whenever_it_was_added()
    {
        ScannedTable table = new((8, MatchKind.Ternary));
        table.Add([FieldMatch.Masked(1, 1)], priority: 5);
        table.Add([FieldMatch.Masked(2, 2)], priority: 5);
        Assert.Equal(1, table.Find(3));
        table.Remove(table.Entries[0]);
        table.Add([FieldMatch.Masked(1, 1)], priority: 5);
        Assert.Equal(1, table.Find(3));
    }

    [Fact]
    public void Priorities_span_all_of_int()
    {
        ScannedTable table = new((8, MatchKind.Ternary));
        foreach (int priority in (int[])[int.MinValue, -1, 0, int.MaxValue])
        {
            table.Add([FieldMatch.Any], priority);
            Assert.Equal(table.Entries.Count, table.Find(7));
        }
    }

    [Fact]
    public void The_widest_keys_work()
    {
        const int Width = Limits.MaxWidth;
        BigInteger ones = Constant.Ones(Width);
        foreach (MatchKind kind in Enum.GetValues<MatchKind>())
        {
            ScannedTable table = new((Width, kind));
            for (int low = 0; low < 40; low++)
            {
                BigInteger value = ones - low;
                table.Add([kind == MatchKind.Range ? FieldMatch.Range(value, value) : FieldMatch.Exact(value, Width)]);
            }

            table.Remove(table.Entries[0]);
            Assert.Equal((0, 40), (table.Find(ones), table.Find(ones - 39)));
        }
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_large_table_keeps_every_entry_while_it_grows_and_shrinks(bool asRoutes)
    {
        const int Count = 60_000;
        MatchIndex index = MatchIndex.Create(new KeyLayout([(32, asRoutes ? MatchKind.Lpm : MatchKind.Exact)]));
        for (int slot = 1; slot <= Count; slot++)
        {
            Assert.True(index.TryAdd(slot, [FieldMatch.Exact(AddressOf(slot), 32)], 0));
        }

        for (int slot = 1; slot <= Count; slot += 2)
        {
            index.Remove(slot);
        }

        for (int slot = 1; slot <= Count; slot++)
        {
            Assert.Equal(slot % 2 == 0 ? slot : 0, ScannedTable.Find(index, AddressOf(slot)));
        }

        static uint AddressOf(int slot) => (uint)slot * 2654435761;
    }

    [Fact]
    public void Rules_with_hundreds_of_masks_share_a_few_groups()
    {
        ScannedTable table = new((32, MatchKind.Ternary), (32, MatchKind.Ternary));
        Random random = new(1);
        for (int rule = 0; rule < 3 * 24 * 24; rule++)
        {
            // The longest masks come first, which is the worst order for choosing groups as they come.
            (int source, int destination) = (32 - (rule / 3 / 24), 32 - (rule % 24));
            table.Add([RandomPrefix(source), RandomPrefix(destination)], priority: 10_000 - rule);
        }

        Assert.InRange(((TernaryIndex)table.Index).GroupCount, 1, 6);
        table.Entries.ForEach(entry => table.Find(entry.Match[0].Value, entry.Match[1].Value));

        FieldMatch RandomPrefix(int length) => FieldMatch.Prefix(random.NextInt64(1L << 32), length, 32);
    }

    [Fact]
    public void Lookups_allocate_nothing()
    {
        KeyLayout layout = new([(32, MatchKind.Range), (128, MatchKind.Ternary)]);
        (ExactIndex exact, PrefixIndex routes) = (new(new([(192, MatchKind.Exact)])), new(new([(192, MatchKind.Lpm)])));
        TernaryIndex rules = new(layout);
        for (int slot = 1; slot <= 100; slot++)
        {
            exact.TryAdd(slot, [FieldMatch.Exact(slot - 1, 192)], 0);
            routes.TryAdd(slot, [FieldMatch.Exact(slot - 1, 192)], 0);
            rules.TryAdd(slot, [FieldMatch.Range(0, slot), FieldMatch.Exact(slot - 1, 128)], 1);
        }

        // The first lookups in a process may run type initialisers.
        ulong[] zero = new ulong[3];
        _ = (exact.Find(zero), routes.Find(zero), rules.Find(zero));
        long before = GC.GetAllocatedBytesForCurrentThread();
        (int, int, int) found = (exact.Find(zero), routes.Find(zero), rules.Find(zero));
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal((1, 1, 1), found);
    }
}
