using System.Reflection.Emit;
using Weft.Jit.Emit;
using Weft.Jit.Layout;
using Weft.Model;
using Weft.Runtime.Tables;

namespace Weft.Jit.Values;

/// <summary>Finds where fields, headers and arguments are while a method runs.</summary>
internal sealed class Places(MethodWriter il, Evaluator values)
{
    private readonly StateLayout layout = il.Unit.Layout;
    private readonly Dictionary<Field, LocalBuilder> variables = [];

    /// <summary>The action being compiled, and a reference to the row with its arguments.</summary>
    public (TableAction Action, LocalBuilder Row)? Action { get; set; }

    public Stored Of(FieldRef reference, bool toWrite)
    {
        Field field = reference.Field;
        if (!layout.Holds(field))
        {
            variables[field] = variables.GetValueOrDefault(field) ?? il.NewVariable(typeof(ulong));
            return Stored.Alone(variables[field], 0, field.Width);
        }

        LocalBuilder? origin = OriginOf(new HeaderRef(field.Header, reference.Index), toWrite);
        return new Stored(
            origin, layout.BitOf(field), StateLayout.WidthOf(field), field.Header.IsMetadata || field.IsVarbit);
    }

    /// <summary>Where an assignment's target is.</summary>
    public Stored OfTarget(Expression target) => target is Slice slice
        ? (Stored)Joined.Cut(OfTarget(slice.Operand), slice.Low, slice.Width)
        : Of((FieldRef)target, toWrite: true);

    public Stored Of(ActionParameter parameter)
    {
        (TableAction action, LocalBuilder row) = Action!.Value;
        return Stored.Alone(row, ActionRows.WordOf(action, action.Parameters.IndexOf(parameter)), parameter.Width);
    }

    public Stored ValidityOf(Header header, LocalBuilder? origin) =>
        Stored.Alone(origin, layout[header].Words.First, 1);

    public Stored NextIndexOf(HeaderStack stack) => Stored.Alone(null, layout[stack].NextWord, 32);

    /// <summary>
    /// Null for a fixed header. For a stack element with a run-time index, the address of the state plus that element's
    /// offset from the first, so that the first element's field offsets apply.
    /// </summary>
    public LocalBuilder? OriginOf(HeaderRef header, bool toWrite)
    {
        if (header.Index is null)
        {
            return null;
        }

        StackLayout stack = layout[header.Header.Stack!];
        Expression index = values.Count(header.Index);
        int outside = (toWrite ? layout.DiscardElement : layout.ZeroElement) - stack.Elements.First;
        LocalBuilder origin = il.Borrow(MethodWriter.WordReference);
        il.PushAddress(null, 0);
        il.Numbers.Push(new Conditional(
            new Comparison(Relation.Less, index, new Constant(header.Header.Stack!.Size, 64)),
            new Binary(BinaryOperator.Multiply, index, new Constant(stack.Stride * sizeof(ulong), 64)),
            new Constant(outside * sizeof(ulong), 64)));
        il.Emit(OpCodes.Conv_I);
        il.Emit(OpCodes.Add);
        il.Emit(OpCodes.Stloc, origin);
        return origin;
    }
}
