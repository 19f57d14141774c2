using Weft.IO;
using Weft.Model;

namespace Weft.Bmv2Json.Reading;

/// <summary>Reads one primitive that calls on the switch, a resource or an extern.</summary>
internal sealed class CallReader(Body body, ExpressionReader operands, Node primitive)
{
    private readonly ResourceReader resources = body.Scope.Resources;
    private readonly string op = primitive["op"].Text;

    public void Read()
    {
        switch (op)
        {
            case "drop" when !body.Scope.Headers.IsPsa && Parameters(0) is []:
                ImmutableDictionary<string, Field> intrinsics = body.Scope.Headers.Intrinsics;
                Drop(intrinsics["egress_spec"], intrinsics.GetValueOrDefault("mcast_grp"));
                break;
            case "mark_to_drop" when Parameters(1) is [var metadata]:
                Header header = operands.Header(metadata).Header;
                Drop(
                    body.Scope.Headers.FieldOf(header, "egress_spec")
                        ?? throw metadata.Error("this has no 'egress_spec'"),
                    body.Scope.Headers.FieldOf(header, "mcast_grp"));
                break;
            case "count" when Parameters(2) is var p:
                Counter counter = resources.Counters[Of("counter_array", p[0])];
                Call(counter.Size is null ? throw Direct(p[0]) : counter, "count", Word(p[1]));
                break;
            case "execute_meter" when Parameters(3) is var p:
                Meter meter = resources.Meters[Of("meter_array", p[0])];
                Call(meter.Size is null ? throw Direct(p[0]) : meter, "execute_meter", Word(p[1]), Out(p[2]));
                break;
            case "register_read" when Parameters(3) is var p:
                ReadRegister(p[0], resources.Registers[Of("register_array", p[1])], Word(p[2]));
                break;
            case "register_write" when Parameters(3) is var p:
                Register register = resources.Registers[Of("register_array", p[0])];
                primitive.Count(register.Width / 256);
                Call(register, "write", Word(p[1]), new InArgument(operands.Number(p[2]).Low(register.Width)));
                break;
            case "modify_field_with_hash_based_offset" when Parameters(4) is var p:
                (Calculation hash, DataArgument data) = resources.Calculations[Of("calculation", p[2])];
                primitive.Count(data.Items.Length);
                Call(hash, "hash", Out(p[0]), Word(p[1]), data, Word(p[3]));
                break;
            case "modify_field_rng_uniform" when Parameters(3) is var p:
                Call(null, "random", Out(p[0]), Word(p[1]), Word(p[2]));
                break;
            case "generate_digest" when Parameters(2) is var p:
                ReadDigest(p[1]);
                break;
            case "clone_ingress_pkt_to_egress" or "clone_egress_pkt_to_egress" when Parameters(2) is var p:
                Call(null, op[..^"_pkt_to_egress".Length], new InArgument(operands.Number(p[0]).Low(32)), List(p[1]));
                break;
            case "resubmit" or "recirculate":
                Call(null, op, List(Parameters(1)[0]));
                break;
            case "truncate":
                Call(null, op, new InArgument(operands.Number(Parameters(1)[0]).Low(32)));
                break;
            case "assert" or "assume":
                Call(null, op, new InArgument(operands.Truth(Parameters(1)[0])));
                break;
            case "log_msg" when Parameters(2) is var p:
                TextArgument text = new((primitive.Extension("text") ?? Of("string", p[0])).LongText);
                Call(null, op, text, new DataArgument([.. Of("parameters_vector", p[1]).Items.Select(operands.Exact)]));
                break;
            case "random" or "clone_ingress" or "clone_egress":
                throw primitive["op"].Unknown("primitive");
            default:
                ReadExtern();
                break;
        }
    }

    private List<Node> Parameters(int count) =>
        count == 0 && primitive.Optional("parameters") is null ? [] : primitive["parameters"].Tuple(count);

    private void Call(Resource? target, string method, params ImmutableArray<Argument> arguments) =>
        body.Add(new ExternCall(target, method, arguments));

    private static Node Of(string type, Node parameter) => parameter.Type == type
        ? parameter.Value
        : throw parameter["type"].Error($"expected '{type}', found {Node.Quote(parameter.Type)}");

