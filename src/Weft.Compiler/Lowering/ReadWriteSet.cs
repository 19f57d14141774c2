using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>The storage that some code may read and write. Alias analysis uses it to leave out copies.</summary>
internal sealed class ReadWriteSet(WorkLimit limit)
{
    private readonly HashSet<object> visited = [];

    public LocationSet Reads { get; } = new();

    public LocationSet Writes { get; } = new();

    /// <summary>The resources whose methods it calls.</summary>
    public HashSet<Resource> Called { get; } = [];

    /// <summary>All the storage that a value is made of or computed from.</summary>
    public static LocationSet Of(Value value, WorkLimit limit) => new ReadWriteSet(limit).Read(value).Reads;

    public bool Mentions(Field field) => Reads.Holds(field) || Writes.Holds(field);

    public bool Mentions(Header header) => Reads.HoldsPartOf(header) || Writes.HoldsPartOf(header);

    public ReadWriteSet Read(Value value)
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

        limit.Spend(1);
        return this;
    }

    public void Read(Expression expression)
    {
        using WorkLimit.Level level = limit.Descend();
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

    public ReadWriteSet Add(IEnumerable<Statement> statements)
    {
        foreach (Statement statement in statements)
        {
            Add(statement);
        }

        return this;
    }

    public ReadWriteSet Add(Statement statement)
    {
        using WorkLimit.Level level = limit.Descend();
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
                Add(apply.Table);
                break;
            case ExternCall call:
                Add(call);
                break;
        }

        foreach (Expression expression in Walk.Expressions(statement))
        {
            Read(expression);
        }

        return Add(Walk.Nested(statement));
    }

    public void Add(Table table)
    {
        if (!visited.Add(table))
        {
            return;
        }

        Write(table.MeterResult);
        foreach (TableAction action in table.Actions.Where(visited.Add))
        {
            Add(action.Body);
        }
    }

    private void Add(ExternCall call)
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

    private void Touch(LocationSet locations, HeaderRef header)
    {
        limit.Spend(header.Header.Fields.Length);
        locations.AddValidity(header);
        foreach (Field field in header.Header.Fields)
        {
            locations.Add(new FieldRef(field, header.Index));
        }
    }
}

/// <summary>A set of fields, validity bits and next indexes. A run-time index stands for its whole stack.</summary>
internal sealed class LocationSet
{
    private readonly HashSet<object> locations = [];
    private readonly HashSet<HeaderStack> wholeStacks = [];

    /// <summary>The stacks, unions and headers that contain any of the locations.</summary>
    private readonly HashSet<object> containers = [];

    public bool IsEmpty => locations.Count == 0 && wholeStacks.Count == 0;

    public void Add(FieldRef field) => Add(field.Field, field.Field.Header, field.Index);

    /// <summary>
    /// The validity bits of a union's members count as one location, since each can invalidate the others.
    /// </summary>
    public void AddValidity(HeaderRef header) =>
        Add(header.Header.Union ?? (object)header.Header, header.Header, header.Index);

    public void AddNextIndex(HeaderStack stack)
    {
        locations.Add(stack);
        containers.Add(stack);
    }

    public void AddAll(HeaderStack stack)
    {
        wholeStacks.Add(stack);
        containers.Add(stack);
    }

    public void AddAll(LocationSet other)
    {
        locations.UnionWith(other.locations);
        wholeStacks.UnionWith(other.wholeStacks);
        containers.UnionWith(other.containers);
    }

    public bool Holds(Field field) => locations.Contains(field);

    /// <summary>Whether any location is in the header, or in its union or stack.</summary>
    public bool HoldsPartOf(Header header) => containers.Contains(ContainerOf(header));

    /// <summary>Takes time in proportion to this set, not to the other.</summary>
    public bool Overlaps(LocationSet other) =>
        other.locations.Overlaps(locations)
        || wholeStacks.Any(other.containers.Contains)
        || (other.wholeStacks.Count > 0 && containers.OfType<HeaderStack>().Any(other.wholeStacks.Contains));

    private static object ContainerOf(Header header) => header.Stack ?? header.Union ?? (object)header;

    /// <param name="header">Null for a scalar, whose header is made last.</param>
    private void Add(object place, Header? header, Expression? index)
    {
        locations.Add(place);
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
