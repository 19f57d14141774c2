using Weft.Model;

namespace Weft.Bmv2Json.Reading;

/// <summary>
/// Reads the operands of primitives and conditions. Statements that must run first are added to the body.
/// </summary>
internal sealed class ExpressionReader(Body body)
{
    /// <summary>
    /// One operator can become four levels, and the whole must stay within <see cref="Limits.MaxNesting"/>.
    /// </summary>
    public const int MaxDepth = 400;

    private readonly HeaderReader headers = body.Scope.Headers;
    private int depth;

    public Term Number(Node node) => NumberOf(Read(node), node);

    /// <summary>The whole of a number, in the type of the field or parameter if it is one.</summary>
    public Expression Exact(Node node) => Read(node) switch
    {
        Value value => HeaderReader.Fixed(value.Expression, node),
        var other => Arithmetic(node).Exact(NumberOf(other, node)),
    };

    public Expression Truth(Node node) => Read(node) switch
    {
        Value { Expression: { Width: 1, Signed: false } and not FieldRef { Field.IsVarbit: true } and var bit } => bit,
        var other => Arithmetic(node).Compare(Relation.NotEqual, NumberOf(other, node), Term.Of(0)),
    };

    /// <summary>A number for a count, index or id. BMv2 converts those to a machine word.</summary>
    public Expression Word(Node node) =>
        Number(node) is var term && term.Fits(32, signed: false) ? term.Low(32) : term.Low(64);

    public int Known(Node node, int max) => Number(node).Known is { } known && known >= 0 && known <= max
        ? (int)known
        : throw node.Error($"expected a constant from 0 to {max}");

    /// <summary>The field, parameter or boolean that an operand names; null for any other operand.</summary>
    public Expression? Place(Node node) => (Read(node) as Value)?.Expression;

    public FieldRef Field(Node node) => Place(node) as FieldRef ?? throw node.Error("expected a field");

    public HeaderRef Header(Node node) => (Read(node) as OneHeader)?.Header ?? throw node.Error("expected a header");

    public ImmutableArray<HeaderRef> Union(Node node) =>
        (Read(node) as OneUnion)?.Members ?? throw node.Error("expected a header union");

    public HeaderStack Stack(Node node) => (Read(node) as OneStack)?.Stack ?? throw node.Error("expected a stack");

    public Arithmetic Arithmetic(Node at) => new(at, body.Stored);

    /// <summary>The values of one item in an extern's list argument. A header expands to its fields.</summary>
    public IEnumerable<Expression> Items(Node node) => Read(node) switch
    {
        OneHeader one => FieldsOf(one.Header, node),
        Value value => [value.Expression],
        var other => [Arithmetic(node).Exact(NumberOf(other, node))],
    };

    public static IEnumerable<FieldRef> FieldsOf(HeaderRef header, Node at)
    {
        at.Count(header.Header.Fields.Sum(field => 1L + (field.Width / 256)));
        return header.Header.Fields.Select(field => new FieldRef(field, header.Index));
    }

    private static Term NumberOf(Operand operand, Node at)
    {
        Term term = operand switch
        {
            Computed computed => computed.Term,
            Value value => Term.Of(HeaderReader.Fixed(value.Expression, at)),
            _ => throw at.Error("expected a number, found a header, union or stack"),
        };
        at.Count(Math.Min(term.Width, Limits.MaxWidth) / 256);
        return term;
    }

    private Operand Read(Node node)
    {
        node.Count();
        Node value = node.Value;
        switch (node.Type)
        {
            case "expression" when value.Optional("op") is null:
                return Read(value);
            case "expression":
                if (++depth > MaxDepth)
                {
                    throw node.Error($"operators nest deeper than the limit of {MaxDepth}");
                }

                // The test around a guarded value only keeps BMv2 from aborting.
                Operand result = node.ExtensionFlag("guard") ? Read(value["left"]) : Operation(value);
                depth--;
                return result;
            case "hexstr":
                return new Computed(Term.Of(value.Hex));
            case "bool":
                return new Value(value.Bool ? Constant.True : Constant.False);
            case "field":
                return new Value(headers.ValueAt(value));
            case "local" or "runtime_data":
                return new Value(body.Locals.ElementAtOrDefault(value.Int())
                    ?? throw value.Error($"there are only {body.Locals.Count} values to choose from here"));
            case "stack_field" or "union_stack_field":
                List<Node> names = value.Tuple(node.Type == "stack_field" ? 2 : 3);
                Header first = headers.FirstOf(names[0], names.Count == 3 ? names[1] : null);
                Expression last = LastIndex(first.Stack!);
                return new Value(names[^1].Text == Format.ValidField
                    ? new IsValid(new HeaderRef(first, last))
                    : new FieldRef(headers.FieldOf(first, names[^1]), last));
            case "register":
                Register register = body.Scope.Resources.Registers[value.Tuple(2)[0]];
                InArgument index = new(Word(value.Tuple(2)[1]));
                FieldRef cell = body.Scope.Scratch.Take(register.Width);
                body.Add(new Assign(cell, new Constant(0, cell.Width)), new ExternCall(
                    register, "read", [new OutArgument(cell), index]));
                return new Computed(Term.Of(cell));
            case "header":
                return new OneHeader(new HeaderRef(headers.Named[value]));
            case "header_union":
                return Members(headers.Unions[value].Members, null, node);
            case "header_stack" or "header_union_stack":
                return new OneStack(headers.Stacks[value]);
            default:
                throw node["type"].Unknown("kind of operand");
        }
    }

