using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>The storage that some code may read and write. It tells when a copy could be observed.</summary>
internal sealed class Footprint(Budget budget)
{
    private readonly HashSet<object> visited = [];

    public Places Reads { get; } = new();

    public Places Writes { get; } = new();

    /// <summary>The resources whose methods it calls.</summary>
    public HashSet<Resource> Called { get; } = [];

    /// <summary>All the storage that a value is made of or computed from.</summary>
    public static Places Of(Value value, Budget budget) => new Footprint(budget).Read(value).Reads;

    public bool Mentions(Field field) => Reads.Holds(field) || Writes.Holds(field);

    public bool Mentions(Header header) => Reads.HoldsPartOf(header) || Writes.HoldsPartOf(header);

    public Footprint Read(Value value)
    {
        if (value is Composite { Stack: { } stack })
        {
            Reads.AddAll(stack);
        }
        else if (value is Composite composite)
        {
            if (value is HeaderValue header)
            {
                Read(header.Valid);
            }

            foreach (Value item in composite.Items)
            {
                Read(item);
            }
        }
        else if (value is Scalar scalar)
        {
            Read(scalar.Expression);
        }

        budget.Spend(1);
        return this;
    }

    public void Read(Expression expression)
    {
        using Budget.Level level = budget.Descend();
        switch (expression)
        {
            case FieldRef field:
                Reads.Add(field);
                break;
            case IsValid valid:
                Reads.AddValidity(valid.Header);
                break;
            case NextIndex next:
                Reads.AddNextIndex(next.Stack);
                break;
        }

        if (expression is not (Constant or FieldRef { Index: null }))
        {
            foreach (Expression operand in Walk.Operands(expression))
            {
                Read(operand);
            }
        }
    }

    public Footprint Run(IEnumerable<Statement> statements)
    {
        foreach (Statement statement in statements)
        {
            Run(statement);
        }

        return this;
    }

    public Footprint Run(Statement statement)
    {
        using Budget.Level level = budget.Descend();
        switch (statement)
        {
            case Assign assign:
                Write(assign.Target);
                Read(assign.Value);
                return this;
            case SetValid set:
                Writes.AddValidity(set.Header);
                break;
            case AddHeader add:
                Read(new IsValid(add.Header));
                Touch(Writes, add.Header);
                break;
            case CopyHeader copy:
                Touch(Writes, copy.Target);
                Touch(Reads, copy.From);
                break;
            case CopyStack copy:
                Writes.AddAll(copy.Target);
                Reads.AddAll(copy.From);
                break;
            case ShiftStack shift:
                Writes.AddAll(shift.Stack);
                Reads.AddAll(shift.Stack);
                break;
            case Extract extract:
                Touch(Writes, extract.Header);
                break;
            case ExtractNext extract:
                Writes.AddAll(extract.Header.Stack!);
                break;
            case Lookahead lookahead:
                Write(lookahead.Target);
                break;
            case EmitHeader emit:
                Read(emit.Header);
                break;
            case Apply apply:
                Run(apply.Table);
                break;
            case ExternCall call:
                Run(call);
                break;
        }

        foreach (Expression expression in Walk.Expressions(statement))
        {
            Read(expression);
        }

        return Run(Walk.Nested(statement));
    }

    public void Run(Table table)
    {
        if (!visited.Add(table))
        {
            return;
        }

        Write(table.MeterResult);
        foreach (TableAction action in table.Actions.Where(visited.Add))
        {
            Run(action.Body);
        }
    }

    private void Run(ExternCall call)
    {
        if (call.Target is { } target)
        {
            Called.Add(target);
        }

        Write(call.Result);
        foreach (OutArgument place in call.Arguments.OfType<OutArgument>())
        {
            Write(place.Target);
        }
    }

    private void Write(Expression? target)
    {
        if (target is Slice slice)
        {
            Write(slice.Operand);
        }
        else if (target is FieldRef field)
        {
            Writes.Add(field);
            if (field.Index is { } index)
            {
                Read(index);
            }
        }
    }

    private void Touch(Places places, HeaderRef header)
    {
        budget.Spend(header.Header.Fields.Length);
        places.AddValidity(header);
        foreach (Field field in header.Header.Fields)
        {
            places.Add(new FieldRef(field, header.Index));
        }
    }
}

/// <summary>A set of fields, validity bits and next indexes. A run-time index stands for its whole stack.</summary>
internal sealed class Places
{
    private readonly HashSet<object> places = [];
    private readonly HashSet<HeaderStack> wholeStacks = [];

    /// <summary>The stacks, unions and headers that any of the places is in.</summary>
    private readonly HashSet<object> containers = [];

    public bool IsEmpty => places.Count == 0 && wholeStacks.Count == 0;

    public void Add(FieldRef field) => Add(field.Field, field.Field.Header, field.Index);

    /// <summary>The members of a union have one validity between them, since each can invalidate the others.</summary>
    public void AddValidity(HeaderRef header) =>
        Add(header.Header.Union ?? (object)header.Header, header.Header, header.Index);

    public void AddNextIndex(HeaderStack stack)
    {
        places.Add(stack);
        containers.Add(stack);
    }

    public void AddAll(HeaderStack stack)
    {
        wholeStacks.Add(stack);
        containers.Add(stack);
    }

    public void AddAll(Places other)
    {
        places.UnionWith(other.places);
        wholeStacks.UnionWith(other.wholeStacks);
        containers.UnionWith(other.containers);
    }

    public bool Holds(Field field) => places.Contains(field);

    /// <summary>Whether any place is in the header, or in its union or stack.</summary>
    public bool HoldsPartOf(Header header) => containers.Contains(ContainerOf(header));

    /// <summary>Takes time in proportion to this set, not to the other.</summary>
    public bool Overlaps(Places other) =>
        other.places.Overlaps(places)
        || wholeStacks.Any(other.containers.Contains)
        || (other.wholeStacks.Count > 0 && containers.OfType<HeaderStack>().Any(other.wholeStacks.Contains));

    private static object ContainerOf(Header header) => header.Stack ?? header.Union ?? (object)header;

    /// <param name="header">Null for a scalar, whose header is made last.</param>
    private void Add(object place, Header? header, Expression? index)
    {
        places.Add(place);
        if (index is not null)
        {
            AddAll(header!.Stack!);
        }
        else if (header is not null)
        {
            containers.Add(ContainerOf(header));
        }
    }
}
