using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>Makes the statements that assign values of any type, and that keep a value from changing.</summary>
internal sealed class Copier(Code code, Storage storage, Budget budget)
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
            Move(Pin(target), Freeze(value));
        }
        else
        {
            code.Emit(moves);
        }
    }

    /// <summary>Assigns to whatever indexing and slicing can make of a field.</summary>
    public void Store(Expression target, Expression value)
    {
        switch (target)
        {
            case Constant:
                break;
            case Conditional choice:
                value = Cheapen(value);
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
                throw budget.Refuse("Weft cannot assign to a slice of a slice whose place is computed");
        }
    }

    /// <summary>Does something to the header in storage that a validity stands for, if there is one.</summary>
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
        budget.Spend(1);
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

    /// <summary>The value as it is now, whatever is written later.</summary>
    public Value Freeze(Value value) => Protect(value, null);

    public Expression Freeze(Expression value)
    {
        if (value is Constant or ParameterRef)
        {
            return value;
        }

        FieldRef copy = storage.TemporaryFor(value);
        Store(copy, value);
        return copy;
    }

    /// <summary>The value as it is now, with copies of the parts that are about to be written.</summary>
    /// <param name="written">Null for everything.</param>
    public Value Protect(Value value, Places? written)
    {
        if (written is not null && (written.IsEmpty || !Footprint.Of(value, budget).Overlaps(written)))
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
                return value.Map(Freeze);
        }
    }

    /// <summary>The value in a form that may be used many times.</summary>
    public Expression Cheapen(Expression value) => Fold.IsCheap(value) ? value : Freeze(value);

    public Value Cheapen(Value value)
    {
        budget.Spend(1);
        return value switch
        {
            HeaderValue { Place: not null } or Composite { Stack: not null } => value,
            HeaderValue { Valid: not Constant } => Freeze(value),
            HeaderValue header => new HeaderValue(header.Type, header.Valid, [.. header.Items.Select(Cheapen)]),
            Composite composite => new Composite(composite.Type, [.. composite.Items.Select(Cheapen)]),
            _ => value.Map(Cheapen),
        };
    }

    /// <summary>The same place even after the indexes that chose it have changed.</summary>
    public Value Pin(Value place)
    {
        Dictionary<Expression, Expression> frozen = [];
        return place.Map(PinLeaf);

        Expression Once(Expression index) =>
            frozen.TryGetValue(index, out Expression? copy) ? copy : frozen[index] = Freeze(index);

        Expression PinLeaf(Expression leaf)
        {
            budget.Spend(1);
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
        Places written = new();
        foreach (Statement move in moves)
        {
            Footprint step = new Footprint(budget).Run(move);
            written.AddAll(move is If ? step.Writes : new Places());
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
        budget.Spend(1);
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
            case (Scalar place, Known { Constant: IntegerValue number }):
                Store(place.Expression, Constant.Wrap(number.Value, place.Expression.Width, place.Expression.Signed));
                break;
            default:
                throw budget.Refuse("this value exists only at compile time, so it cannot be assigned");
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
