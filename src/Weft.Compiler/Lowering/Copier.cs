using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>Emits assignments for values of any type, and copies values to temporaries.</summary>
internal sealed class Copier(CodeBuilder code, Storage storage, WorkLimit limit)
{
    /// <summary>Whether the Model can assign to this.</summary>
    public static bool IsTarget(Expression place) => place is FieldRef or Slice { Operand: FieldRef };

    /// <summary>Assigns as if all of the value were read before any of the target is written.</summary>
    public void Store(Value target, Value value)
    {
        if (target is Scalar)
        {
            Move(target, value);
            return;
        }

        ImmutableArray<Statement> moves = code.Capture(() => Move(target, value));
        if (moves.Length > 1 && ReadsOwnWrites(moves))
        {
            Move(Pin(target), Snapshot(value));
        }
        else
        {
            code.Emit(moves);
        }
    }

    /// <summary>Assigns to a scalar l-value: a field, perhaps indexed or sliced.</summary>
    public void Store(Expression target, Expression value)
    {
        switch (target)
        {
            case Constant:
                break;
            case Conditional choice:
                value = Spill(value);
                code.If(choice.Condition, () => Store(choice.IfTrue, value), () => Store(choice.IfFalse, value));
                break;
            case FieldRef { Field.IsVarbit: true } when value is Conditional choice:
                code.If(choice.Condition, () => Store(target, choice.IfTrue), () => Store(target, choice.IfFalse));
                break;
            case Slice { Operand: Binary { Operator: BinaryOperator.ShiftRight } shifted } slice:
                Splice(shifted.Left, shifted.Right, slice, value);
                break;
            case Slice { Operand: not FieldRef } slice:
                Splice(slice.Operand, Fold.Word(0), slice, value);
                break;
            case Cast cast:
                Store(cast.Operand, Fold.Cast(value, cast.Width, cast.Operand.Signed));
                break;
            case FieldRef or Slice:
                if (target != value)
                {
                    code.Emit(new Assign(target, value));
                }

                break;
            default:
                throw limit.Error("Weft cannot assign to a slice of a slice whose place is computed");
        }
    }

    /// <summary>Emits code for the header whose validity bit an expression reads, if there is one.</summary>
    public void ForHeader(Expression validity, Action<HeaderRef> make)
    {
        if (validity is IsValid valid)
        {
            make(valid.Header);
        }
        else if (validity is Conditional choice)
        {
            code.If(choice.Condition, () => ForHeader(choice.IfTrue, make), () => ForHeader(choice.IfFalse, make));
        }
    }

    /// <summary>Makes all headers in a place invalid, as at its declaration.</summary>
    public void Invalidate(Value place)
    {
        limit.Spend(1);
        if (place is HeaderValue header)
        {
            SetValidity(header, false);
        }
        else if (place is Composite { Stack: { } stack })
        {
            code.Emit(new ShiftStack(stack, -stack.Size));
        }
        else if (place is Composite composite)
        {
            foreach (Value item in composite.Items)
            {
                Invalidate(item);
            }
        }
    }

    /// <summary>Copies a value to temporaries, so that later writes do not change it.</summary>
    public Value Snapshot(Value value) => Protect(value, null);

    public Expression Snapshot(Expression value)
    {
        if (value is Constant or ParameterRef)
        {
            return value;
        }

        FieldRef copy = storage.TemporaryFor(value);
        Store(copy, value);
        return copy;
    }

    /// <summary>Copies to temporaries only those parts of a value that are about to be written.</summary>
    /// <param name="written">Null for everything.</param>
    public Value Protect(Value value, LocationSet? written)
    {
        if (written is not null && (written.IsEmpty || !ReadWriteSet.Of(value, limit).Overlaps(written)))
        {
            return value;
        }

        switch (value)
        {
            case HeaderValue { Valid: not Constant } or Composite { Stack: not null }:
                Value copy = storage.Temporary(((Composite)value).Type);
                Move(copy, value);
                return copy;
            case HeaderValue header:
                return new HeaderValue(
                    header.Type, header.Valid, [.. header.Items.Select(item => Protect(item, written))]);
            case Composite composite:
                return new Composite(composite.Type, [.. composite.Items.Select(item => Protect(item, written))]);
            default:
                return value.Map(Snapshot);
        }
    }

    /// <summary>Spills a value to a temporary unless it is cheap to evaluate repeatedly.</summary>
    public Expression Spill(Expression value) => Fold.IsCheap(value) ? value : Snapshot(value);

