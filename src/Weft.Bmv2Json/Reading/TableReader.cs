using System.Numerics;
using Weft.Model;

namespace Weft.Bmv2Json.Reading;

/// <summary>Reads tables with their entries, and action profiles.</summary>
internal sealed class TableReader
{
    private readonly Scope scope;
    private readonly ActionReader actions;
    private readonly Registry<WithData<ActionProfile>> profiles = new("action profile");
    private readonly Dictionary<ActionProfile, Dictionary<string, TableAction>> profileActions = [];
    private readonly List<Counter> unnamedCounters = [];
    private readonly UniqueNames counterNames;
    private readonly HashSet<Meter> boundMeters = [];

    public TableReader(Node root, Scope scope, ActionReader actions)
    {
        (this.scope, this.actions, counterNames) = (scope, actions, new UniqueNames(scope.Resources.Counters.Keys));
        List<Node> pipelines = root.List("pipelines");
        profiles.Read(
            pipelines.SelectMany(pipeline => pipeline.List("action_profiles")), node => ReadProfile(node, node.Name));
        Named.Read(pipelines.SelectMany(pipeline => pipeline.List("tables")), ReadTable);
    }

    public Registry<Table> Named { get; } = new("table");

    public IEnumerable<Resource> All =>
        [.. unnamedCounters, .. profiles.Values.Select(use => use.Resource), .. Named.Values];

    private WithData<ActionProfile> ReadProfile(Node node, string name)
    {
        Node? selector = node.Optional("selector");
        ActionProfile profile =
            new(name, node["max_size"].Long(), selector?["algo"].Text) { Source = node.Source ?? node.Position };
        return new(profile, new DataArgument(ReadSelectorKeys(selector?["input"])));
    }

    private ImmutableArray<Expression> ReadSelectorKeys(Node? input) =>
        [.. (input?.Items ?? []).Select(item => scope.Headers.ValueAt(ResourceReader.OfField(item)))
            .Select(key => HeaderReader.Fixed(key, input!))];

    private Table ReadTable(Node node)
    {
        ImmutableArray<TableKey> keys = [.. node.List("key").Select(ReadKey)];
        if (keys.All(key => key.Kind is MatchKind.Exact or MatchKind.Lpm)
            && keys.Count(key => key.Kind == MatchKind.Lpm) > 1)
        {
            throw node["key"].Error("a table without priorities can have only one lpm key");
        }

        OrderedDictionary<string, TableAction> byName = [];
        foreach (Node item in (node.Optional("action_ids") ?? node["actions"]).Items)
        {
            TableAction action = item.IsText ? actions.Named(item) : actions.ById[item];
            _ = byName.TryAdd(action.Name, action) || byName[action.Name] == action
                ? actions.Used(action, item)
                : throw item.Error($"the table has another action named {Node.Quote(action.Name)}");
        }

        WithData<ActionProfile>? profile = ProfileOf(node, byName.Values);
        Node? fallback = node.Optional("default_entry");
        Node? written = node.Extension("entries") ?? node.Optional("entries");
        Meter? meter = node.Optional("direct_meters") is { } direct ? DirectMeter(direct) : null;
        Expression? colour = meter is null ? null : scope.Resources.MeterResults.GetValueOrDefault(meter);
        if (meter is { IsCalled: true } && colour is not null)
        {
            byName = new(byName.Select(each => KeyValuePair.Create(each.Key, Metering(each.Value, meter, colour))));
        }

        ImmutableArray<InitialEntry> entries = written is null ? [] : ReadEntries(written, keys, byName);
        ActionCall? defaultAction = fallback is null ? null : ReadCall(fallback, byName);
        bool defaultIsConst = fallback is not null
            && (fallback.Flag("action_const") || fallback.Flag("action_entry_const"));
        node.Count(profile?.Data.Items.Length ?? 0);
        return new Table(node.Name)
        {
            Source = node.Source,
            Keys = keys,
            Actions = [.. byName.Values],
            Size =
                Math.Max((written is null ? node["max_size"] : node.Optional("max_size"))?.Long() ?? 0, entries.Length),
            DefaultAction = defaultAction,
            DefaultIsConst = defaultIsConst,
            Entries = entries,
            EntriesAreConst = written is not null && (node.Extension("entries_const")?.Bool ?? true),
            SupportsTimeout = node.Flag("support_timeout"),
            IsHidden = node.Extension("hidden")?.Bool
                ?? (node.Name.StartsWith("tbl_", StringComparison.Ordinal) && keys.IsEmpty && byName.Count == 1
                && defaultIsConst),
            Counter = CounterOf(node),
            Meter = meter,
            MeterResult = meter is { IsCalled: false } ? colour : null,
            Profile = profile?.Resource,
            GroupActions = [.. (profile is null ? [] : node.Extension("group_actions")?.Items ?? [])
                .Select(name => byName.GetValueOrDefault(name.Text) ?? throw name.Unknown("action"))],
            EmptyGroupAction = node.Extension("empty_group_action") is { } call ? ReadCall(call, byName) : null,
            SelectorKeys =
                node.Extension("selector_input") is { } own ? ReadSelectorKeys(own) : profile?.Data.Items ?? [],
        };
    }

