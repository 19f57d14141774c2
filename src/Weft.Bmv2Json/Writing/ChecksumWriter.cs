using System.Text.Json.Nodes;
using Weft.Model;

namespace Weft.Bmv2Json.Writing;

/// <summary>A pipeline of the JSON, and the blocks that it runs one after another.</summary>
internal sealed record JsonControl(string Name, ImmutableArray<ImmutableArray<Statement>> Bodies);

/// <summary>
/// Writes the checksum controls and the deparser's statements. BMv2 runs only a list of checksums before ingress and
/// after egress. Other statements are merged into ingress or egress if that keeps the behaviour, and otherwise get a
/// pipeline of their own.
/// </summary>
internal sealed class ChecksumWriter
{
    private readonly Target target;

    public ChecksumWriter(Target target)
    {
        this.target = target;
        (ImmutableArray<Statement> verify, ImmutableArray<Statement> compute) =
            (Body("verify_checksum"), Body("compute_checksum"));
        ImmutableArray<Statement> egress = Body("egress");
        ImmutableArray<Statement> deparse = [.. target.Pipeline.Deparsers.SelectMany(deparser => deparser.Body)];
        bool mergesIntoEgress =
            Reached(egress).All(AllowsMergeAfter) && Reached([.. compute, .. deparse]).All(OnlyEditsPacket);
        compute = (deparse.IsEmpty || !mergesIntoEgress) && TryList(compute, "update") ? [] : compute;
        verify = TryList(verify, "verify") ? [] : verify;
        bool mergesIntoIngress = !Reached(verify).Any(statement => statement is Exit);

        List<JsonControl> controls =
        [
            new("ingress", mergesIntoIngress ? [verify, Body("ingress")] : [Body("ingress")]),
            new("egress", mergesIntoEgress ? [egress, compute, deparse] : [egress]),
        ];
        AddSeparate("verify_checksum", mergesIntoIngress ? [] : verify);
        AddSeparate("compute_checksum", mergesIntoEgress ? [] : compute);
        AddSeparate("deparser", mergesIntoEgress ? [] : deparse);
        Controls = [.. controls];

        void AddSeparate(string name, ImmutableArray<Statement> body)
        {
            if (!body.IsEmpty)
            {
                target.Warnings.Add(body[0].Source, $"does not run these statements of the {name} block");
                controls.Add(new JsonControl(name, [body]));
            }
        }
    }

    public JsonArray Written { get; } = [];

    public ImmutableArray<JsonControl> Controls { get; }

    private ImmutableArray<Statement> Body(string control) =>
        target.Pipeline.Controls.FirstOrDefault(block => block.Name == control)?.Body ?? [];

    /// <summary>The statements of a body and of the actions of its tables.</summary>
    private static IEnumerable<Statement> Reached(ImmutableArray<Statement> body) => Walk.Statements(body).Concat(
        Walk.Statements(body).OfType<Apply>().SelectMany(a => a.Table.Actions)
            .SelectMany(a => Walk.Statements(a.Body)));

    private static bool AllowsMergeAfter(Statement inEgress) =>
        inEgress is not (Exit or ExternCall { Target: null, Method: "clone_egress" });

    /// <summary>Whether a statement has no visible effect when it runs for a packet that is then dropped.</summary>
    private bool OnlyEditsPacket(Statement statement) => statement switch
    {
        Apply or Exit or ExternCall { Target: not Calculation } => false,
        Assign assign => !Walk.Parts(assign.Target).Contains(new FieldRef(target.Pipeline.Intrinsics["egress_spec"])),
        _ => true,
    };

    private bool TryList(ImmutableArray<Statement> body, string method)
    {
        List<(ExternCall Call, JsonObject Condition, DataArgument Data, Field Sum)> listed = [];
        LinearCode preparation = new();
        StatementWriter code = new(target, preparation);
        foreach (Statement statement in body)
        {
            if (statement is not ExternCall { Arguments: [InArgument condition, DataArgument data, var sum] } call
                || call is not { Target: Calculation } || call.Method != method
                || Walk.Expressions(sum).Single() is not FieldRef { Index: null, Signed: false } field
                || !data.Items.All(item => item is Constant or FieldRef { Index: null }))
            {
                return false;
            }

            target.Scratch.During(() => listed.Add((call, code.Expressions.Truth(condition.Value), data, field.Field)));
        }

        if (preparation.Steps.Count > 0)
        {
            return false;
        }

        foreach ((ExternCall call, JsonObject condition, DataArgument data, Field sum) in listed)
        {
            Written.AddNumbered(
                Json.Named(Written.Count == 0 ? "cksum" : $"cksum_{Written.Count - 1}", call.Source, new()
                {
                    ["target"] = target.Headers.PlaceOf(sum),
                    ["type"] = "generic",
                    ["calculation"] = target.Resources.Use((Calculation)call.Target!, data, code.InField),
                    ["verify"] = method == "verify",
                    ["update"] = method == "update",
                    ["if_cond"] = condition,
                }));
        }

        return true;
    }
}
