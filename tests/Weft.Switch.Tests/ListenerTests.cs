using CsCheck;
using Weft.Model;
using Weft.Switch.Tables;
using static Weft.Switch.Tests.TestSwitch;

namespace Weft.Switch.Tests;

public sealed class ListenerTests
{
    private static readonly Pipeline Everything = Program(
        "t.apply(); u.apply(); c.count(0); r.write(0, 1);", locals: """
        counter(4, CounterType.packets) c;
        register<bit<8>>(4) r;
        direct_counter(CounterType.packets) hits;
        action_profile(8) shared;
        action set(bit<8> value) { hs.h.b = value; }
        table t { key = { hs.h.a: exact; } actions = { set; } counters = hits; }
        table u { key = { hs.h.a: exact; } actions = { set; } implementation = shared; }
        """);

    private static readonly string[] Commands =
    [
        "table_add t set # => $", "table_add t set # => $", "table_modify t set # $", "table_delete t #",
        "table_set_default t set $", "table_reset_default t", "table_clear t", "counter_write hits # $ $",
        "counter_write c # $ $", "counter_reset c", "register_write r # $", "register_reset r",
        "act_prof_create_member shared set $", "act_prof_modify_member shared set # $",
        "act_prof_delete_member shared #", "table_indirect_add u # => #", "reset_state",
    ];

    private static readonly Gen<string> AnyCommand = Gen.Int[0, Commands.Length - 1].Select(index => Commands[index]);

    [Fact]
    public void A_copy_that_is_kept_by_the_reports_alone_stays_true() =>
        Gen.Select(AnyCommand, Gen.Int[0, 3], Gen.Int[1, 255]).Array[60].Check(30, steps =>
        {
            TestSwitch test = new(Everything);
            Mirror mirror = new(test);
            test.Device.State.ReportTo(mirror);
            int refused = steps.Count(step =>
            {
                Exception? refusal = Record.Exception(
                    () => test.Run(step.Item1.Replace("#", $"{step.Item2}").Replace("$", $"{step.Item3}")));
                Mirror fresh = new(test);
                fresh.AllChanged();
                Assert.Equal(fresh.Values, mirror.Values);
                return refusal is not null;
            });
            Assert.InRange(refused, 0, 40);
        });

    private sealed class Mirror(TestSwitch test) : IStateListener
    {
        public SortedDictionary<string, string> Values { get; } = [];

        public void AllChanged()
        {
            Values.Clear();
            foreach (TableState table in test.Device.State.Tables)
            {
                table.Slots.Prepend(TableState.DefaultSlot).ToList().ForEach(slot => EntrySet(table, slot));
            }

            ProfileState profile = test.Device.State.Profiles[0];
            profile.Members.ToList().ForEach(member => PartChanged(profile, member));
            CellsWritten(test.Device.State.Counters[0].Resource, null);
            CellsWritten(test.Device.State.Registers[0].Resource, null);
        }

        public void EntrySet(TableState table, int slot)
        {
            Values[$"{table.Table} {slot}"] = (slot == 0 ? "" : $"{table.MatchOf(slot)[0].Value} ")
                + $"{table.PartOf(slot)?.Slot} {TextOf((table.ActionOf(slot) as EntryAction.Direct)?.Call)}";
            if (table.Table.Counter is { } counter && !Values.ContainsKey($"{counter} {slot}"))
            {
                CellsWritten(counter, slot);
            }
        }

        public void EntryRemoving(TableState table, int slot)
        {
            Assert.NotEmpty(table.MatchOf(slot));
            Values.Remove($"{table.Table} {slot}");
            Values.Remove($"{table.Table.Counter} {slot}");
        }

        public void PartChanged(ProfileState profile, ProfilePart part)
        {
            Values.Remove($"member {part.Slot}");
            if (profile.ActionOf((ProfileMember)part) is { } call)
            {
                Values[$"member {part.Slot}"] = TextOf(call);
            }
        }

        public void MembersChanged(ValueSetState valueSet) => Assert.Fail("The program has no value set.");

        public void CellsWritten(Resource array, int? index)
        {
            foreach (int cell in index is { } one ? [one] : Enumerable.Range(0, 4))
            {
                Values[$"{array} {cell}"] = array switch
                {
                    Register => $"{test.Device.State.Registers[0][cell]}",
                    Counter { Size: null } => $"{test.Table("t").CounterOf(cell)}",
                    _ => $"{test.Device.State.Counters[0][cell]}",
                };
            }
        }

        private static string TextOf(ActionCall? call) => $"{call?.Action.Name} {call?.Arguments.FirstOrDefault()}";
    }
}