    /// <summary>p4c leaves a PSA program's call of a direct meter out, and says only where the colour goes.</summary>
    private static TableAction Metering(TableAction action, Meter meter, Expression colour)
    {
        ExternCall call = new(meter, "execute_meter", [new OutArgument(colour)]);
        Assign converted = new(colour, Psa.FromMeterColour(colour));
        return new(action.Name, action.Parameters, [call, converted, .. action.Body]) { Source = action.Source };
    }

    private TableKey ReadKey(Node key)
    {
        (Node target, Node type) = (key["target"], key.Extension("match_type") ?? key["match_type"]);
        Expression value = type.Text == "valid"
            ? HeaderReader.Validity(new HeaderRef(scope.Headers.Named[target]))
            : scope.Headers.FixedValueAt(target);
        key.Count(1 + (value.Width / 64));
        MatchKind kind = type.Text switch
        {
            "exact" or "valid" => MatchKind.Exact,
            "lpm" => MatchKind.Lpm,
            "ternary" => MatchKind.Ternary,
            "range" => MatchKind.Range,
            "optional" => MatchKind.Optional,
            _ => throw type.Unknown("match type"),
        };
        string name = key.Optional("name")?.Text
            ?? (target.IsText ? target.Text : string.Join('.', target.Items.Select(part => part.Text)));
        return new TableKey(name, kind, value, key.Optional("mask")?.Hex & Constant.Ones(value.Width));
    }

    private WithData<ActionProfile>? ProfileOf(Node table, IEnumerable<TableAction> listed)
    {
        if (table.Type == "simple")
        {
            return null;
        }

        WithData<ActionProfile> profile =
            table.Type is not ("indirect" or "indirect_ws") ? throw table["type"].Unknown("table type")
            : table.Optional("act_prof_name") is { } own && table.Optional("action_profile") is null
                ? profiles.Add(own, ReadProfile(table, own.Text))
                : profiles[table["action_profile"]];
        if (table.Type == "indirect_ws" && profile.Resource.Algorithm is null)
        {
            throw table["type"].Error($"the action profile {Node.Quote(profile.Resource.Name)} has no selector");
        }

        // A member names its action, and every table of the profile reads the same arguments for it.
        profileActions.TryAdd(profile.Resource, []);
        Dictionary<string, TableAction> shared = profileActions[profile.Resource];
        foreach (TableAction action in listed.Where(action => !shared.TryAdd(action.Name, action)))
        {
            if (!action.Parameters.Select(p => p.Width)
                .SequenceEqual(shared[action.Name].Parameters.Select(p => p.Width)))
            {
                throw table.Error(
                    $"{Node.Quote(action.Name)} has other parameters in another table of the same profile");
            }
        }

        return profile;
    }

