using Weft.Jit.Values;
using Weft.Model;
using Weft.Runtime.Hashing;

namespace Weft.Jit.Emit;

/// <summary>
/// Writes the update or verification of an Internet checksum over headers as a few additions. Nearly every router has
/// one, and packing its data for a call would cost as much as the rest of the pipeline.
/// </summary>
internal static class ChecksumWriter
{
    /// <summary>Longer data is left to the loop in the runtime.</summary>
    private const int MaxBits = 1024;

    /// <param name="writeCall">
    /// Writes the ordinary call, which is needed where data is left out or the sum is wrong.
    /// </param>
    public static void Write(MethodWriter il, ExternCall call, Action writeCall)
    {
        if (call is not { Target: Calculation { Algorithm: "csum16", WithPayload: false } }
            || call.Arguments is not [_, DataArgument data, var sum]
            || data.Items.Any(item => item is FieldRef { Field.IsVarbit: true })
            || data.Items.Sum(item => (long)item.Width) > MaxBits)
        {
            writeCall();
            return;
        }

        Expression complete = data.Items.OfType<FieldRef>()
            .Select(field => new HeaderRef(field.Field.Header, field.Index)).Distinct()
            .Aggregate(
                (Expression)Constant.True, (all, header) => new Binary(BinaryOperator.And, all, new IsValid(header)));
        if (sum is OutArgument { Target: var target })
        {
            il.If(complete, () => il.Values.Assign(target, new Cast(Compute(il, data), target.Width)), writeCall);
        }
        else
        {
            Comparison isRight = new(Relation.Equal, Compute(il, data), il.Values.Count(((InArgument)sum).Value));
            il.If(new Unary(UnaryOperator.Complement, new Binary(BinaryOperator.And, complete, isRight)), writeCall);
        }
    }

    private static Stored Compute(MethodWriter il, DataArgument data)
    {
        Expression all = Joined.Of(data.Items.Select(il.Values.Materialize).ToList());
        all = Joined.Of(all, Joined.Zeros(-all.Width & 15));

        // The sum is the same however 16-bit words are grouped, so pieces of whole words are read where they are.
        ImmutableArray<Expression> pieces = all is Joined joined && joined.Pieces.All(p => p.Width % 16 == 0)
            ? joined.Pieces
            : [all];
        il.PushLong(0);
        foreach (Expression piece in pieces)
        {
            for (int top = piece.Width; top > 0; top -= 32)
            {
                int width = Math.Min(32, top);
                il.Numbers.Push(Joined.Cut(piece, top - width, width));
                il.Emit(System.Reflection.Emit.OpCodes.Add);
            }
        }

        il.Call(typeof(Csum16), nameof(Csum16.Finish));
        return il.Pop(64);
    }
}
