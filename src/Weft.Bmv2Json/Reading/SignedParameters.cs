namespace Weft.Bmv2Json.Reading;

/// <summary>
/// The action parameters that some entry of the file gives a negative value. p4c writes a parameter's width and not
/// its sign, so that is the only trace of an <c>int&lt;W&gt;</c>.
/// </summary>
internal sealed class SignedParameters
{
    // By name, since p4c writes a copy of an action for each table, and all copies have the same parameters.
    private readonly HashSet<(string Action, int Parameter)> found = [];

    public SignedParameters(Node root)
    {
        Registry<string> names = new("action");
        root.List("actions").ForEach(action => names.Add(action["id"], action.Name));
        foreach (Node call in root.List("pipelines").SelectMany(pipeline => pipeline.List("tables")).SelectMany(Calls))
        {
            foreach ((int i, Node value) in call.List("action_data").Index())
            {
                if (value.LongText.StartsWith('-') && !value.Hex.IsZero)
                {
                    found.Add((names[call["action_id"]], i));
                }
            }
        }
    }

    public bool Contains(string action, int parameter) => found.Count > 0 && found.Contains((action, parameter));

    private static IEnumerable<Node> Calls(Node table) =>
        ((table.Extension("entries") ?? table.Optional("entries"))?.Items ?? []).Select(entry => entry["action_entry"])
            .Append(table.Optional("default_entry")).OfType<Node>();
}
