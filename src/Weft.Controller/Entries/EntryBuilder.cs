using System.Numerics;
using P4.Config.V1;
using P4.V1;
using Weft.IO;
using Weft.Model;
using Action = P4.V1.Action;
using FieldMatch = P4.V1.FieldMatch;
using Table = P4.Config.V1.Table;
using TableAction = P4.V1.TableAction;

namespace Weft.Controller.Entries;

/// <summary>One of the actions among which a selector chooses.</summary>
/// <param name="WatchPort">The action is left out while this port is down.</param>
internal sealed record Choice(string Action, BigInteger[] Arguments, int Weight = 1, int? WatchPort = null);

/// <summary>
/// Makes a table entry in the canonical form in which a switch gives it back: <c>schema.Entry("l2_fwd").Is("dstAddr",
/// mac).Priority(1).Do("forward", port)</c>. A key that is left out, or given as matching anything, is not sent.
/// </summary>
internal sealed class EntryBuilder(Schema schema, Table table)
{
    private readonly TableEntry entry = new() { TableId = table.Preamble.Id };

    /// <summary>The key has just this value, whatever its kind of match.</summary>
    public EntryBuilder Is(string key, BigInteger value)
    {
        MatchField field = FieldOf(key);
        return field.MatchType switch
        {
            MatchField.Types.MatchType.Ternary => Masked(key, value, OnesOf(field)),
            MatchField.Types.MatchType.Lpm => Prefix(key, value, field.Bitwidth),
            MatchField.Types.MatchType.Range => Range(key, value, value),
            MatchField.Types.MatchType.Optional =>
                Add(field, new() { Optional = new() { Value = Schema.Bytes(value) } }),
            _ => Add(field, new() { Exact = new() { Value = Schema.Bytes(value) } }),
        };
    }

    public EntryBuilder Masked(string key, BigInteger value, BigInteger mask) => mask.IsZero ? this : Add(
        FieldOf(key), new() { Ternary = new() { Value = Schema.Bytes(value & mask), Mask = Schema.Bytes(mask) } });

    /// <summary>For an LPM key, or a ternary one.</summary>
    public EntryBuilder Prefix(string key, BigInteger value, int length)
    {
        MatchField field = FieldOf(key);
        BigInteger mask = OnesOf(field) ^ (OnesOf(field) >> length);
        return length == 0 || field.MatchType == MatchField.Types.MatchType.Ternary
            ? Masked(key, value, mask)
            : Add(field, new() { Lpm = new() { Value = Schema.Bytes(value & mask), PrefixLen = length } });
    }

    /// <summary>With both ends.</summary>
    public EntryBuilder Range(string key, BigInteger low, BigInteger high) =>
        FieldOf(key) is var field && low.IsZero && high == OnesOf(field)
            ? this
            : Add(field, new() { Range = new() { Low = Schema.Bytes(low), High = Schema.Bytes(high) } });

    /// <summary>From 1; the higher wins.</summary>
    public EntryBuilder Priority(int priority)
    {
        entry.Priority = priority;
        return this;
    }

    /// <summary>For a table with a direct meter.</summary>
    public EntryBuilder Metered(MeterConfig rates)
    {
        entry.MeterConfig = rates;
        return this;
    }

    /// <param name="arguments">In the order of the action's parameters.</param>
    public Entity Do(string action, params ReadOnlySpan<BigInteger> arguments) =>
        Finish(new TableAction { Action = Call(action, arguments) });

    /// <summary>For a table with an action selector.</summary>
    public Entity Choose(IEnumerable<Choice> choices)
    {
        ActionProfileActionSet set = new();
        foreach (Choice choice in choices)
        {
            ActionProfileAction member = new()
            {
                Action = Call(choice.Action, choice.Arguments),
                Weight = choice.Weight,
            };
            if (choice.WatchPort is { } port)
            {
                member.WatchPort = Schema.Bytes(port);
            }

            set.ActionProfileActions.Add(member);
        }

        return Finish(new TableAction { ActionProfileActionSet = set });
    }

    private static BigInteger OnesOf(MatchField field) => (BigInteger.One << field.Bitwidth) - 1;

    private Entity Finish(TableAction action)
    {
        entry.Action = action;
        return new Entity { TableEntry = entry };
    }

    private Action Call(string name, ReadOnlySpan<BigInteger> arguments)
    {
        P4.Config.V1.Action action = table.ActionRefs.Select(reference => schema.Action(reference.Id))
            .FirstOrDefault(each => Schema.IsNamed(each.Preamble.Name, name)) ?? throw Lacks($"action '{name}'");
        if (action.Params.Count != arguments.Length)
        {
            throw Lacks($"action '{name}' with {arguments.Length} parameters");
        }

        Action call = new() { ActionId = action.Preamble.Id };
        for (int i = 0; i < arguments.Length; i++)
        {
            call.Params.Add(
                new Action.Types.Param { ParamId = action.Params[i].Id, Value = Schema.Bytes(arguments[i]) });
        }

        return call;
    }

    private EntryBuilder Add(MatchField field, FieldMatch match)
    {
        match.FieldId = field.Id;
        entry.Match.Insert(entry.Match.Count(other => other.FieldId < field.Id), match);
        return this;
    }

    private MatchField FieldOf(string key) =>
        table.MatchFields.FirstOrDefault(field => Schema.IsNamed(field.Name, key)) ?? throw Lacks($"key '{key}'");

    private InputException Lacks(string what) => new($"the table {table.Preamble.Name} has no {what}");
}
