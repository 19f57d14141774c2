using System.Numerics;
using Weft.Model;
using Weft.Runtime.Stateful;
using Weft.Runtime.Tables;
using static Weft.Jit.Tests.TestPipeline;

namespace Weft.Jit.Tests;

/// <summary>A frame is a key, a result and a mark. In a large stage the table has a method of its own.</summary>
public class TableTests
{
    private readonly Field key = new("key", 16), result = new("result", 72), mark = new("mark", 8);
    private readonly Header header;
    private readonly TableAction set;
    private MatchTable store = null!;

    public TableTests()
    {
        header = new("h", "h", [key, result, mark]);
        ActionParameter unused = new("unused", 8), value = new("value", 72);
        set = new("set", [unused, value], [new Assign(new FieldRef(result), new ParameterRef(value))]);
    }

    public static TheoryData<bool> Sizes => [false, true];

    public static MatrixTheoryData<string, bool> Kinds => new(["Exact", "Lpm", "Ternary", "Range"], [false, true]);

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_hit_runs_the_entry_and_a_miss_the_default(string kindName, bool large)
    {
        MatchKind kind = Enum.Parse<MatchKind>(kindName);
        Apply apply = new(new("t") { Keys = [new("key", kind, new FieldRef(key))], Actions = [set] })
        {
            OnHit = [Mark(1)],
            OnMiss = [Mark(2)],
        };
        TestPipeline pipeline = Compile(apply, large);
        BigInteger wide = (new BigInteger(0xAB) << 64) + 0xCD;
        Assert.Equal((0, 2), Run(pipeline, 0x1234));

        store.Rows[0] = new(set, [0xFF, 7]);
        Add(1, new(set, [0xFF, wide]), kind switch
        {
            MatchKind.Exact => FieldMatch.Exact(0x1234, 16),
            MatchKind.Lpm => FieldMatch.Prefix(0x1200, 8, 16),
            MatchKind.Ternary => FieldMatch.Masked(0x0204, 0x0F0F),
            _ => FieldMatch.Range(0x1234, 0x1333),
        });

        Assert.Equal([(wide, 1), (7, 2)], [Run(pipeline, 0x1234), Run(pipeline, 0x1334)]);
    }

    /// <summary>A few actions are told apart by comparisons, and more by a jump table.</summary>
    [Theory]
    [InlineData(3, false)]
    [InlineData(3, true)]
    [InlineData(9, false)]
    [InlineData(9, true)]
    public void The_action_that_ran_chooses_the_case(int count, bool large)
    {
        TableAction[] actions = [.. Enumerable.Range(1, count).Select(number =>
            new TableAction($"a{number}", [], [new Assign(new FieldRef(result), new Constant(number, 72))]))];
        Apply apply = new(new("t") { Keys = [Exact()], Actions = [.. actions] })
        {
            Cases = [new([actions[0]], [Mark(1)]), new([.. actions[2..]], [Mark(2)])],
        };
        TestPipeline pipeline = Compile(apply, large);

        for (int number = 1; number <= count; number++)
        {
            Add(number, new(actions[number - 1], []), FieldMatch.Exact(number, 16));
            Assert.Equal((number, number == 1 ? 1 : number == 2 ? 0 : 2), Run(pipeline, number));
        }

        Assert.Equal((0, 0), Run(pipeline, 100));
    }

    [Theory]
    [MemberData(nameof(Sizes))]
    public void A_key_is_masked_and_is_zero_while_its_header_is_invalid(bool large)
    {
        Header absent = new("absent", "absent", [new("field", 8)]);
        FieldRef stale = new(absent.Fields[0]);
        Table table =
            new("t") { Keys = [Exact() with { Mask = 0xFF }, new("f", MatchKind.Exact, stale)], Actions = [set] };
        store = new(table, null, null);
        Statement[] body =
            [new SetValid(new(absent), true), new Assign(stale, new Constant(9, 8)), new SetValid(new(absent), false)];
        TestPipeline pipeline =
            new([header, absent], Parsing(Extract(header)), [.. body, new Apply(table)], [header], large, _ => store);
        Add(1, new(set, [0, 5]), FieldMatch.Exact(0x34, 16), FieldMatch.Exact(0, 8));

        Assert.Equal([(5, 0), (0, 0)], [Run(pipeline, 0x1234), Run(pipeline, 0x1235)]);
    }

    [Theory]
    [MemberData(nameof(Sizes))]
    public void Each_entry_has_its_own_counter_meter_and_time_of_the_last_hit(bool large)
    {
        Table table = new("t")
        {
            Keys = [Exact()],
            Actions = [set],
            Counter = new("c", null),
            Meter = new("m", null, countsBytes: false),
            MeterResult = new FieldRef(mark),
            SupportsTimeout = true,
        };
        TestPipeline pipeline = Compile(new(table), large);
        Add(1, new(set, [0, 1]), FieldMatch.Exact(1, 16));
        Add(2, new(set, [0, 2]), FieldMatch.Exact(2, 16));
        store.Meters![0].Rates = store.Meters[2].Rates = new(0, 1, 0, 2);
        pipeline.Packet.Now = 77;

        Assert.Equal([0, 1, 2, 0, 0, 0], new[] { 2, 2, 2, 9, 9, 9 }.Select(value => Run(pipeline, value).Mark));
        Assert.Equal([default, new CounterCell(3, 36)], [store.Counters![1], store.Counters[2]]);
        Assert.Equal([0, 77], [store.LastHits![1], store.LastHits[2]]);
    }

    [Theory]
    [MemberData(nameof(Sizes))]
    public void A_selector_picks_the_member_by_the_hash_of_its_keys(bool large)
    {
        Table table =
            new("t") { Actions = [set], Profile = new("p", 4, "identity"), SelectorKeys = [new FieldRef(key)] };
        ActionRows members = new([set]);
        members.GrowTo(3);
        (members[1], members[2]) = (new(set, [0, 10]), new(set, [0, 20]));
        store = new(table, members, new(Runtime.Hashing.HashFunction.Create("identity", new(0))!, withPayload: false));
        store.Choices[0] = new() { Rows = [1, 2, 2] };
        TestPipeline pipeline =
            new([header], Parsing(Extract(header)), [new Apply(table)], [header], large, _ => store);

        Assert.Equal([10, 20, 20, 10], Enumerable.Range(0, 4).Select(value => (int)Run(pipeline, value).Result));
    }

    private static (BigInteger Result, int Mark) Run(TestPipeline pipeline, int value)
    {
        byte[] frame = pipeline.Run([(byte)(value >> 8), (byte)value, .. new byte[10]])!;
        return (new BigInteger(frame.AsSpan(2..^1), isUnsigned: true, isBigEndian: true), frame[^1]);
    }

    private TableKey Exact() => new("key", MatchKind.Exact, new FieldRef(key));

    private Assign Mark(int value) => new(new FieldRef(mark), new Constant(value, 8));

    private TestPipeline Compile(Apply apply, bool large)
    {
        store = new(apply.Table, null, null);
        return new([header], Parsing(Extract(header)), [apply], [header], large, _ => store);
    }

    private void Add(int slot, ActionCall action, params FieldMatch[] match)
    {
        store.GrowTo(slot + 1);
        store.Rows[slot] = action;
        Assert.True(store.Index.TryAdd(slot, match, priority: 0));
    }
}
