using System.Net;
using System.Numerics;
using Weft.Agent.Commands;
using Weft.Model;
using Weft.Network.Documents;
using Weft.Packets;
using Weft.Switch;
using Weft.Switch.Replication;
using Weft.Switch.Tables;

namespace Weft.Network.Topologies;

/// <summary>Applies a runtime file of the P4 tutorials: table entries, multicast groups and clone sessions.</summary>
internal static class RuntimeJson
{
    public static void Apply(Item root, P4Device device)
    {
        Fields top = root.Fields(
            "target", "p4info", "bmv2_json", "table_entries", "multicast_group_entries", "clone_session_entries");
        Each(top.List("table_entries"), entry => AddEntry(entry, device));
        Each(top.List("multicast_group_entries"), entry =>
        {
            Fields group = entry.Fields("multicast_group_id", "replicas");
            device.Multicast.Create(
                group.Require("multicast_group_id").Integer(1, MulticastGroups.MaxNumber), Replicas(group));
        });
        Each(top.List("clone_session_entries"), entry =>
        {
            Fields session = entry.Fields("clone_session_id", "replicas", "packet_length_bytes");
            int length = session["packet_length_bytes"]?.Integer(0, int.MaxValue) ?? 0;
            device.CloneSessions.Set(
                session.Require("clone_session_id").Integer(0, CloneSessions.MaxNumber),
                new CloneSession(Replicas(session)) { TruncateTo = length });
        });
    }

    private static void Each(ImmutableArray<Item> entries, Action<Item> apply)
    {
        foreach (Item entry in entries)
        {
            try
            {
                apply(entry);
            }
            catch (ControlException error)
            {
                throw entry.Error(error.Message);
            }
        }
    }

    private static ImmutableArray<Replica> Replicas(Fields owner) =>
    [
        .. owner.Require("replicas").List().Select(item => item.Fields("egress_port", "instance"))
            .Select(replica => new Replica(
                replica.Require("egress_port").Integer(0, PortSet.Capacity - 1),
                replica["instance"]?.Integer(0, MulticastGroups.MaxNumber) ?? 0)),
    ];

    private static void AddEntry(Item entry, P4Device device)
    {
        // The tutorials' controller skips keys it does not know, and people keep remarks under them.
        Fields fields = (entry with { Members = [.. entry.Entries().Where(member => !IsRemark(member.Key))] })
            .Fields("table", "match", "default_action", "action_name", "action_params", "priority");
        IEnumerable<TableState> tables = device.State.Tables.Where(each => !each.Table.IsHidden);
        TableState table = Find(fields.Require("table"), "table", tables, each => each.Table.Name);
        TableAction action = Find(fields.Require("action_name"), "action", table.Table.Actions, each => each.Name);
        Fields arguments = (fields["action_params"] ?? new Item(entry.Place, "action_params"))
            .Fields([.. action.Parameters.Select(parameter => parameter.Name)]);
        EntryAction call = new EntryAction.Direct(new ActionCall(
            action,
            [.. action.Parameters.Select(parameter => ValueOf(arguments.Require(parameter.Name), parameter.Width))]));
        if (fields["default_action"]?.Flag() == true)
        {
            table.SetDefault(call);
            return;
        }

        Fields match = (fields["match"] ?? new Item(entry.Place, "match"))
            .Fields([.. table.Table.Keys.Select(key => key.Name)]);
        int priority = fields["priority"]?.Integer(0, int.MaxValue) ?? 0;
        table.Add([.. table.Table.Keys.Select(key => MatchOf(match, key))], priority, call);
    }

    private static bool IsRemark(string key) =>
        key.StartsWith('_') || key.Contains("comment", StringComparison.Ordinal);

    /// <summary>By its whole name, or by an end of it that no other has.</summary>
    private static T Find<T>(Item name, string kind, IEnumerable<T> all, Func<T, string> nameOf)
        where T : class =>
        all.FirstOrDefault(each => nameOf(each) == name.Text())
        ?? (all.Where(each => nameOf(each).EndsWith($".{name.Text()}", StringComparison.Ordinal)).ToList() is [T only]
            ? only
            : throw name.Error(
                $"there is no {kind} '{name.Scalar}' here; {Item.Hint(name.Text(), all.Select(nameOf))}"));

    private static FieldMatch MatchOf(Fields match, TableKey key)
    {
        if ((key.Kind == MatchKind.Exact ? match.Require(key.Name) : match[key.Name]) is not { } given)
        {
            return key.Kind == MatchKind.Range ? FieldMatch.Range(0, Constant.Ones(key.Width)) : FieldMatch.Any;
        }

        return (key.Kind, given.Elements) switch
        {
            (MatchKind.Exact or MatchKind.Optional, _) => FieldMatch.Exact(Value(given), key.Width),
            (MatchKind.Lpm, [Item value, Item length]) =>
                FieldMatch.Prefix(Value(value), length.Integer(0, key.Width), key.Width),
            (MatchKind.Ternary, [Item value, Item mask]) => FieldMatch.Masked(Value(value), Value(mask)),
            (MatchKind.Range, [Item low, Item high]) => FieldMatch.Range(Value(low), Value(high)),
            (MatchKind.Lpm, _) => throw given.Expected("[value, prefix length]"),
            (MatchKind.Ternary, _) => throw given.Expected("[value, mask]"),
            _ => throw given.Expected("[low, high]"),
        };

        BigInteger Value(Item item) => ValueOf(item, key.Width);
    }

    private static BigInteger ValueOf(Item item, int width)
    {
        string? text = (item.Elements is [Item only] ? only : item).Scalar;
        BigInteger? value = text is null ? null
            : Literals.TryNumber(text, out BigInteger number) ? number
            : Addresses.ParseMac(text) is { } mac ? mac
            : text.Contains(':', StringComparison.Ordinal) && IPAddress.TryParse(text, out IPAddress? six) ? Number(six)
            : Addresses.ParseIp(text) is { } four ? Number(four)
            : null;
        BigInteger ones = Constant.Ones(width);
        return value is { } known && known <= ones && known >= -((ones + 1) / 2)
            ? known & ones
            : throw item.Expected($"a number or an address that fits in {width} bits");

        static BigInteger Number(IPAddress address) =>
            new(address.GetAddressBytes(), isUnsigned: true, isBigEndian: true);
    }
}
