using System.Text.Json.Nodes;
using Weft.Model;

namespace Weft.Bmv2Json.Writing;

/// <summary>The fields for a table's keys and meter result. BMv2 accepts only whole fields for these.</summary>
/// <param name="Preparation">The statements that fill the temporaries among them before the lookup.</param>
/// <param name="Shared">Null for a table that is applied once at most.</param>
internal sealed record TableFields(
    JsonArray[] Keys, Field[] SelectorKeys, FieldRef? Colour, List<Statement> Preparation, SharedTable? Shared);

/// <summary>
/// For a table that is applied in several places, the fields that hold the call site and the lookup's result.
/// </summary>
/// <param name="Ran">The action that ran, counted from 1.</param>
internal sealed record SharedTable(FieldRef Caller, FieldRef Hit, FieldRef Ran);

/// <summary>Writes tables with their entries, and action profiles.</summary>
internal sealed class TableWriter(Target target, ActionWriter actions, ImmutableArray<JsonControl> controls)
{
    private readonly Dictionary<Table, TableFields> fields = [];
    private readonly Dictionary<ActionProfile, Field[]> selectorKeys = [];
    private readonly HashSet<Table> appliedOften =
    [
        .. Walk.Statements(controls.SelectMany(control => control.Bodies).SelectMany(body => body)).OfType<Apply>()
            .CountBy(apply => apply.Table).Where(count => count.Value > 1).Select(count => count.Key),
    ];

    public TableFields FieldsOf(Table table) =>
        fields.TryGetValue(table, out TableFields? known) ? known : fields[table] = Plan(table);

    public Field MeterResultOf(Table? table) =>
        ((table is null ? null : FieldsOf(table).Colour) ?? target.Headers.NewTemporary("colour", 2)).Field;

    public JsonObject Write(ActionProfile profile)
    {
        JsonObject json = new() { ["max_size"] = target.Resources.Size(profile, profile.Size) };
        if (profile.Algorithm is { } algorithm)
        {
            target.Resources.CheckAlgorithm(algorithm, profile.Source);
            JsonArray input = References(selectorKeys.GetValueOrDefault(profile, []));
            json["selector"] = new JsonObject { ["algo"] = algorithm, ["input"] = input };
        }

        return Json.Named(profile.Name, profile.Source, json);
    }

    /// <param name="next">The node that follows if no action runs.</param>
    /// <param name="actionIds">Those of the table's actions, if they are written already.</param>
    public JsonObject Write(Table table, string? next, JsonObject nextTables, int[]? actionIds = null)
    {
        TableFields plan = FieldsOf(table);
        int[] ids = actionIds ?? [.. table.Actions.Select((action, i) => actions.Write(action, Prologue(table, i)))];
        MatchKind[] kinds = StockKinds(table);
        MatchKind[] byRank = [MatchKind.Range, MatchKind.Ternary, MatchKind.Lpm];
        JsonObject json = Json.Named(table.Name, table.Source, new()
        {
            ["key"] = Json.List(table.Keys.Select((key, i) => new JsonObject
            {
                ["match_type"] = Format.NameOf(kinds[i]),
                ["name"] = key.Name,
                ["target"] = plan.Keys[i],
                ["mask"] = key.Mask is { } mask ? Json.Hex(mask, key.Width) : null,
            }.ExtendIf(kinds[i] != key.Kind, "match_type", Format.NameOf(key.Kind)))),
            ["match_type"] = Format.NameOf(byRank.FirstOrDefault(kinds.Contains, MatchKind.Exact)),
            ["type"] = table.Profile is null ? "simple" : table.Profile.Algorithm is null ? "indirect" : "indirect_ws",
            ["max_size"] = target.Resources.Size(table, table.Size),
            ["with_counters"] = table.Counter is not null,
            ["support_timeout"] = table.SupportsTimeout,
            ["direct_meters"] = table.Meter?.Name,
            ["action_ids"] = Json.List(ids.Select(id => (JsonNode)id)),
            ["actions"] = Json.List(table.Actions.Select(action => (JsonNode)action.Name)),
            ["base_default_next"] = next,
            ["next_tables"] = nextTables,
        });
        if (table.Profile is { } profile)
        {
            json.Insert(json.IndexOf("max_size"), "action_profile", profile.Name);

            // The older name for the same, without which p4-utils' Thrift client cannot load the file.
            json.Insert(json.IndexOf("max_size"), "act_prof_name", profile.Name);
            if (profile.Algorithm is not null && !plan.SelectorKeys.SequenceEqual(selectorKeys[profile]))
            {
                target.Warnings.Add(table.Source, $"hashes the same keys for all tables of '{profile}'");
                json.Extend("selector_input", References(plan.SelectorKeys));
            }
        }

        if (table.DefaultAction is { } fallback)
        {
            // BMv2 refuses a constant default action in a table with a profile.
            JsonObject entry = Write(fallback, table, ids);
            entry.Insert(1, "action_const", table is { DefaultIsConst: true, Profile: null });
            entry["action_entry_const"] = table.DefaultIsConst;
            json["default_entry"] = entry;
        }

        json.ExtendIf(
            !table.GroupActions.IsEmpty, "group_actions", Json.List(table.GroupActions.Select(a => (JsonNode)a.Name)));
        if (table.EmptyGroupAction is { } whenEmpty)
        {
            target.Warnings.Add(table.Source, "has no 'psa_empty_group_action'");
            json.Extend("empty_group_action", Write(whenEmpty, table, ids));
        }

        if (table.EntriesAreConst || !table.Entries.IsEmpty)
        {
            WriteEntries(table, json, kinds, ids);
        }

        return json.ExtendIf(
            table.IsHidden || table.Name.StartsWith("tbl_", StringComparison.Ordinal), "hidden", table.IsHidden);
    }

