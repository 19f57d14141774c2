using Weft.Model;

namespace Weft.Bmv2Json.Reading;

/// <summary>Reads a control's graph of tables, conditions and action calls.</summary>
internal sealed class ControlReader
{
    private readonly Node root;
    private readonly Scope scope;
    private readonly ActionReader actions;
    private readonly TableReader tables;

    // A pipeline may lead into the nodes of another.
    private readonly Registry<Declared> declared = new("table or condition");
    private readonly OrderedDictionary<Declared, int> reached = [];
    private readonly HashSet<TableAction> inlined = [];

    public ControlReader(Node root, Scope scope, ActionReader actions, TableReader tables)
    {
        (this.root, this.scope, this.actions, this.tables) = (root, scope, actions, tables);
        foreach (Node pipeline in root.List("pipelines"))
        {
            declared.Read(pipeline.List("tables"), node => new Declared(node, ReadTable));
            declared.Read(pipeline.List("conditionals"), node => new Declared(node, ReadCondition));
            declared.Read(pipeline.List("action_calls"), node => new Declared(node, ReadCall));
        }
    }

    /// <summary>Reads one of Weft's extension pipelines; empty if the file lacks it.</summary>
    public ImmutableArray<Statement> ReadOptional(string name) =>
        root.List("pipelines").Find(pipeline => pipeline.Name == name) is { } found ? Read(found) : [];

    public ImmutableArray<Statement> Read(Node pipeline)
    {
        reached.Clear();
        inlined.Clear();
        Reach(pipeline.Optional("init_table"));
        List<GraphNode> graph = [];
        while (graph.Count < reached.Count)
        {
            Declared next = reached.GetAt(graph.Count).Key;
            next.Node.Count();
            scope.Scratch.During(() => graph.Add(next.Read(next.Node)));
        }

        return GraphLayout.Of(graph, scope.NewLabel);
    }

    private int Reach(Node? name)
    {
        if (name is null or { IsNull: true })
        {
            return GraphLayout.End;
        }

        reached.TryAdd(declared[name], reached.Count);
        return reached[declared[name]];
    }

    private GraphNode ReadCondition(Node node)
    {
        Body body = new(scope) { Source = node.Source };
        Expression condition = node.Optional("expression") is { } test
            ? new ExpressionReader(body).Truth(test)
            : Constant.False;
        return GraphNode.Branch(
            body.Take(), condition, Reach(node.Optional("true_next")), Reach(node.Optional("false_next")), node.Source);
    }

    private GraphNode ReadCall(Node node)
    {
        TableAction action = actions.Used(actions.ById[node["action_id"]], node);
        return action.Parameters.IsEmpty
            ? GraphNode.Straight(
                [new InlinedAction(action.Name, [], Inlined(action))], Reach(node.Optional("next_node")))
            : throw node["action_id"].Error("an action with parameters can be run only by a table");
    }

    private GraphNode ReadTable(Node node)
    {
        Table table = tables.Named[node["name"]];
        Node nextTables = node["next_tables"];
        Dictionary<string, Node> next = [];
        foreach ((string key, Node value) in nextTables.Members)
        {
            next[key] = value;
        }

        int After(string key) =>
            Reach(next.GetValueOrDefault(key) ?? throw nextTables.Error($"{Node.Quote(key)} is missing"));

        Apply apply = new(table) { Source = table.Source };
        bool byHit = next.ContainsKey(Format.Hit) || next.ContainsKey(Format.Miss);
        if (table is { IsHidden: true, Keys: [], Entries: [], Profile: null, DefaultIsConst: true }
            && table.DefaultAction is { Arguments: [], Action: var action })
        {
            // The table stays among the resources, where BMv2's tools expect it, but no packet needs it.
            string? name = node.Extension("calls")?.Text
                ?? (action.Name.Contains('.', StringComparison.Ordinal) ? action.Name : null);
            ImmutableArray<Statement> body = Inlined(action);
            return GraphNode.Straight(
                name is null ? body : [new InlinedAction(name, [], body) { Source = table.Source }],
                After(byHit ? Format.Miss : action.Name));
        }

        if (byHit)
        {
            return new([After(Format.Hit), After(Format.Miss)], null, arms =>
                [apply with { OnHit = arms[0], OnMiss = arms[1] }]);
        }

        // 'base_default_next' counts only while the table has no default action.
        ILookup<int, TableAction> groups = table.Actions.ToLookup(listed => After(listed.Name));
        int otherwise = table.DefaultAction is null
            ? Reach(node.Optional("base_default_next"))
            : groups.MaxBy(group => group.Count())!.Key;
        IGrouping<int, TableAction>[] cases = [.. groups.Where(group => group.Key != otherwise)];
        return new GraphNode([.. cases.Select(group => group.Key)], otherwise, arms =>
            [apply with { Cases = [.. cases.Zip(arms, (group, body) => new ActionCase([.. group], body))] }]);
    }

    /// <summary>An action's body, with fresh labels if it was already inlined in this control.</summary>
    private ImmutableArray<Statement> Inlined(TableAction action)
    {
        Dictionary<int, int> renamed = [];
        return inlined.Add(action) ? action.Body : Copy(action.Body);

        int Rename(int label) => renamed.TryGetValue(label, out int fresh) ? fresh : renamed[label] = scope.NewLabel();

        ImmutableArray<Statement> Copy(ImmutableArray<Statement> body) =>
        [
            .. body.Select(statement => statement switch
            {
                Label label => new Label(Rename(label.Id)),
                Jump jump => new Jump(Rename(jump.Label)),
                If branch => branch with { Then = Copy(branch.Then), Else = Copy(branch.Else) },
                _ => statement,
            }),
        ];
    }

    private sealed record Declared(Node Node, Func<Node, GraphNode> Read);
}
