using System.Numerics;
using Weft.Agent.Thrift.Calls;
using Weft.Model;

namespace Weft.Conformance.Thrift;

// The calls on tables and action profiles.
internal sealed partial class StepMaker
{
    /// <summary>
    /// Whether masks and open ranges fill whole bytes. It holds for a whole sequence, since Weft takes two keys that
    /// differ only in bits outside their fields for duplicates.
    /// </summary>
    private readonly bool fillsBytes = seed % 2 == 0;

    private readonly List<(Table? Table, MatchParam[] Key)> earlierKeys = [];

    private void OfferTableCalls()
    {
        int any = WeightIf(_ => true), direct = WeightIf(IsDirect), counted = WeightIf(HasCounter);
        OfferOn(10 * direct, IsDirect, (name, table) =>
            WithAction(table?.Actions, (action, data) => new AddEntry(name, Key(table), action, data, Options())));
        AlsoAtFirst();
        OfferOn(direct, IsDirect, (name, table) =>
            WithAction(table?.Actions, (action, data) => new ModifyEntry(name, Handle(), action, data)));
        OfferOn(direct, IsDirect, (name, table) =>
            WithAction(table?.Actions, (action, data) => new SetDefaultAction(name, action, data)));
        Offer(4 * direct, () => new DeleteEntry(Name<Table>(IsDirect), Handle()));
        Offer(direct, () => new ResetDefault(Name<Table>(IsDirect)));
        Offer(1 + (any / 4), () => new ClearEntries(Name<Table>(), OneIn(2)));
        Offer(any, () => new CountEntries(Name<Table>()));
        Offer(2 * any, () => new GetEntries(Name<Table>()));
        Offer(any, () => new GetEntry(Name<Table>(), Handle()));
        Offer(any, () => new GetDefaultEntry(Name<Table>()));
        OfferOn(any, _ => true, (name, table) => new GetEntryByKey(name, Key(table, repeatsOneIn: 1), Options()));
        Offer(counted, () => new ReadEntryCounter(Name<Table>(HasCounter), Handle()));
        Offer(counted, () => new WriteEntryCounter(Name<Table>(HasCounter), Handle(), Count()));
        Offer(1 + (counted / 4), () => new ResetEntryCounters(Name<Table>(HasCounter)));
        Offer(WeightIf(HasTimeout), () => new SetEntryTimeout(Name<Table>(HasTimeout), Handle(), Timeout()));
        Offer(WeightIf(HasMeter), () => new GetEntryRates(Name<Table>(HasMeter), Handle()));
        OfferRates(WeightIf(HasMeter), () => new SetEntryRates(Name<Table>(HasMeter), Handle(), []),
            (call, rates) => call with { Rates = rates });

        static bool IsDirect(Table table) => table.Profile is null;

        static bool HasCounter(Table table) => table.Counter is not null;

        static bool HasMeter(Table table) => table.Meter is not null;
    }

    private void OfferProfileCalls()
    {
        int weight = WeightIf(IsIndirect), often = weight == 1 ? 1 : 4 * weight;
        Offer(often, () => WithMemberAction((profile, action, data) => new AddMember(profile, action, data)));
        AlsoAtFirst();
        Offer(weight, () =>
            WithMemberAction((profile, action, data) => new ModifyMember(profile, Number(3), action, data)));
        Offer(weight, () => new DeleteMember(Name<ActionProfile>(), Number(3)));
        Offer(weight, () => new GetMember(Name<ActionProfile>(), Number(3)));
        Offer(weight, () => new GetMembers(Name<ActionProfile>()));
        Offer(2 * weight, () => new CreateGroup(Selector()));
        AlsoAtFirst();
        Offer(weight, () => new DeleteGroup(Selector(), Number(2)));
        Offer(often, () => new AddMemberToGroup(Selector(), Number(3), Number(2)));
        AlsoAtFirst();
        Offer(weight, () => new RemoveMemberFromGroup(Selector(), Number(3), Number(2)));
        Offer(weight, () => new GetGroup(Selector(), Number(2)));
        Offer(weight, () => new GetGroups(Selector()));
        OfferOn(often, IsIndirect, (name, table) => new AddMemberEntry(name, Key(table), Number(3), Options()));
        AlsoAtFirst();
        OfferOn(often, Selects, (name, table) => new AddGroupEntry(name, Key(table), Number(2), Options()));
        AlsoAtFirst();
        Offer(weight, () => new ModifyMemberEntry(Name<Table>(IsIndirect), Handle(), Number(3)));
        Offer(weight, () => new ModifyGroupEntry(Name<Table>(Selects), Handle(), Number(2)));
        Offer(weight, () => new DeleteIndirectEntry(Name<Table>(IsIndirect), Handle()));
        Offer(weight, () => new SetIndirectTimeout(Name<Table>(HasTimeout), Handle(), Timeout()));
        Offer(weight, () => new SetDefaultMember(Name<Table>(IsIndirect), Number(3)));
        Offer(weight, () => new SetDefaultGroup(Name<Table>(Selects), Number(2)));
        Offer(weight, () => new ResetIndirectDefault(Name<Table>(IsIndirect)));

        string Selector() => Name<ActionProfile>(profile => profile.Algorithm is not null);

        static bool IsIndirect(Table table) => table.Profile is not null;

        static bool Selects(Table table) => table.Profile?.Algorithm is not null;
    }

