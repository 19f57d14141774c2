using Weft.Compiler.Semantics;
using Weft.Model;

namespace Weft.Compiler.Lowering;

/// <summary>
/// Lowers calls of externs: those of core.p4 here, the architecture's through <see cref="Architecture"/>, and any other
/// as a plain <see cref="ExternCall"/>.
/// </summary>
internal sealed class ExternLowering(Lowerer lowerer)
{
    /// <summary>Up to this width, a lookahead reads once and its fields are slices of that.</summary>
    private const int MaxSingleLookahead = 64;

    private CodeBuilder Code => lowerer.Code;

    public Value Call(BoundCall call, Frame frame)
    {
        Value? target = call.Target is null ? null : lowerer.Expressions.Lower(call.Target, frame);

        // Nothing runs between the last argument's evaluation and the call, so its indexes need not be pinned.
        bool pin = target is not ExternObject { Type.Symbol.Name: "packet_in" }
            && call.Arguments.SkipLast(1).Any(each => each.Parameter.Direction is Direction.Out or Direction.InOut);
        List<Operand> operands = lowerer.Calls.Evaluate(call.Arguments, frame, pin);
        P4Type type = frame.TypeOf(call);
        if (target is not ExternChoice choice)
        {
            return Call(call, (ExternObject?)target, type, operands);
        }

        Value result = type is VoidType ? Composite.Nothing : lowerer.Storage.Temporary(type);
        foreach ((int index, ExternObject each) in choice.Among.Index())
        {
            Expression isChosen = Fold.Compare(Relation.Equal, choice.Index, Fold.Word(index));
            Code.If(isChosen, () => lowerer.Copier.Store(result, Call(call, each, type, operands)));
        }

        return result;
    }

    private Value Call(BoundCall call, ExternObject? target, P4Type type, List<Operand> operands)
    {
        ExternUse use = new(lowerer, call.Callee, call.Span, target, type, operands);
        switch (target?.Type.Symbol.Name, use.Name, use.Arity)
        {
            case ("packet_in", "extract", 1 or 2):
                Extract(use, call.Arguments[0].Value is BoundDontCare);
                break;
            case ("packet_in", "lookahead", 0):
                return Lookahead(use.ResultType);
            case ("packet_in", "advance", 1):
                Code.Emit(new Advance(use.Scalar(0)));
                break;
            case ("packet_out", "emit", 1):
                Emit(use[0].Value);
                break;
            case (null, "verify", 2):
                if (use.Scalar(0) != Constant.True)
                {
                    Code.Emit(new Verify(use.Scalar(0), use.Scalar(1)));
                }

                break;
            case (null, "static_assert", 1 or 2):
                return StaticAssert(use);
            default:
                lowerer.Stage.CallsExternFunction |= target is null;
                bool isDropped =
                    lowerer.Architecture.DropsAssertions && use is { Target: null, Name: "assert" or "assume" };
                if (!isDropped && !lowerer.Architecture.Call(use))
                {
                    use.Emit(target?.Resource, use.Name, [.. use.Operands.Select(use.Pass)]);
                }

                break;
        }

        return use.Result;
    }

    private Scalar StaticAssert(ExternUse use)
    {
        if (use.Scalar(0) != Constant.True)
        {
            lowerer.Diagnostics.Error(use.Span, use.Scalar(0) is not Constant
                ? "the condition of 'static_assert' must be known at compile time"
                : use.Arity == 2 ? $"static assertion failed: {use.Text(1)}" : "static assertion failed");
        }

        return new Scalar(Constant.True);
    }

    private void Extract(ExternUse use, bool isDiscarded)
    {
        if (use[0].Value is not HeaderValue header)
        {
            lowerer.Diagnostics.Error(use.Span, $"'extract' takes a header, not a '{use[0].Type}'");
            return;
        }

        Expression? size = use.Arity == 2 ? use.Scalar(1) : null;
        HeaderValue filled = header.Place is null ? (HeaderValue)lowerer.Storage.Temporary(header.Type) : header;
        HeaderRef place = filled.Place!;
        RequireWholeBytes(filled);
        if ((place.Header.Varbit is null) != (size is null))
        {
            lowerer.Diagnostics.Error(use.Span, size is null
                ? $"'{header.Type}' has a varbit field, so 'extract' needs its size as a second argument"
                : $"'{header.Type}' has no varbit field, so 'extract' takes no size");
        }

        if (isDiscarded && size is null)
        {
            Code.Emit(new Advance(Fold.Word(place.Header.FixedWidth)));
        }
        else if (place.Index is NextIndex next && next.Stack == place.Header.Stack && NamesNext(next.Stack))
        {
            Code.Emit(new ExtractNext(place.Header, size));
        }
        else
        {
            Code.Emit(new Extract(place, size));
            lowerer.Copier.Store(header, filled);
        }
    }

    /// <summary>
    /// Whether the argument was <c>s.next</c>, which has a bounds check, and not <c>s[s.nextIndex]</c>. Removes the
    /// check if it directly precedes the extraction, which repeats it.
    /// </summary>
    private bool NamesNext(HeaderStack stack)
    {
        Expression inBounds = lowerer.Indexing.NextBoundsCheck(stack).Condition;
        if (Code.Statements is [.., Verify last] && last.Condition == inBounds)
        {
            Code.ReplaceLast(null);
            return true;
        }

        return Code.Statements.LastOrDefault(each => each is Verify check && check.Condition == inBounds) is not null;
    }

    private Value Lookahead(P4Type type)
    {
        int offset = 0;
        int width = lowerer.Layout.PackedWidth(type);
        return TypeLayout.BitsOf(type) is null && width <= MaxSingleLookahead
            ? lowerer.Layout.Unpack(Read(new BitsType(width)), type)
            : lowerer.Layout.Build(type, part => new Scalar(Read(lowerer.Layout.Bits(part))), valid: true);

        FieldRef Read(BitsType bits)
        {
            FieldRef target = lowerer.Storage.Temporary(bits.Width, bits.Signed);
            Code.Emit(new Lookahead(target, offset));
            offset += bits.Width;
            return target;
        }
    }

    private void Emit(Value value)
    {
        lowerer.WorkLimit.Spend(1);
        if (value is HeaderValue header)
        {
            RequireWholeBytes(header);
            if (header.Valid != Constant.False)
            {
                Code.Emit(new EmitHeader(header));
            }
        }
        else if (value is Composite composite)
        {
            composite.Items.ToList().ForEach(Emit);
        }
        else
        {
            lowerer.Diagnostics.Error(
                lowerer.Span, "'emit' takes only headers, and stacks, unions and structs of them");
        }
    }

    private void RequireWholeBytes(HeaderValue header)
    {
        List<Expression> fields = header.Leaves();
        lowerer.WorkLimit.Spend(fields.Count);
        long width = fields.Where(leaf => !Storage.IsVarbit(leaf)).Sum(leaf => (long)leaf.Width);
        if (width % 8 != 0)
        {
            lowerer.Diagnostics
                .Error(
                    ((StructType)header.Type).Symbol.Span,
                    $"header '{header.Type}' is {width} bits long, which is not a whole number of bytes")
                .WithNote("a header must be whole bytes to be extracted or emitted, as it is here", lowerer.Span)
                .WithHelp($"add a padding field of type 'bit<{8 - (width % 8)}>'");
        }
    }
}
