using System.Globalization;
using System.Net;
using System.Numerics;
using System.Text.Json;
using Weft.IO;
using Weft.Model;

namespace Weft.Conformance.Bmv2;

/// <summary>
/// Makes the lines of BMv2's CLI that fill a program's tables, multicast groups and mirroring sessions.
/// </summary>
internal sealed class EntryMaker(Pipeline pipeline, ValuePool values)
{
    private const int EntriesPerTable = 12;
    private const int Groups = 4;

    private readonly HashSet<string> keys = [];
    private readonly Dictionary<Table, int> entries = [];
    private readonly Dictionary<ActionProfile, int> members = [];
    private readonly Dictionary<ActionProfile, int> memberGroups = [];
    private readonly HashSet<int> groups = [];
    private int nodes;
    private int priority;

    public List<string> Lines { get; } = [];

    /// <summary>Adds the entries of a tutorial's <c>s1-runtime.json</c>.</summary>
    public void AddTutorial(string path)
    {
        using JsonDocument file = JsonDocument.Parse(TextFile.Read(path));
        foreach (JsonElement entry in Items(file.RootElement, "table_entries"))
        {
            Table table = pipeline.Tables.Single(table => table.Name == entry.GetProperty("table").GetString());
            TableAction action =
                table.Actions.Single(action => action.Name == entry.GetProperty("action_name").GetString());
            string data = string.Join(
                ' ', action.Parameters.Select(p => Number(entry.GetProperty("action_params").GetProperty(p.Name))));
            if (entry.TryGetProperty("match", out JsonElement match))
            {
                AddEntry(table, [.. table.Keys.Select(key => Match(key, match.GetProperty(key.Name)))], action, data);
            }
            else
            {
                Lines.Add($"table_set_default {table} {action} {data}");
            }
        }

        foreach (JsonElement group in Items(file.RootElement, "multicast_group_entries"))
        {
            AddGroup(
                group.GetProperty("multicast_group_id").GetInt32(),
                Items(group, "replicas")
                    .Select(to => (to.GetProperty("instance").GetInt32(), $"{to.GetProperty("egress_port")}")));
        }
    }

    public void AddRandom()
    {
        foreach (Table table in pipeline.Tables.Where(table => table is { IsHidden: false, Actions.IsEmpty: false }))
        {
            // BMv2 counts a prefix from the top of a key's first byte, which Weft does not copy.
            bool open = table is { Keys.IsEmpty: false, Entries.IsEmpty: true, EntriesAreConst: false }
                && table.Keys.All(key => key.Width > 0 && (key.Kind != MatchKind.Lpm || key.Width % 8 == 0));
            for (int i = 0; open && i < EntriesPerTable; i++)
            {
                TableAction action = values.Pick(table.Actions);
                AddEntry(table, [.. table.Keys.Select(RandomMatch)], action, RandomData(action));
            }

            if (table is { DefaultIsConst: false, Profile: null }
                && (table.Keys.IsEmpty || table.DefaultAction is null))
            {
                TableAction action = values.Pick(table.Actions);
                Lines.Add($"table_set_default {table} {action} {RandomData(action)}");
            }
        }

        for (int id = 1; id <= Groups; id++)
        {
            AddGroup(id, [(id, $"{id + 2} {id}"), (7, "1")]);
        }

        IEnumerable<int> sessions = Repeatable.CodeOf(pipeline)
            .Select(statement => statement is ExternCall
            {
                Method: "clone_ingress" or "clone_egress",
                Arguments: [InArgument { Value: Constant id }, _]
            }
                ? (int)(id.Bits & short.MaxValue)
                : 1);
        Lines.AddRange(sessions.Append(2).Distinct().Select(id => $"mirroring_add {id} {1 + (id % 6)}"));

        // At any other width BMv2's CLI sends a byte too many, on which BMv2 aborts.
        foreach (ValueSet set in pipeline.Resources.OfType<ValueSet>()
            .Where(set => set.Size > 0 && set.Widths.Sum() % 8 == 1))
        {
            BigInteger member = set.Widths.Aggregate(BigInteger.Zero, (so, bits) => (so << bits) | values.Next(bits));
            Lines.Add($"pvs_add {set} {member}");
        }
    }

