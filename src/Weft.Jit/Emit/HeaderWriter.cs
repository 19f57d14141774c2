using System.Reflection.Emit;
using Weft.Jit.Layout;
using Weft.Jit.Values;
using Weft.Model;

namespace Weft.Jit.Emit;

/// <summary>Writes the operations on whole headers, unions and stacks.</summary>
internal sealed class HeaderWriter(MethodWriter il)
{
    private readonly StateLayout layout = il.Unit.Layout;

    public void SetValid(Header header, LocalBuilder? origin, bool valid)
    {
        if (header.IsMetadata)
        {
            return;
        }

        il.Numbers.Store(il.Places.ValidityOf(header, origin), valid ? Constant.True : Constant.False);
        foreach (Header other in valid ? header.Union?.Members.Remove(header) ?? [] : [])
        {
            il.Numbers.Store(il.Places.ValidityOf(other, origin), Constant.False);
        }
    }

    public void Copy(HeaderRef target, HeaderRef from)
    {
        if (target.Header.IsMetadata || from.Header.IsMetadata)
        {
            foreach ((Field to, Field source) in target.Header.Fields.Zip(from.Header.Fields))
            {
                il.Values.Assign(new FieldRef(to, target.Index), new FieldRef(source, from.Index));
            }

            il.If(new IsValid(from), () => SetValid(target.Header, il.Places.OriginOf(target, toWrite: true), true));
            return;
        }

        LocalBuilder? origin = il.Places.OriginOf(target, toWrite: true);
        il.Numbers.Store(
            Stored.Whole(origin, layout[target.Header].Words),
            Stored.Whole(il.Places.OriginOf(from, toWrite: false), layout[from.Header].Words));
        if (target.Header.Union is not null)
        {
            il.If(il.Places.ValidityOf(target.Header, origin), () => SetValid(target.Header, origin, true));
        }
    }

    public void Copy(HeaderStack target, HeaderStack from)
    {
        Move(layout[from].Elements, layout[target].Elements.First);
        il.Numbers.Store(il.Places.NextIndexOf(target), il.Places.NextIndexOf(from));
    }

    public void Shift(HeaderStack stack, int count)
    {
        (WordRange all, int stride) = (layout[stack].Elements, layout[stack].Stride);
        int moved = (int)Math.Min(Math.Abs((long)count), stack.Size);
        int gap = moved * stride;
        Move(new WordRange(count > 0 ? all.First : all.First + gap, all.Count - gap), count > 0 ? all.First
            + gap : all.First);
        il.ClearWords(null, new WordRange(count > 0 ? all.First : all.End - gap, gap));

        Stored next = il.Places.NextIndexOf(stack);
        (Constant by, Constant size) = (new(moved, 32), new(stack.Size, 32));
        Binary pushed = new(BinaryOperator.Add, next, by);
        il.Values.Assign(next, count > 0
            ? new Conditional(new Comparison(Relation.Less, pushed, size), pushed, size)
            : new Binary(BinaryOperator.SaturatingSubtract, next, by));
    }

    private void Move(WordRange from, int to)
    {
        LocalBuilder source = il.Borrow(typeof(ReadOnlySpan<ulong>));
        il.PushSpan(Stored.Whole(null, from));
        il.Emit(OpCodes.Stloc, source);
        il.Emit(OpCodes.Ldloca, source);
        il.PushSpan(Stored.Whole(null, new WordRange(to, from.Count)), writable: true);
        il.Call(typeof(ReadOnlySpan<ulong>), nameof(ReadOnlySpan<>.CopyTo));
    }
}