    private Operand Operation(Node node)
    {
        Node op = node["op"];
        Arithmetic arithmetic = Arithmetic(node);
        if (arithmetic.Operator(op.Text) is { } compute)
        {
            Term left = op.Text is "+" or "-" && node.Optional("left") is null ? Term.Of(0) : Number(node["left"]);
            return new Computed(compute(left, Number(node["right"])));
        }

        return op.Text switch
        {
            "~" => new Computed(Reading.Arithmetic.Complement(Number(node["right"]))),
            "?" => new Computed(
                Reading.Arithmetic.Choose(Truth(node["cond"]), Number(node["left"]), Number(node["right"]))),
            "==" => new Value(Equality(node, Relation.Equal)),
            "!=" => new Value(Equality(node, Relation.NotEqual)),
            "<" => Order(Relation.Less),
            "<=" => Order(Relation.LessOrEqual),
            ">" => Order(Relation.Greater),
            ">=" => Order(Relation.GreaterOrEqual),
            "and" => new Value(new Binary(BinaryOperator.And, Truth(node["left"]), Truth(node["right"]))),
            "or" => new Value(new Binary(BinaryOperator.Or, Truth(node["left"]), Truth(node["right"]))),
            "not" => new Value(new Unary(UnaryOperator.Complement, Truth(node["right"]))),
            "d2b" or "b2d" => new Value(Truth(node["right"])),
            "valid" => new Value(HeaderReader.Validity(Header(node["right"]))),
            "valid_union" =>
                new Value(Join(BinaryOperator.Or, [.. Union(node["right"]).Select(HeaderReader.Validity)])),
            "size_stack" => new Value(new NextIndex(Stack(node["right"]))),
            "last_stack_index" => new Value(LastIndex(Stack(node["right"]))),
            "dereference_header_stack" or "dereference_stack" or "dereference_union_stack" => Element(node),
            "access_field" => FieldAtOffset(Header(node["left"]), node["right"]),
            "access_union_header" when Union(node["left"]) is var members =>
                new OneHeader(members[node["right"].Int(0, members.Length - 1)]),
            _ => throw op.Unknown("operator"),
        };

        Value Order(Relation relation) =>
            new(arithmetic.Compare(relation, Number(node["left"]), Number(node["right"])));
    }

    private static Binary LastIndex(HeaderStack stack) =>
        new(BinaryOperator.Subtract, new NextIndex(stack), new Constant(1, 32));

    // The hidden validity field comes after the others.
    private static Value FieldAtOffset(HeaderRef header, Node offset) =>
        new(header.Header.Fields.ElementAtOrDefault(offset.Int(0, header.Header.Fields.Length)) is { } field
            ? new FieldRef(field, header.Index)
            : HeaderReader.Validity(header));

    private Operand Element(Node node)
    {
        HeaderStack stack = Stack(node["left"]);
        Expression index = Word(node["right"]);
        (int element, Expression? dynamic) = index is Constant known && known.Bits < stack.Size
            ? ((int)known.Bits, null)
            : (0, body.Stored(index));
        return stack.Elements[0][0].Union is null
            ? new OneHeader(new HeaderRef(stack.Elements[element][0], dynamic))
            : Members(stack.Elements[element], dynamic, node);
    }

    private static OneUnion Members(ImmutableArray<Header> members, Expression? index, Node at)
    {
        at.Count(members.Length);
        return new OneUnion([.. members.Select(member => new HeaderRef(member, index))]);
    }

    private Expression Equality(Node node, Relation relation)
    {
        (Operand left, Operand right) = (Read(node["left"]), Read(node["right"]));
        Expression? equal = (left, right) switch
        {
            (OneHeader a, OneHeader b) => Equal(a.Header, b.Header, node),
            (OneUnion a, OneUnion b) when a.Members.Length == b.Members.Length =>
                Join(BinaryOperator.Or, [.. a.Members.Zip(b.Members, (x, y) => Equal(x, y, node))]),
            (Value { Expression: FieldRef { Field.IsVarbit: true } a }, Value { Expression: FieldRef b })
                when b.Field.IsVarbit && a.Width == b.Width => new Comparison(Relation.Equal, a, b),
            _ => null,
        };
        return equal is null ? Arithmetic(node)
            .Compare(relation, NumberOf(left, node["left"]), NumberOf(right, node["right"]))
            : relation == Relation.Equal ? equal
            : new Unary(UnaryOperator.Complement, equal);
    }

    // Unlike in P4, two invalid headers differ.
    private static Expression Equal(HeaderRef a, HeaderRef b, Node at)
    {
        HeaderReader.RequireOneShape([a.Header], [b.Header], at);
        return Join(BinaryOperator.And,
        [
            HeaderReader.Validity(a),
            HeaderReader.Validity(b),
            .. FieldsOf(a, at).Zip(FieldsOf(b, at), (x, y) => new Comparison(Relation.Equal, x, y)),
        ]);
    }

    /// <summary>A balanced tree, which stays shallow however many parts it has.</summary>
    private static Expression Join(BinaryOperator op, ReadOnlySpan<Expression> parts) => parts.Length == 1
        ? parts[0]
        : new Binary(op, Join(op, parts[..(parts.Length / 2)]), Join(op, parts[(parts.Length / 2)..]));

    private abstract record Operand;

    /// <summary>Something that has a type of its own: a field, a parameter or a truth value.</summary>
    private sealed record Value(Expression Expression) : Operand;

    private sealed record Computed(Term Term) : Operand;

    private sealed record OneHeader(HeaderRef Header) : Operand;

    private sealed record OneUnion(ImmutableArray<HeaderRef> Members) : Operand;

    private sealed record OneStack(HeaderStack Stack) : Operand;
}