    public Value Spill(Value value)
    {
        limit.Spend(1);
        return value switch
        {
            HeaderValue { Place: not null } or Composite { Stack: not null } => value,
            HeaderValue { Valid: not Constant } => Snapshot(value),
            HeaderValue header => new HeaderValue(header.Type, header.Valid, [.. header.Items.Select(Spill)]),
            Composite composite => new Composite(composite.Type, [.. composite.Items.Select(Spill)]),
            _ => value.Map(Spill),
        };
    }

    /// <summary>
    /// Copies an l-value's run-time indexes to temporaries, so that it keeps naming the same storage.
    /// </summary>
    public Value Pin(Value place)
    {
        Dictionary<Expression, Expression> snapshots = [];
        return place.Map(PinLeaf);

        Expression Once(Expression index) =>
            snapshots.TryGetValue(index, out Expression? copy) ? copy : snapshots[index] = Snapshot(index);

        Expression PinLeaf(Expression leaf)
        {
            limit.Spend(1);
            return leaf switch
            {
                FieldRef { Index: { } index } field => field with { Index = Once(index) },
                IsValid { Header: { Index: { } index } header } => new IsValid(header with { Index = Once(index) }),
                Conditional choice =>
                    new Conditional(Once(choice.Condition), PinLeaf(choice.IfTrue), PinLeaf(choice.IfFalse)),
                Slice { Operand: not FieldRef { Index: null } } slice =>
                    slice with { Operand = PinLeaf(slice.Operand) },
                Cast cast => cast with { Operand = PinLeaf(cast.Operand) },
                Binary shift => new Binary(shift.Operator, PinLeaf(shift.Left), Once(shift.Right)),
                _ => leaf,
            };
        }
    }

    private void SetValidity(HeaderValue header, bool valid) =>
        ForHeader(header.Valid, place => code.Emit(new SetValid(place, valid)));

    /// <summary>Replaces some bits of a place, which begin at a slice's low end plus an offset.</summary>
    private void Splice(Expression place, Expression offset, Slice slice, Expression value)
    {
        Expression mask = Placed(new Constant(Constant.Ones(slice.Width), slice.Width));
        Store(place, Fold.Or(Fold.And(place, Fold.Complement(mask)), Placed(value)));

        Expression Placed(Expression bits) => Fold.Binary(
            BinaryOperator.ShiftLeft,
            Fold.Cast(Fold.Concat(Fold.Cast(bits, bits.Width), new Constant(0, slice.Low)), place.Width, place.Signed),
            offset);
    }

    private bool ReadsOwnWrites(ImmutableArray<Statement> moves)
    {
        LocationSet written = new();
        foreach (Statement move in moves)
        {
            ReadWriteSet step = new ReadWriteSet(limit).Add(move);
            written.AddAll(move is If ? step.Writes : new LocationSet());
            if (step.Reads.Overlaps(written))
            {
                return true;
            }

            written.AddAll(step.Writes);
        }

        return false;
    }

    private void Move(Value target, Value value)
    {
        limit.Spend(1);
        switch (target, value)
        {
            case (Scalar place, Scalar scalar):
                Store(place.Expression, scalar.Expression);
                break;
            case var _ when target == value:
                break;
            case (Composite { Stack: { } place }, Composite { Stack: { } stack }):
                code.Emit(new CopyStack(place, stack));
                break;
            case (HeaderValue { Place: { } place }, HeaderValue { Place: { } header }):
                code.Emit(new CopyHeader(place, header));
                break;
            case (HeaderValue place, HeaderValue header):
                code.If(header.Valid, () => SetValidity(place, true), () => SetValidity(place, false));
                if (header.Valid != Constant.False)
                {
                    MoveItems(place, header);
                }

                break;
            case (Composite place, Composite composite):
                MoveItems(place, composite);
                break;
            case (Scalar place, CompileTimeValue { Constant: IntegerValue number }):
                Store(place.Expression, Constant.Wrap(number.Value, place.Expression.Width, place.Expression.Signed));
                break;
            default:
                throw limit.Error("this value exists only at compile time, so it cannot be assigned");
        }
    }

    private void MoveItems(Composite target, Composite value)
    {
        foreach ((Value place, Value item) in target.Items.Zip(value.Items))
        {
            Move(place, item);
        }
    }
}
