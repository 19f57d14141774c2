using Weft.Model;

namespace Weft.Bmv2Json.Reading;

/// <summary>Reads the list of checksums into the statements that run before ingress and after egress.</summary>
internal sealed class ChecksumReader
{
    private readonly Scope scope;
    private readonly UniqueNames names;

    public ChecksumReader(Node root, Scope scope)
    {
        (this.scope, names) = (scope, new UniqueNames(scope.Resources.Calculations.Keys));
        foreach (Node checksum in root.List("checksums"))
        {
            scope.Scratch.During(() => Read(checksum));
        }
    }

    public List<Statement> Verify { get; } = [];

    public List<Statement> Update { get; } = [];

    /// <summary>The calculations generated for checksums that do not name one.</summary>
    public List<Calculation> Calculations { get; } = [];

    private void Read(Node node)
    {
        FieldRef sum = new(scope.Headers.FieldAt(node["target"]));
        HeaderReader.Fixed(sum, node["target"]);
        Expression present = HeaderReader.Validity(new HeaderRef(sum.Field.Header));
        (Calculation calculation, DataArgument data) = node.Type switch
        {
            "generic" => scope.Resources.Calculations[node["calculation"]],
            "ipv4" => OverHeader(node, sum),
            _ => throw node["type"].Unknown("checksum type"),
        };
        node.Count(2 * data.Items.Length);
        Body body = new(scope) { Source = node.Source };
        Expression condition = node.Optional("if_cond") is { } test
            ? new ExpressionReader(body).Truth(test)
            : Constant.True;
        ImmutableArray<Statement> first = body.Take();
        Expression ifPresent = condition == present || present is Constant ? condition
            : condition == Constant.True ? present
            : new Binary(BinaryOperator.And, present, condition);
        if (node.Flag("verify", otherwise: true))
        {
            Verify.AddRange([.. first, Call("verify", ifPresent, new InArgument(sum))]);
        }

        if (node.Flag("update", otherwise: true))
        {
            Update.AddRange(
                [.. first, Call("update", node.Type == "ipv4" ? ifPresent : condition, new OutArgument(sum))]);
        }

        ExternCall Call(string method, Expression when, Argument last) =>
            new(calculation, method, [new InArgument(when), data, last]) { Source = node.Source };
    }

    private WithData<Calculation> OverHeader(Node node, FieldRef sum)
    {
        Calculations.Add(new Calculation(names.Take(node.Name), "csum16"));
        IEnumerable<FieldRef> fields = ExpressionReader.FieldsOf(new HeaderRef(sum.Field.Header), node);
        return new(Calculations[^1], new DataArgument(
            [.. fields.Select(Expression (f) => f == sum ? new Constant(0, f.Width) : f)]));
    }
}