    private static List<JsonElement> Items(JsonElement parent, string name) =>
        parent.TryGetProperty(name, out JsonElement list) ? [.. list.EnumerateArray()] : [];

    private static BigInteger Number(JsonElement value) => value.ToString() switch
    {
        var mac when mac.Count(':') == 5 =>
            Unsigned(Convert.FromHexString(mac.Replace(":", "", StringComparison.Ordinal))),
        var address when address.ContainsAny('.', ':') => Unsigned(IPAddress.Parse(address).GetAddressBytes()),
        var number => BigInteger.Parse(number, CultureInfo.InvariantCulture),
    };

    private static BigInteger Unsigned(byte[] bytes) => new(bytes, isUnsigned: true, isBigEndian: true);

    private string Match(TableKey key, JsonElement given)
    {
        BigInteger[] parts = given.ValueKind == JsonValueKind.Array
            ? [.. given.EnumerateArray().Select(Number)]
            : [Number(given)];
        values.Favour(parts[0], key.Width);
        return string.Join(key.Kind switch { MatchKind.Lpm => "/", MatchKind.Range => "->", _ => "&&&" }, parts);
    }

    private string RandomMatch(TableKey key)
    {
        (int width, BigInteger all) = (key.Width, key.Mask ?? Constant.Ones(key.Width));
        (BigInteger value, BigInteger other) = (values.Next(width) & all, values.Next(width) & all);
        int length = values.Pick([width, values.Random.Next(width + 1), values.Random.Next(Math.Min(width, 4))]);
        BigInteger mask = key.Kind == MatchKind.Optional
            ? values.Pick([0, Constant.Ones(width)])
            : all & values.Pick([0, 0, all, values.Any(width)]);
        return key.Kind switch
        {
            MatchKind.Exact => $"{value}",
            MatchKind.Lpm => $"{FieldMatch.Prefix(value, length, width).Value}/{length}",
            MatchKind.Range => $"{BigInteger.Min(value, other)}->{BigInteger.Max(value, other)}",
            _ => $"{value & mask}&&&{mask}",
        };
    }

    private string RandomData(TableAction action) =>
        string.Join(' ', action.Parameters.Select(p => values.Next(p.Width)));

    private void AddEntry(Table table, string[] match, TableAction action, string data)
    {
        string key = string.Join(' ', match);
        string rank = table.HasPriorities ? $" {(++priority * 37 % 1009) + 1}" : "";
        if (entries.GetValueOrDefault(table) >= table.Size || !keys.Add($"{table} {key}")
            || (table.Profile is { } shared && members.GetValueOrDefault(shared) + 4 > shared.Size))
        {
            return;
        }

        entries[table] = entries.GetValueOrDefault(table) + 1;
        if (table.Profile is not { } profile)
        {
            Lines.Add($"table_add {table} {action} {key} => {data}{rank}");
            return;
        }

        int member = members[profile] = members.GetValueOrDefault(profile, -1) + 1;
        Lines.Add($"act_prof_create_member {profile} {action} {data}");
        if (profile.Algorithm is null || values.Random.Next(2) == 0)
        {
            Lines.Add($"table_indirect_add {table} {key} => {member}{rank}");
            return;
        }

        int group = memberGroups[profile] = memberGroups.GetValueOrDefault(profile, -1) + 1;
        members[profile] += 2;
        Lines.AddRange(
            Enumerable.Range(0, 2).Select(_ => $"act_prof_create_member {profile} {action} {RandomData(action)}"));
        Lines.Add($"act_prof_create_group {profile}");
        Lines.AddRange(new[] { 2, 0, 1 }.Select(i => $"act_prof_add_member_to_group {profile} {member + i} {group}"));
        Lines.Add($"table_indirect_add_with_group {table} {key} => {group}{rank}");
    }

    private void AddGroup(int id, IEnumerable<(int Instance, string Ports)> replicas)
    {
        if (groups.Add(id))
        {
            Lines.Add($"mc_mgrp_create {id}");
            foreach ((int instance, string ports) in replicas)
            {
                Lines.AddRange($"mc_node_create {instance} {ports}", $"mc_node_associate {id} {nodes++}");
            }
        }
    }
}
