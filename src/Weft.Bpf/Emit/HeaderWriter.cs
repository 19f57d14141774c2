using Weft.Bpf.Code;
using Weft.Bpf.Values;
using Weft.Jit.Layout;
using Weft.Model;

namespace Weft.Bpf.Emit;

/// <summary>Writes the operations on whole headers, unions and stacks.</summary>
internal sealed class HeaderWriter(PacketWriter packet)
{
    private readonly Places places = packet.Places;
    private readonly StateLayout layout = packet.Places.Layout;

    public void Write(Statement statement)
    {
        switch (statement)
        {
            case SetValid set:
                SetValid(set.Header.Header, packet.Values.ElementOf(set.Header), set.Valid);
                break;
            case CopyHeader copy:
                Copy(copy.Target, copy.From);
                break;
            case CopyStack copy:
                places.Move(layout[copy.From].Elements, layout[copy.Target].Elements.First);
                packet.Code.Set(places.NextIndexOf(copy.Target), places.NextIndexOf(copy.From));
                break;
            case ShiftStack shift:
                Shift(shift.Stack, shift.Count);
                break;
        }
    }

    public void SetValid(Header header, Element element, bool valid)
    {
        ImmutableArray<Header> changed = header.IsMetadata ? [] : valid ? header.Union?.Members ?? [header] : [header];
        foreach (Header member in changed)
        {
            places.Write(places.ValidityOf(member, element), Wide.Of(1, valid && member == header ? 1 : 0));
        }
    }

    private void Copy(HeaderRef target, HeaderRef from)
    {
        Evaluator values = packet.Values;
        if (target.Header.IsMetadata || from.Header.IsMetadata)
        {
            foreach ((Field to, Field source) in target.Header.Fields.Zip(from.Header.Fields))
            {
                values.Assign(new FieldRef(to, target.Index), values.Evaluate(new FieldRef(source, from.Index)));
            }

            packet.Code.If(
                values.Number(new IsValid(from)), () => SetValid(target.Header, values.ElementOf(target), true));
            return;
        }

        Element element = values.ElementOf(target);
        places.Write(
            Place.Whole(element, layout[target.Header].Words),
            Places.Read(Place.Whole(values.ElementOf(from), layout[from.Header].Words)));
        if (target.Header.Union is not null)
        {
            packet.Code.If(Places.Read(places.ValidityOf(target.Header, element))[0], () =>
                SetValid(target.Header, element, true));
        }
    }

    private void Shift(HeaderStack stack, int count)
    {
        WordRange all = layout[stack].Elements;
        int moved = (int)Math.Min(Math.Abs((long)count), stack.Size), gap = moved * layout[stack].Stride;
        (int from, int to, int freed) =
            count > 0 ? (all.First, all.First + gap, all.First) : (all.First + gap, all.First, all.End - gap);
        places.Move(new WordRange(from, all.Count - gap), to);
        places.Clear(default, new WordRange(freed, gap));
        Cell next = places.NextIndexOf(stack);
        packet.Code.Set(next, count > 0 ? Word.Min(next + moved, stack.Size) : Word.Max(next, moved) - moved);
    }
}
