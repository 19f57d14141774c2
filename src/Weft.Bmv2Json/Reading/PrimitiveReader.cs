using Weft.Model;

namespace Weft.Bmv2Json.Reading;

/// <summary>Reads the primitives that work on fields, headers and stacks, and passes on the others.</summary>
internal sealed class PrimitiveReader(Body body)
{
    private readonly ExpressionReader operands = new(body);

    public void Read(Node primitive)
    {
        primitive.Count();
        body.Source = primitive.Source ?? body.Source;
        body.Scope.Scratch.During(() => ReadOne(primitive));
    }

    public void Assign(Node target, Node value)
    {
        switch (target.Type == "register" ? null : operands.Place(target))
        {
            case IsValid { Header: var header }:
                // Some versions of p4c fill this hidden field when they look ahead at a header.
                body.Add(
                    new If(operands.Number(value).Low(1), [new SetValid(header, true)], [new SetValid(header, false)]));
                break;
            case FieldRef { Field.IsVarbit: true } varbit:
                body.Add(operands.Place(value) is FieldRef { Field.IsVarbit: true } from && from.Width == varbit.Width
                    ? new Assign(varbit, from)
                    : throw value.Error($"expected a field of variable length up to {varbit.Width} bits"));
                break;
            case FieldRef field:
                Store(field, operands.Number(value), target);
                break;
            default:
                Store(target, operands.Number(value));
                break;
        }
    }

    public void Store(FieldRef field, Term value, Node at)
    {
        HeaderReader.Fixed(field, at);
        at.Count(field.Width / 256);
        bool saturates = body.Scope.Headers.Saturates(field.Field);
        value = saturates ? operands.Arithmetic(at).Saturate(value, field.Width, field.Signed) : value;
        body.Add(new Assign(field, value.As(field.Width, field.Signed)));
    }

    private void Store(Node target, Term value)
    {
        if (target.Type != "register")
        {
            Store(operands.Field(target), value, target);
            return;
        }

        List<Node> cell = target.Value.Tuple(2);
        Register register = body.Scope.Resources.Registers[cell[0]];
        body.Add(new ExternCall(
            register, "write", [new InArgument(operands.Word(cell[1])), new InArgument(value.Low(register.Width))]));
    }

    private void ReadOne(Node primitive)
    {
        string op = primitive["op"].Text;
        List<Node> Parameters(int count) => count == 0 && primitive.Optional("parameters") is null
            ? []
            : primitive["parameters"].Tuple(count);

        switch (op)
        {
            case var _ when body.Scope.Headers.IsPsa && new PsaCallReader(body, operands, primitive).TryRead():
            case "no_op":
                break;
            case "assign" or "assign_VL" or "modify_field" or "set" when Parameters(2) is var p:
                Assign(p[0], p[1]);
                break;
            case "add_to_field" or "subtract_from_field" when Parameters(2) is var p:
                Compute(op == "add_to_field" ? "+" : "-", p[0], p[0], p[1]);
                break;
            case var _ when OperatorOf(op) is { } symbol && Parameters(3) is var p:
                Compute(symbol, p[0], p[1], p[2]);
                break;
            case "add_header" or "add_header_fast" or "remove_header":
                HeaderRef header = operands.Header(Parameters(1)[0]);
                bool clears = op == "add_header" && !primitive.ExtensionFlag("keep_fields");
                SetValid(header, op != "remove_header", clears, primitive);
                break;
            case "assign_header" or "copy_header" when Parameters(2) is var p:
                body.Copy(operands.Header(p[0]), operands.Header(p[1]), primitive);
                break;
            case "assign_union" when Parameters(2) is var p:
                (ImmutableArray<HeaderRef> into, ImmutableArray<HeaderRef> from) =
                    (operands.Union(p[0]), operands.Union(p[1]));
                HeaderReader.RequireOneShape(
                    [.. into.Select(m => m.Header)], [.. from.Select(m => m.Header)], primitive);
                body.Add([.. into.Zip(from, (a, b) => new CopyHeader(a, b))]);
                break;
            case "assign_header_stack" or "assign_union_stack" when Parameters(2) is var p:
                CopyStack copy = new(Whole(operands.Stack(p[0]), primitive), operands.Stack(p[1]));
                HeaderReader.RequireOneShape(copy.Target.Elements[0], copy.From.Elements[0], primitive);
                body.Add(
                    copy.Target.Size == copy.From.Size ? copy : throw primitive.Error("the stacks differ in size"));
                break;
            case "push" or "pop" when Parameters(2) is var p:
                HeaderStack stack = Whole(operands.Stack(p[0]), primitive);
                int count = Math.Min(operands.Known(p[1], int.MaxValue), stack.Size);
                body.Add(count == 0 ? [] : [new ShiftStack(stack, op == "push" ? count : -count)]);
                break;
            case "exit" or "_jump" or "_jump_if_zero":
                throw primitive["op"].Error("only an action can do this");
            default:
                new CallReader(body, operands, primitive).Read();
                break;
        }
    }

    private static HeaderStack Whole(HeaderStack stack, Node at)
    {
        at.Count(stack.Size);
        return stack;
    }

    private static string? OperatorOf(string primitive) => primitive switch
    {
        "add" => "+",
        "subtract" => "-",
        "bit_and" => "&",
        "bit_or" => "|",
        "bit_xor" => "^",
        "shift_left" => "<<",
        "shift_right" => ">>",
        _ => null,
    };

    private void Compute(string symbol, Node target, Node left, Node right) =>
        Store(target, operands.Arithmetic(target).Operator(symbol)!(operands.Number(left), operands.Number(right)));

    /// <param name="clears">Whether the fields of a header that was invalid become 0.</param>
    private void SetValid(HeaderRef header, bool valid, bool clears, Node at)
    {
        if (header.Header.IsMetadata)
        {
            return;
        }

        SetValid set = new(header, valid) { Source = body.Source };
        body.Add(!clears ? set : new If(
            new IsValid(header),
            [],
            [
                set,
                .. ExpressionReader.FieldsOf(header, at).Where(field => !field.Field.IsVarbit)
                    .Select(field =>
                        new Assign(field, new Constant(0, field.Width, field.Signed)) { Source = body.Source }),
            ]));
    }
}
