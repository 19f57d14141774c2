using System.Text.Json.Nodes;
using Weft.Model;

namespace Weft.Bmv2Json.Writing;

/// <summary>
/// Writes controls as BMv2's graph of tables and conditions. Other statements go into keyless tables, as with p4c.
/// </summary>
internal sealed class ControlWriter(Target target, ActionWriter actions, TableWriter tables)
{
    private readonly LinearCode flow = new();
    private readonly Dictionary<int, string> names = [];
    private readonly Queue<int> pending = [];
    private readonly Dictionary<Table, List<int>> returns = [];
    private readonly Dictionary<Table, int> entrances = [];
    private readonly HashSet<ActionProfile> profiles = [];
    private readonly UniqueNames nodeNames = new(target.Pipeline.Tables.SelectMany(table => Suffixes(table.Name)));
    private readonly UniqueNames actionNames =
        new(target.Pipeline.Tables.SelectMany(table => table.Actions).SelectMany(action => Suffixes(action.Name)));

    private readonly Dictionary<string, int> nextIds = [];

    public JsonArray Write(ImmutableArray<JsonControl> controls)
    {
        int[] starts = [.. controls.Select(Flatten)];
        foreach ((Table table, int entrance) in entrances)
        {
            FlattenShared(table, entrance);
        }

        // The control plane sees a table even if no packet ever does.
        HashSet<Table> applied = [.. flow.Steps.OfType<Lookup>().Select(lookup => lookup.Table)];
        foreach (Table table in target.Pipeline.Tables.Where(table => !table.IsHidden && !applied.Contains(table)))
        {
            flow.Add(new Lookup(table, null, []));
            flow.Add(new End());
        }

        List<(string? Start, List<(int, JsonObject)> Nodes)> graphs = [.. starts.Select(at => (NodeAt(at), Drain()))];
        for (int position = 0; position < flow.Steps.Count; position++)
        {
            _ = flow.Steps[position] is Lookup ? NodeAt(position) : null;
        }

        graphs[^1].Nodes.AddRange(Drain());
        return Json.Numbered(controls.Zip(graphs, (control, graph) => Write(
            control.Name, graph.Start, [.. graph.Nodes.OrderBy(node => node.Item1)], control == controls[^1])));
    }

    // BMv2's CLI takes any unique ending of a name, so a generated name must not be one.
    private static IEnumerable<string> Suffixes(string name) => [name, name[(name.LastIndexOf('.') + 1)..]];

    private JsonObject Write(string name, string? start, List<(int Position, JsonObject Json)> nodes, bool isLast)
    {
        IEnumerable<ActionProfile> used = isLast
            ? target.Pipeline.Resources.OfType<ActionProfile>()
            : nodes.Select(node => (flow.Steps[node.Position] as Lookup)?.Table.Profile).OfType<ActionProfile>();
        ILookup<bool, JsonObject> isTable = nodes.Select(node => node.Json).ToLookup(json => json.ContainsKey("key"));
        return Json.Named(name, target.Pipeline.Controls.FirstOrDefault(block => block.Name == name)?.Source, new()
        {
            ["init_table"] = start,
            ["tables"] = Numbered("tables", isTable[true]),
            ["action_profiles"] = Numbered("profiles", used.Where(profiles.Add).Select(tables.Write)),
            ["conditionals"] = Numbered("conditionals", isTable[false]),
        });
    }

    /// <summary>Ids are unique across all pipelines.</summary>
    private JsonArray Numbered(string kind, IEnumerable<JsonObject> objects)
    {
        JsonArray list = [];
        int first = nextIds.GetValueOrDefault(kind);
        foreach (JsonObject json in objects)
        {
            nextIds[kind] = list.AddNumbered(json, first) + 1;
        }

        return list;
    }

    private int Flatten(JsonControl control)
    {
        int start = flow.Steps.Count;
        foreach (ImmutableArray<Statement> body in control.Bodies)
        {
            new StatementWriter(target, flow) { WriteApply = Flatten }.WriteBody(body);
        }

        flow.Add(new End());
        return start;
    }

    private void Flatten(StatementWriter code, Apply apply)
    {
        TableFields fields = tables.FieldsOf(apply.Table);
        code.Write(fields.Preparation);
        bool byHit = !apply.OnHit.IsEmpty || !apply.OnMiss.IsEmpty;
        if (fields.Shared is { } shared)
        {
            Call(code, apply.Table, shared);
            code.Write(byHit ? [new If(shared.Hit, apply.OnHit, apply.OnMiss)] : []);
            int after = flow.NewLabel();
            foreach (ActionCase choice in apply.Cases.Where(choice => !choice.Actions.IsEmpty))
            {
                int next = flow.NewLabel();
                code.GoToUnless(
                    choice.Actions
                        .Select(
                            Expression (ran) => ExpressionWriter.Is(shared.Ran, apply.Table.Actions.IndexOf(ran) + 1))
                        .Aggregate((a, b) => new Binary(BinaryOperator.Or, a, b)),
                    next);
                code.Write(choice.Body);
                flow.Add(new GoTo(after));
                flow.Add(new LabelStep(next));
            }

            flow.Add(new LabelStep(after));
            return;
        }

        List<(int Label, ImmutableArray<Statement> Body)> branches = byHit
            ? [(flow.NewLabel(), apply.OnMiss)]
            : [.. apply.Cases.Select(choice => (flow.NewLabel(), choice.Body))];
        Dictionary<TableAction, int> onAction = apply.Cases
            .SelectMany((choice, i) => choice.Actions.Select(action => (action, branches[i].Label))).ToDictionary();
        flow.Add(new Lookup(apply.Table, byHit ? branches[0].Label : null, onAction));
        code.Write(apply.OnHit);
        int end = flow.NewLabel();
        foreach ((int label, ImmutableArray<Statement> body) in branches)
        {
            flow.Add(new GoTo(end));
            flow.Add(new LabelStep(label));
            code.Write(body);
        }

        flow.Add(new LabelStep(end));
    }