    private TableFields Plan(Table table)
    {
        List<Statement> preparation = [];
        JsonArray[] keys = [.. table.Keys.Select(key => key.Value is IsValid { Header: { Index: null } valid }
            ? ExpressionWriter.ValidityPlace(valid.Header)
            : target.Headers.PlaceOf(InField("key", key.Value).Field))];
        Field[] hashed = [.. table.SelectorKeys.Select((key, i) =>
            key is not FieldRef { Index: null } && Reusable(i, key.Width) is { } field
                ? Fill(new FieldRef(field), key).Field
                : InField("selector", key).Field)];
        if (table.Profile is not null)
        {
            selectorKeys.TryAdd(table.Profile, hashed);
        }

        FieldRef? colour = table.MeterResult is { } result ? InField("colour", result) : null;
        SharedTable? shared = appliedOften.Contains(table)
            ? new(New("caller", 32), New("hit", 1), New("ran", 32))
            : null;
        return new TableFields(keys, hashed, colour, preparation, shared);

        FieldRef New(string name, int width) => target.Headers.NewTemporary(name, width);

        // The temporary that another table of the same selector has in this place.
        Field? Reusable(int i, int width) =>
            table.Profile is not null
                && selectorKeys.GetValueOrDefault(table.Profile)?.ElementAtOrDefault(i) is { } field
                && field.Header is null && field.Width == width ? field : null;

        FieldRef InField(string name, Expression value) =>
            value is FieldRef { Index: null } field ? field : Fill(New(name, value.Width), value);

        FieldRef Fill(FieldRef field, Expression value)
        {
            preparation.Add(new Assign(field, value) { Source = table.Source });
            return field;
        }
    }

    private IEnumerable<Statement> Prologue(Table table, int action)
    {
        TableFields plan = FieldsOf(table);
        if (plan.Colour is { } colour && colour != table.MeterResult)
        {
            yield return new Assign(table.MeterResult!, colour);
        }

        if (plan.Shared is { Ran: var ran })
        {
            yield return new Assign(ran, new Constant(action + 1, ran.Width));
        }
    }

    private JsonArray References(Field[] keys) => Json.List(keys.Select(target.Headers.Reference));

    /// <summary>BMv2 has no optional keys, and one LPM key at most. Ternary keys can stand in for both.</summary>
    private MatchKind[] StockKinds(Table table)
    {
        MatchKind[] kinds =
            [.. table.Keys.Select(key => key.Kind == MatchKind.Optional ? MatchKind.Ternary : key.Kind)];
        foreach (int i in Enumerable.Range(0, kinds.Length).Where(i => table.Keys[i].Kind == MatchKind.Lpm).Skip(1))
        {
            target.Warnings.Add(table.Source, $"takes one lpm key, and treats '{table.Keys[i].Name}' as ternary");
            kinds[i] = MatchKind.Ternary;
        }

        // BMv2 counts a prefix from the top of a key's first byte, so it cannot hold those of an odd width.
        int lpm = Array.IndexOf(kinds, MatchKind.Lpm);
        if (lpm >= 0 && table.Keys[lpm].Width % 8 != 0 && !table.Entries.IsEmpty)
        {
            kinds[lpm] = MatchKind.Ternary;
        }

        return kinds;
    }

    private void WriteEntries(Table table, JsonObject json, MatchKind[] kinds, int[] ids)
    {
        JsonArray entries = Json.List(table.Entries.Select((entry, index) =>
        {
            JsonObject written = new()
            {
                ["match_key"] =
                    Json.List(entry.Match.Select((match, i) => Write(match, kinds[i], table.Keys[i].Width))),
                ["action_entry"] = Write(entry.Action, table, ids),
                ["priority"] = table.HasPriorities ? Format.FlipPriority(entry.Priority)
                    : kinds.Contains(MatchKind.Ternary)
                    ? table.Keys.Sum(key => key.Width) - entry.Match.Sum(m => m.PrefixLength)
                    : index + 1,
            };
            if (entry.Source is not null)
            {
                written.Insert(0, "source_info", Json.SourceInfo(entry.Source));
            }

            return written.ExtendIf(!entry.IsConst, "const", false);
        }));
        if (table.Profile is not null || table.Keys.IsEmpty)
        {
            target.Warnings.Add(table.Source, $"cannot hold the entries of '{table}', and starts without them");
            json.Extend("entries", entries);
        }
        else
        {
            json["entries"] = entries;
            if (!table.EntriesAreConst)
            {
                target.Warnings.Add(table.Source, $"lets no controller change '{table}', since it has initial entries");
            }
        }

        json.ExtendIf(!table.EntriesAreConst, "entries_const", false);
    }

    private static JsonObject Write(ActionCall call, Table table, int[] ids) => new()
    {
        ["action_id"] = ids[table.Actions.IndexOf(call.Action)],
        ["action_data"] = Json.List(call.Arguments.Select(argument => (JsonNode)Json.Hex(argument, 8))),
    };

    private static JsonObject Write(FieldMatch match, MatchKind kind, int width)
    {
        JsonObject json = new() { ["match_type"] = Format.NameOf(kind) };
        json[kind == MatchKind.Range ? "start" : "key"] = Json.Hex(match.Value, width);
        switch (kind)
        {
            case MatchKind.Lpm:
                json["prefix_length"] = match.PrefixLength;
                break;
            case MatchKind.Ternary:
                json["mask"] = Json.Hex(match.Mask, width);
                break;
            case MatchKind.Range:
                json["end"] = Json.Hex(match.High ?? (match.Value | (Constant.Ones(width) ^ match.Mask)), width);
                break;
        }

        return json;
    }
}
