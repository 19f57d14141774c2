using Weft.Model;
using static Weft.Switch.Tests.TestSwitch;

namespace Weft.Switch.Tests;

public class SwapTests
{
    private const string Entries = "table_add t one 1 => 0x11\ntable_add t two 2 => 0x22\ntable_set_default t one 0x33";

    [Theory]
    [InlineData("exact", "one; two;", 8, "11 22 33")]
    [InlineData("exact", "NoAction; two; one;", 8, "11 22 33")]
    [InlineData("exact", "one;", 8, "11 33 33")]
    [InlineData("exact", "one; two;", 72, "11 33 33")]
    [InlineData("exact", "two;", 8, "00 22 00")]
    [InlineData("lpm", "one; two;", 8, "00 00 00")]
    public void Entries_stay_as_far_as_their_keys_and_actions_still_fit(
        string kind, string actions, int width, string expected)
    {
        TestSwitch test = new(WithTable("exact", "one; two;", 8), Entries);

        test.Device.Commit(test.Device.Prepare(WithTable(kind, actions, width)), keepState: true);

        Assert.Equal(expected, string.Join(' ', Enumerable.Range(1, 3).Select(key => test.Send($"0{key}0000")[^2..])));
    }

    [Fact]
    public void Without_keeping_state_a_program_begins_empty()
    {
        TestSwitch test = new(WithTable("exact", "one; two;", 8), Entries);

        test.Device.Load(WithTable("exact", "one; two;", 8));

        Assert.Equal("0:010000", test.Send("010000"));
    }

    [Theory]
    [InlineData(8, 4, 3)]
    [InlineData(8, 9, 3)]
    [InlineData(8, 2, 1)]
    [InlineData(16, 4, 1)]
    public void A_register_goes_on_counting_if_it_still_holds_its_cells(int width, int size, int expected)
    {
        static Pipeline Counting(int width, int size) => Program(
            $"bit<{width}> n; r.read(n, 1); n = n + 1; r.write(1, n); hs.h.c = (bit<8>)n; c.count(0);",
            locals: $"register<bit<{width}>>({size}) r; counter(1, CounterType.packets) c;");
        TestSwitch test = new(Counting(8, 4));
        test.Send("000000");
        test.Send("000000");

        test.Device.Commit(test.Device.Prepare(Counting(width, size)), keepState: true);

        Assert.Equal($"0:00000{expected}", test.Send("000000"));
        Assert.Equal(expected, test.Device.State.Registers[0][1]);
        Assert.Equal(3UL, test.Device.State.Counters[0][0].Packets);
    }

    [Fact]
    public void The_old_program_is_freed()
    {
        (TestSwitch test, WeakReference old) = Swap();

        for (int i = 0; i < 10 && old.IsAlive; i++)
        {
            GC.Collect();
            GC.WaitForPendingFinalizers();
        }

        Assert.False(old.IsAlive);
        Assert.Equal("0:010011", test.Send("010000"));

        static (TestSwitch, WeakReference) Swap()
        {
            TestSwitch test = new(WithTable("exact", "one; two;", 8), Entries);
            WeakReference old = new(test.Device.Program!.Pipeline);
            test.Device.Commit(test.Device.Prepare(WithTable("exact", "one; two;", 8)), keepState: true);
            return (test, old);
        }
    }

    private static Pipeline WithTable(string kind, string actions, int width) => Program("t.apply();", locals: $$"""
        action one(bit<8> v) { hs.h.c = v; }
        action two(bit<{{width}}> v) { hs.h.c = (bit<8>)v; }
        table t { key = { hs.h.a: {{kind}}; } actions = { {{actions}} } }
        """);
}