    private Counter? CounterOf(Node table)
    {
        if (scope.Resources.DirectCounters.TryGetValue(table.Name, out Counter? counter)
            || !table.Flag("with_counters"))
        {
            return counter;
        }

        unnamedCounters.Add(new Counter(counterNames.Take($"{table.Name}_counter"), null));
        return unnamedCounters[^1];
    }

    private Meter DirectMeter(Node name) =>
        scope.Resources.Meters[name] is { Size: null } meter && boundMeters.Add(meter)
        ? meter
        : throw name.Error("this is not a direct meter, or it belongs to another table");

    private ActionCall ReadCall(Node call, OrderedDictionary<string, TableAction> listed)
    {
        // An older file may list one action and refer here to a copy with the same name.
        TableAction action = listed.GetValueOrDefault(actions.ById[call["action_id"]].Name)
            ?? throw call["action_id"].Error("this is not one of the table's actions");
        List<Node> data = action.Parameters.IsEmpty && call.Optional("action_data") is null
            ? []
            : call["action_data"].Tuple(action.Parameters.Length);
        return new ActionCall(action, [.. data.Select((value, i) => actions.Argument(value, action, i))]);
    }

    private ImmutableArray<InitialEntry> ReadEntries(
        Node list, ImmutableArray<TableKey> keys, OrderedDictionary<string, TableAction> listed)
    {
        bool hasPriorities = keys.Any(key => key.Kind is not (MatchKind.Exact or MatchKind.Lpm));
        Dictionary<string, Node> seen = [];
        return [.. list.Items.Select(entry =>
        {
            ImmutableArray<FieldMatch> match = [.. entry["match_key"].Tuple(keys.Length).Zip(keys, ReadMatch)];
            int priority = hasPriorities
                ? Format.FlipPriority(entry.Optional("priority")?.Int(0, int.MaxValue - 1) ?? 0)
                : 0;
            string identity = $"{priority} {string.Join(' ', match.Zip(keys, Identity))}";
            return seen.TryAdd(identity, entry)
                ? new InitialEntry(
                    match, priority, ReadCall(entry["action_entry"], listed), entry.Extension("const")?.Bool ?? true)
                {
                    Source = entry.Source,
                }
                : throw entry.Error(
                    $"the table already has an entry for {KeyText.Of(keys, match)}"
                    + $"{(hasPriorities ? " at this priority" : "")}: the one at {seen[identity].Position}");
        })];

        static string Identity(FieldMatch match, TableKey key) =>
            $"{match.Value & (key.Mask ?? BigInteger.MinusOne):x}/{match.Mask:x}/{match.High:x}";
    }

    private static FieldMatch ReadMatch(Node node, TableKey key)
    {
        int width = key.Width;
        FieldMatch match = node["match_type"].Text switch
        {
            "valid" when width == 1 => FieldMatch.Exact(node["key"].Bool ? 1 : 0, width),
            "exact" => FieldMatch.Exact(node["key"].Bits(width), width),
            "lpm" => FieldMatch.Prefix(node["key"].Bits(width), node["prefix_length"].Int(0, width), width),
            "ternary" or "optional" =>
                FieldMatch.Masked(node["key"].Bits(width), node["mask"].Hex & Constant.Ones(width)),
            "range" => FieldMatch.Range(node["start"].Bits(width), node["end"].Bits(width)),
            _ => throw node["match_type"].Unknown("match type"),
        };
        bool suits = (match.High is not null) == (key.Kind == MatchKind.Range) && key.Kind switch
        {
            MatchKind.Exact => match.PrefixLength == width,
            MatchKind.Optional => match.PrefixLength == width || match.Mask.IsZero,
            MatchKind.Lpm => match == FieldMatch.Prefix(match.Value, match.PrefixLength, width),
            _ => true,
        };
        return suits
            ? match
            : throw node.Error($"this does not suit the {Format.NameOf(key.Kind)} key {Node.Quote(key.Name)}");
    }
}