    // A table is one node of the graph, so one that is applied in several places is called like a subroutine.
    private void Call(StatementWriter code, Table table, SharedTable shared)
    {
        if (returns.TryAdd(table, []))
        {
            entrances[table] = flow.NewLabel();
        }

        code.Write(Set(shared.Caller, returns[table].Count), Set(shared.Ran, 0));
        returns[table].Add(flow.NewLabel());
        flow.Add(new GoTo(entrances[table]));
        flow.Add(new LabelStep(returns[table][^1]));
    }

    private void FlattenShared(Table table, int entrance)
    {
        SharedTable shared = tables.FieldsOf(table).Shared!;
        StatementWriter code = new(target, flow) { Source = table.Source };
        int missed = flow.NewLabel();
        flow.Add(new LabelStep(entrance));
        code.Write(Set(shared.Hit, 0));
        flow.Add(new Lookup(table, missed, []));
        code.Write(Set(shared.Hit, 1));
        flow.Add(new LabelStep(missed));
        foreach ((int caller, int label) in returns[table].Index().SkipLast(1))
        {
            code.GoToUnless(new Unary(UnaryOperator.Complement, ExpressionWriter.Is(shared.Caller, caller)), label);
        }

        flow.Add(new GoTo(returns[table][^1]));
    }

    private static Assign Set(FieldRef field, int value) => new(field, new Constant(value, field.Width));

    /// <summary>The name of the first node at or after a position. A new node is queued to be written.</summary>
    private string? NodeAt(int position)
    {
        position = flow.Resolve(position);
        if (flow.Steps[position] is not End && !names.ContainsKey(position))
        {
            names[position] = flow.Steps[position] switch
            {
                Lookup lookup => lookup.Table.Name,
                GoToUnless => nodeNames.Take($"node_{names.Count + 2}"),
                var step => nodeNames.Take($"tbl_{NameFrom(step)}"),
            };
            pending.Enqueue(position);
        }

        return names.GetValueOrDefault(position);
    }

    private static SourcePosition? SourceOf(Step step) => (step as Do)?.Source ?? (step as Begin)?.Source;

    private static string NameFrom(Step step) => SourceOf(step) is { } source
        ? string.Concat(Path.GetFileNameWithoutExtension(source.File).Where(char.IsAsciiLetterOrDigit)) + source.Line
        : "act";

    private List<(int, JsonObject)> Drain()
    {
        List<(int, JsonObject)> nodes = [];
        while (pending.TryDequeue(out int position))
        {
            nodes.Add((position, flow.Steps[position] switch
            {
                Lookup lookup => WriteTable(lookup, position),
                GoToUnless branch => Json.Named(names[position], branch.Source, new()
                {
                    ["expression"] = branch.Condition,
                    ["true_next"] = NodeAt(position + 1),
                    ["false_next"] = NodeAt(flow.PositionOf(branch.Label)),
                }),
                _ => WriteStatements(position),
            }));
        }

        return nodes;
    }

    private JsonObject WriteTable(Lookup lookup, int position)
    {
        string? next = NodeAt(position + 1);
        JsonObject nextTables = [];
        if (lookup.OnMiss is { } missed)
        {
            (nextTables[Format.Hit], nextTables[Format.Miss]) = (next, NodeAt(flow.PositionOf(missed)));
            return tables.Write(lookup.Table, null, nextTables);
        }

        foreach (TableAction action in lookup.Table.Actions)
        {
            nextTables[action.Name] = lookup.OnAction.TryGetValue(action, out int to)
                ? NodeAt(flow.PositionOf(to))
                : next;
        }

        return tables.Write(lookup.Table, next, nextTables);
    }

    private JsonObject WriteStatements(int start)
    {
        Step first = flow.Steps[start];
        int position = first is Begin ? start + 1 : start;
        List<JsonObject> primitives = [];
        for (; flow.Steps[position] is Do step; position++)
        {
            primitives.Add(step.Json);
        }

        TableAction action = new(actionNames.Take(NameFrom(first)), [], []);
        Table table = new(names[start])
        {
            Actions = [action],
            DefaultAction = new ActionCall(action, []),
            DefaultIsConst = true,
            IsHidden = true,
            Source = SourceOf(first),
        };
        string? next = NodeAt(position);
        return tables.Write(
            table, next, new() { [action.Name] = next }, [actions.Write(action.Name, null, [], primitives)])
            .ExtendIf(first is Begin, "calls", (first as Begin)?.Name);
    }
}