    private static InputException Direct(Node array) => array.Error("this belongs to a table, and has no index");

    private InArgument Word(Node parameter) => new(operands.Word(parameter));

    private OutArgument Out(Node parameter) => new(HeaderReader.Fixed(operands.Field(parameter), parameter));

    private InArgument List(Node id) => new(new Constant(operands.Known(id, int.MaxValue), 32));

    private void Drop(Field port, Field? group) => Call(
        null,
        "mark_to_drop",
        new OutArgument(HeaderReader.Fixed(new FieldRef(port), primitive)),
        new OutArgument(
            group is null ? body.Scope.Scratch.Take(16) : HeaderReader.Fixed(new FieldRef(group), primitive)));

    private void ReadRegister(Node destination, Register register, InArgument index)
    {
        Expression field = Out(destination).Target;
        if (field.Width == register.Width)
        {
            Call(register, "read", new OutArgument(field), index);
            return;
        }

        // Out of range, the field keeps its value.
        Expression at = body.Stored(Term.Convert(index.Value, 64));
        FieldRef cell = body.Scope.Scratch.Take(register.Width);
        body.Add(new If(
            new Comparison(Relation.Less, at, new Constant(register.Size, 64)),
            [
                new ExternCall(register, "read", [new OutArgument(cell), new InArgument(at)]) { Source = body.Source },
                new Assign(field, Term.Convert(cell, field.Width, field.Signed)) { Source = body.Source },
            ],
            []));
    }

    private void ReadDigest(Node list)
    {
        int id = operands.Known(list, int.MaxValue);
        WithData<Digest> digest = resources.Digests.Find(id)
            ?? throw list.Error($"there is no learn list with the id {id}");
        if (resources.DeferredDigests.ContainsKey(id))
        {
            body.Add(new Assign(body.Scope.RequestedDigest, Constant.Wrap(id, body.Scope.RequestedDigest.Width)));
            return;
        }

        primitive.Count(digest.Data.Items.Length);
        Call(digest.Resource, "send", digest.Data);
    }

    // Whether the module exists, and takes these arguments, is found out when the switch binds the call.
    private void ReadExtern()
    {
        List<Node> parameters = primitive.List("parameters");
        (ExternInstance? instance, string method) = (null, op);
        if (parameters is [{ Type: "extern" } first, ..])
        {
            instance = resources.Externs[first.Value];
            string prefix = $"_{instance.TypeName}_";
            method = op.StartsWith(prefix, StringComparison.Ordinal)
                ? op[prefix.Length..]
                : throw primitive["op"].Error($"a method of this extern must begin with {Node.Quote(prefix)}");
            parameters.RemoveAt(0);
        }

        Expression? result = parameters is [.., var last] && last.Extension("direction")?.Text == "result"
            ? Out(last).Target
            : null;
        body.Add(
            new ExternCall(instance, method, [.. parameters.SkipLast(result is null ? 0 : 1).Select(Argument)], result)
            {
                Source = body.Source ?? primitive.Position,
            });
    }

    private Argument Argument(Node parameter) => (parameter.Type, parameter.Extension("direction")?.Text) switch
    {
        ("string", _) => new TextArgument(parameter.Value.LongText),
        ("parameters_vector" or "field_list", _) => new DataArgument([.. parameter.Value.Items.SelectMany(Items)]),
        ("header", _) => new DataArgument([.. operands.Items(parameter)]),
        ("field", null) when operands.Exact(parameter) is FieldRef field => new OutArgument(field) { MayBeIn = true },
        (_, "out") => Out(parameter),
        _ => new InArgument(HeaderReader.Fixed(Typed(parameter), parameter)),
    };

    private IEnumerable<Expression> Items(Node item) =>
        item.Type is "field" or "header" && !item.ExtensionFlag("signed") ? operands.Items(item) : [Typed(item)];

    private Expression Typed(Node parameter) => parameter.Extension("width") is { } width
        ? operands.Number(parameter).As(width.Width(), parameter.ExtensionFlag("signed"))
        : operands.Exact(parameter);
}
