using System.Text.Json.Nodes;
using Weft.Model;

namespace Weft.Bmv2Json.Writing;

/// <summary>Writes actions, with <c>_jump</c> for their branches and loops.</summary>
internal sealed class ActionWriter(Target target)
{
    // Tables that share an action profile must have the very same actions, so equal ones are listed once.
    private readonly Dictionary<string, int> idsByText = [];

    public JsonArray Written { get; } = [];

    /// <param name="prologue">What runs before the action's own body.</param>
    /// <returns>The action's id.</returns>
    public int Write(TableAction action, IEnumerable<Statement> prologue)
    {
        LinearCode flow = new();
        new StatementWriter(target, flow, action.Parameters).WriteBody([.. prologue, .. action.Body]);
        flow.Add(new End());
        return Write(action.Name, action.Source, action.Parameters, Primitives(flow));
    }

    public int Write(
        string name, SourcePosition? source, ImmutableArray<ActionParameter> parameters, IEnumerable<JsonObject> body)
    {
        JsonObject json = Json.Named(name, source, new()
        {
            ["runtime_data"] = Json.List(parameters.Select(parameter =>
                new JsonObject { ["name"] = parameter.Name, ["bitwidth"] = parameter.Width }
                    .ExtendIf(parameter.Signed, "signed", true))),
            ["primitives"] = Json.List(body),
        });
        string text = Json.Text(json);
        return idsByText.TryGetValue(text, out int id) ? id : idsByText[text] = Written.AddNumbered(json);
    }

    private static IEnumerable<JsonObject> Primitives(LinearCode flow)
    {
        List<Step> kept = [];
        int[] offsets = new int[flow.Steps.Count];
        for (int i = 0; i < offsets.Length; i++)
        {
            offsets[i] = kept.Count;
            if (flow.Steps[i] is Do or GoToUnless || (flow.Steps[i] is GoTo jump && !FallsTo(i + 1, jump.Label)))
            {
                kept.Add(flow.Steps[i]);
            }
        }

        return kept.Select(step => step switch
        {
            GoTo jump => Json.Primitive("_jump", null, Offset(jump.Label)),
            GoToUnless branch => Json.Primitive(
                "_jump_if_zero",
                branch.Source,
                Json.Parameter(Json.Operation("b2d", null, branch.Condition)),
                Offset(branch.Label)),
            _ => ((Do)step).Json,
        });

        JsonObject Offset(int label) => Json.Number(offsets[flow.PositionOf(label)]);

        bool FallsTo(int position, int label) =>
            flow.Steps[position] is LabelStep mark && (mark.Label == label || FallsTo(position + 1, label));
    }
}
