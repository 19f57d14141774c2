using System.Numerics;
using Weft.Model;

namespace Weft.Bmv2Json.Reading;

/// <summary>Reads actions, whose primitives may jump and exit.</summary>
internal sealed class ActionReader
{
    private readonly Scope scope;
    private readonly Dictionary<string, TableAction> firstByName = [];
    private readonly Dictionary<TableAction, long> sizes = [];
    private readonly SignedParameters signed;
    private FieldRef? exiting;

    public ActionReader(Node root, Scope scope)
    {
        (this.scope, signed) = (scope, new SignedParameters(root));
        foreach (Node node in root.List("actions"))
        {
            long before = node.Parts;
            TableAction action = ById.Add(node["id"], Read(node));
            firstByName.TryAdd(action.Name, action);
            sizes[action] = node.Parts - before + action.Parameters.Length + 1;
        }
    }

    public Registry<TableAction> ById { get; } = new("action");

    /// <summary>Older files list a table's actions by name alone.</summary>
    public TableAction Named(Node name) => firstByName.GetValueOrDefault(name.Text) ?? throw name.Unknown("action");

    /// <summary>Counts an action's code against the size limit again, for each table or call that copies it.</summary>
    public TableAction Used(TableAction action, Node at)
    {
        at.Count(sizes[action]);
        return action;
    }

    /// <summary>The bit pattern of the value that an entry gives to one of an action's parameters.</summary>
    public BigInteger Argument(Node value, TableAction action, int parameter)
    {
        int width = action.Parameters[parameter].Width;
        BigInteger bits = value.Bits(width);
        return !signed.Contains(action.Name, parameter) || Constant.Wrap(bits, width, true).Value == value.Hex
            ? bits
            : throw value.Error($"this parameter gets negative values, so each must fit in 'int<{width}>'");
    }

    private TableAction Read(Node node)
    {
        Registry<ActionParameter> parameters = new("parameter");
        List<Expression> locals = [];
        foreach ((int i, Node data) in node.List("runtime_data").Index())
        {
            // BMv2 treats action data as signed only if the file gives it a negative value.
            bool hasSign = signed.Contains(node.Name, i);
            ActionParameter parameter =
                new(data.Name, data["bitwidth"].Width(), hasSign || data.ExtensionFlag("signed"));
            parameters.Add(data["name"], parameter);
            locals.Add(Term.Convert(new ParameterRef(parameter), parameter.Width, hasSign));
        }

        Body body = new(scope) { Locals = [.. locals] };
        return new TableAction(node.Name, [.. parameters.Values], ReadBody(node.List("primitives"), body))
        {
            Source = node.Source,
        };
    }

    private ImmutableArray<Statement> ReadBody(List<Node> primitives, Body body)
    {
        ExpressionReader operands = new(body);
        PrimitiveReader reader = new(body);
        List<GraphNode> graph = [];
        Node? lateExit = null;
        foreach ((int i, Node primitive) in primitives.Index())
        {
            primitive.Count();
            body.Source = primitive.Source;
            switch (primitive["op"].Text)
            {
                case "_jump":
                    graph.Add(GraphNode.Straight([], JumpTarget(primitive)));
                    break;
                case "_jump_if_zero":
                    List<Node> parameters = primitive["parameters"].Tuple(2);
                    scope.Scratch.During(() =>
                    {
                        Expression condition = operands.Truth(parameters[0]);
                        int target = At(operands.Known(parameters[1], int.MaxValue));
                        graph.Add(GraphNode.Branch(body.Take(), condition, At(i + 1), target, body.Source));
                    });
                    break;
                case "exit" when At(i + 1) == GraphLayout.End || JumpTarget(primitives[i + 1]) == GraphLayout.End:
                    body.Add([.. scope.PendingDigests(primitive), new Exit()]);
                    graph.Add(GraphNode.Straight(body.Take(), null));
                    break;
                case "exit":
                    // BMv2 finishes the action first.
                    lateExit = primitive;
                    body.Add(new Assign(exiting ??= scope.Headers.NewTemporary("exiting", 1), Constant.True));
                    graph.Add(GraphNode.Straight(body.Take(), At(i + 1)));
                    break;
                default:
                    reader.Read(primitive);
                    graph.Add(GraphNode.Straight(body.Take(), At(i + 1)));
                    break;
            }
        }

        ImmutableArray<Statement> statements = GraphLayout.Of(graph, scope.NewLabel);
        return lateExit is null ? statements : statements.Add(
            new If(
                exiting!, [new Assign(exiting!, Constant.False), .. scope.PendingDigests(lateExit), new Exit()], []));

        int At(int offset) => offset < primitives.Count ? offset : GraphLayout.End;

        int? JumpTarget(Node primitive) =>
            primitive["op"].Text == "_jump"
                ? At(operands.Known(primitive["parameters"].Tuple(1)[0], int.MaxValue))
                : null;
    }
}
