using CsCheck;
using Weft.Model;
using Weft.Runtime.Tables;
using Weft.Switch.Tables;
using static Weft.Switch.Tests.TestSwitch;

namespace Weft.Switch.Tests;

public sealed class PreviewTests
{
    [Theory]
    [InlineData("exact")]
    [InlineData("lpm")]
    public void A_large_table_wants_previews_which_find_its_slots_and_change_nothing(string kind)
    {
        TestSwitch test = new(Program("t.apply();", locals: $$"""
            direct_counter(CounterType.packets) hits;
            action mark() { hs.h.a = 0xff; }
            table t {
                key = { hs.h.a ++ hs.h.b ++ hs.h.c: {{kind}} @name("k"); }
                actions = { mark; } counters = hits; size = 100000;
            }
            """));
        TableState table = test.Table("t");
        EntryAction mark = new EntryAction.Direct(new ActionCall(table.Table.Actions[0], []));
        for (int key = 0; key <= Prefetcher.CachedEntries; key++)
        {
            Assert.False(test.Device.WantsPreview);
            table.Add([FieldMatch.Exact(2 * key, 24)], 0, mark);
        }

        Assert.True(test.Device.WantsPreview);
        Gen.Int[0, 100_000].Array[0, 70].Check(50, keys =>
        {
            int[] found = new int[keys.Length];
            table.Store.Index.Prefetch([.. keys.Select(key => (ulong)key << 40)], found);

            // An exact table guesses by a hash that each process seeds anew, and one in 65,536 guesses collides.
            int wrong =
                keys.Where((key, i) => table.Find([FieldMatch.Exact(key, 24)], 0) != found[i]).Distinct().Count();
            Assert.InRange(wrong, 0, kind == "exact" ? 1 : 0);

            // Some previews are of frames too short to parse.
            ulong counted = table.CounterOf(found.FirstOrDefault()).Packets;
            Array.ForEach(keys, key => test.Device.Preview(0, Convert.FromHexString($"{key:x6}").AsSpan(key % 3 / 2)));
            test.Device.Prefetch();
            Assert.Equal(counted, table.CounterOf(found.FirstOrDefault()).Packets);
            Assert.All(keys, key =>
                Assert.Equal($"0:{(key % 2 == 0 ? key | 0xff0000 : key):x6}", test.Send($"{key:x6}")));
        });

        PreviewOne();
        int slot = table.Add([FieldMatch.Exact(1, 24)], 0, mark);
        Assert.Equal("0:ff0001", test.Send("000001"));
        PreviewOne();
        table.Delete(slot);
        Assert.Equal("0:000001", test.Send("000001"));

        void PreviewOne()
        {
            test.Device.Preview(0, [0, 0, 1]);
            test.Device.Prefetch();
        }
    }
}
