using Weft.IO;
using Weft.Model;

namespace Weft.Bmv2Json.Reading;

/// <summary>Reads a primitive that calls one of psa_switch's externs, or that Weft wrote for what those lack.</summary>
internal sealed class PsaCallReader(Body body, ExpressionReader operands, Node primitive)
{
    private readonly ResourceReader resources = body.Scope.Resources;

    private string MeterMethod => primitive.ExtensionFlag("aware") ? "execute_aware" : "execute_meter";

    public bool TryRead()
    {
        string op = primitive["op"].Text;
        switch (op)
        {
            case "no_op" when primitive.Extension("counter") is { } name:
                Call(resources.Counters[name] is { Size: null } direct ? direct : throw Indexed(name), "count");
                break;
            case "assign" when primitive.Extension("meter") is { } name:
                Meter meter = resources.Meters[name];
                Call(meter.Size is null ? meter : throw Indexed(name), MeterMethod, Out(Parameters(2)[0]));
                break;
            case "_Counter_count" when Parameters(2) is var p:
                Counter counter = resources.Counters[p[0].Value];
                Call(counter.Size is null ? throw Direct(p[0]) : counter, "count", Word(p[1]));
                break;
            case "_Meter_execute":
                Execute(primitive["parameters"].Tuple(2, optional: 1));
                break;
            case "_Hash_get_hash" when Parameters(3) is var p:
                Call(Hash(p[0]), "update", new InArgument(Constant.True), WholeBytes(p[2]), Out(p[1]));
                break;
            case "_Hash_get_hash_mod" when Parameters(5) is var p:
                Call(Hash(p[0]), "hash", Out(p[1]), Word(p[2]), WholeBytes(p[3]), Word(p[4]));
                break;
            case "_Checksum_update" when Parameters(2) is var p:
                (Calculation crc, DataArgument data) = resources.Calculations[p[0].Value];
                primitive.Count(data.Items.Length);
                Call(crc, "extend", Out(p[1]), data);
                break;
            case "Checksum":
                throw primitive["op"].Error("p4c leaves out what a 'Checksum' is to do; compile the program with Weft");
            case var _ when op.StartsWith("_InternetChecksum_", StringComparison.Ordinal):
                ReadSum(op["_InternetChecksum_".Length..], primitive["parameters"].Tuple(1, optional: 2)[0]);
                break;
            default:
                return false;
        }

        return true;
    }

    private static InputException Indexed(Node name) => name.Error("this does not belong to a table");

    private static InputException Direct(Node name) => name.Error("this belongs to a table, and has no index");

    private List<Node> Parameters(int count) => primitive["parameters"].Tuple(count);

    private void Call(Resource target, string method, params ImmutableArray<Argument> arguments) =>
        body.Add(new ExternCall(target, method, arguments));

    private InArgument Word(Node parameter) => new(operands.Word(parameter));

    private OutArgument Out(Node parameter) => new(HeaderReader.Fixed(operands.Field(parameter), parameter));

    private void Store(Node target, Expression value) =>
        new PrimitiveReader(body).Store(operands.Field(target), Term.Of(value), target);

    private Calculation Hash(Node parameter) => resources.Calculations[parameter.Value].Resource;

    private IEnumerable<Expression> Items(Node list) => (list.Value.IsArray ? list.Value.Items : [list.Value])
        .SelectMany(item => item.Optional("bitwidth") is { } width
            ? [operands.Number(item).Low(width.Width())]
            : operands.Items(item));

    private DataArgument WholeBytes(Node list) => Psa.WholeBytes(new DataArgument([.. Items(list)]));

    /// <summary>The colour is the last parameter, and is left out if the program does not use it.</summary>
    private void Execute(List<Node> parameters)
    {
        Meter meter = resources.Meters[parameters[0].Value];
        FieldRef colour = body.Scope.Scratch.Take(2);
        Node? result = parameters.ElementAtOrDefault(2);
        bool isRead = result is not null && primitive.ExtensionFlag("aware");
        InArgument index = Word(parameters[1]);
        body.Add(new Assign(colour, isRead ? Psa.ToMeterColour(operands.Number(result!).Low(2)) : new Constant(0, 2)));
        Call(meter.Size is null ? throw Direct(parameters[0]) : meter, MeterMethod, index, new OutArgument(colour));
        if (result is not null)
        {
            Store(result, Psa.FromMeterColour(colour));
        }
    }

    private void ReadSum(string method, Node instance)
    {
        FieldRef sum = resources.Sums[instance.Value];
        Unary checksum = new(UnaryOperator.Complement, sum);
        switch (method)
        {
            case "clear":
                body.Add(new Assign(sum, new Constant(0, sum.Width)));
                break;
            case "set_state":
                body.Add(new Assign(sum, operands.Number(Parameters(2)[1]).Low(sum.Width)));
                break;
            case "get" or "get_state":
                Store(Parameters(2)[1], method == "get" ? checksum : sum);
                break;
            case "get_verify" when Parameters(3) is var p:
                Store(p[1], new Comparison(Relation.Equal, checksum, operands.Number(p[2]).Low(sum.Width)));
                break;
            case "add" or "subtract" when Parameters(2)[1] is var list:
                Expression[] data = [.. Items(list).Select(item => HeaderReader.Fixed(item, list))];
                list.Count(data.Sum(item => item.Width / 8L));
                body.Add([.. OnesComplement.Add(sum, body.Scope.Scratch.Take(64), data, method == "subtract")]);
                break;
            default:
                throw primitive["op"].Unknown("primitive");
        }
    }
}