    private static bool HasTimeout(Table table) => table.SupportsTimeout;

    private int WeightIf(Func<Table, bool> suits) => All<Table>().Any(suits) ? Usual : 1;

    private void OfferOn<T>(int weight, Func<Table, bool> suits, Func<string, Table?, Call<T>> make) =>
        Offer(weight, () => Pick(suits) is { } table ? make(table.Name, table) : make(NoName, null));

    private int Handle() => Number(3) | (OneIn(5) ? Any(1, 1, 2) << 24 : 0);

    private int Timeout() => Any(0, 600_000, -1);

    private EntryOptions Options() => new(Any<int?>(null, 0, 1, 1, 2, int.MaxValue - 1));

    private T WithMemberAction<T>(Func<string, string, byte[][], T> make)
    {
        Table? table = Pick<Table>(each => each.Profile is not null);
        return WithAction(table?.Actions, (action, data) => make(table?.Profile?.Name ?? NoName, action, data));
    }

    private T WithAction<T>(ImmutableArray<TableAction>? actions, Func<string, byte[][], T> make)
    {
        if (actions is not { } all || OneIn(30))
        {
            return make(NoName, []);
        }

        TableAction action = values.Pick(all);
        byte[][] data = [.. action.Parameters.Select(
            parameter => BigEndian.Bytes(values.Next(parameter.Width), parameter.Width + Any(0, 0, 0, 8)))];
        return make(action.Name, OneIn(30) ? [.. data, [1]] : data);
    }

    private MatchParam[] Key(Table? table, int repeatsOneIn = 5)
    {
        MatchParam[][] earlier = [.. earlierKeys.Where(each => each.Table == table).Select(each => each.Key)];
        MatchParam[] key =
            earlier is not [] && OneIn(repeatsOneIn) ? Any(earlier) : [.. (table?.Keys ?? []).Select(Match)];
        earlierKeys.Add((table, key));
        return OneIn(50) ? [.. key.Skip(1)] : OneIn(50) ? [.. key.Reverse()] : key;
    }

    private MatchParam Match(TableKey key)
    {
        int width = key.Width, padding = -width & 7;
        BigInteger value = values.Next(width), ones = Constant.Ones(width), outside = Constant.Ones(padding) << width;
        BigInteger fill = fillsBytes ? outside : 0, end = Any(ones, value, values.Next(width));
        byte[] written = BigEndian.Bytes(OneIn(10) ? value | outside : value, OneIn(60) ? width + 8 : width);
        MatchParamType type = MatchKeys.TypeOf(key.Kind);
        return type switch
        {
            MatchParamType.Exact => new(type, Exact: new(written)),
            MatchParamType.Lpm => new(type, Lpm: new(
                written, OneIn(40) ? width + 1 : Any(0, width, values.Random.Next(padding + 1, width + 1)))),
            MatchParamType.Ternary =>
                new(type, Ternary: new(written, Bytes(fill | Any(0, 1, 6, ones, values.Any(width))))),
            _ => new(type, Range: new(Bytes(Any(0, value)), Bytes(end == ones ? end | fill : end))),
        };

        byte[] Bytes(BigInteger bits) => BigEndian.Bytes(bits, width);
    }
}
