using Weft.Bpf.Code;
using Weft.Model;
using Weft.Runtime;
using Weft.Runtime.Tables;

namespace Weft.Bpf.Values;

/// <summary>A word of generated code, where the Model expects an expression.</summary>
internal sealed record Computed(Word Value, int Width) : Expression(Width, false);

/// <summary>Turns the Model's expressions into words, and writes its assignments.</summary>
internal sealed class Evaluator(PacketWriter packet)
{
    private const int MaxWidth = 4096;

    private readonly CodeWriter code = packet.Code;
    private readonly Arithmetic arithmetic = new(packet.Code);

    /// <summary>The action that is being written, and where its row is in the heap.</summary>
    public (TableAction Action, Word Row)? Action { get; set; }

    public Word Number(Expression value) => Arithmetic.Saturate(Evaluate(value));

    public Wide Evaluate(Expression value)
    {
        if (value.Width > MaxWidth)
        {
            throw new UnsupportedException($"a value of more than {MaxWidth} bits");
        }

        // A limb of a wide value is used twice by most of what can be done with it.
        Wide result = Compute(value);
        return result.Count > 1 ? arithmetic.Share(result) : result;
    }

    /// <summary>Values side by side.</summary>
    public Wide Join(IEnumerable<Expression> items) => Pieces(items).Aggregate(
        Wide.Zero(0), (all, piece) => all.Append(piece.Place is { } place ? Places.Read(place) : Evaluate(piece.Item)));

    /// <summary>
    /// A sum that is as good as that of the values' 16-bit words, read where they are; null unless they are such
    /// words of a header.
    /// </summary>
    public Word? SumOfWords(IEnumerable<Expression> items)
    {
        Place?[] places = [.. Pieces(items).Select(piece => piece.Place)];
        return places.All(place => place is not null && (place.Bit | place.Width) % 16 == 0)
            ? Word.Sum(places.SelectMany(place => Places.HalvesOf(place!)))
            : null;
    }

    public Element ElementOf(HeaderRef header) =>
        header.Index is null ? default : packet.Places.ElementAt(header.Header.Stack!, Number(header.Index));

    public Place PlaceOf(Expression target) => target switch
    {
        Slice slice => PlaceOf(slice.Operand).Slice(slice.Low, slice.Width),
        FieldRef field => packet.Places.Of(field.Field, ElementOf(new HeaderRef(field.Field.Header, field.Index))),
        _ => throw new UnsupportedException($"an assignment to {target}"),
    };

    /// <summary>The value is cut or extended to fit.</summary>
    public void Assign(Expression target, Wide value)
    {
        if (target is PacketProperty property)
        {
            code.Set(packet.VariableOf(property), value[0]);
        }
        else if (target.Width > 0 || target is FieldRef { Field.IsVarbit: true })
        {
            Place place = PlaceOf(target);
            packet.Places.Write(place, value.Resize(place.Width));
        }
    }

    public void Assign(Expression target, Word value) => Assign(target, Wide.Of(64, value));

    /// <summary>Fields that follow each other in a header become one place.</summary>
    private List<(Expression Item, Place? Place)> Pieces(IEnumerable<Expression> items)
    {
        List<(Expression Item, Place? Place)> pieces = [];
        foreach (Expression item in items)
        {
            Place? place = item is FieldRef { Index: null, Field: { IsVarbit: false, Header.IsMetadata: false } }
                ? PlaceOf(item)
                : null;
            if (pieces is [.., (_, { } last)] && place?.Bit == last.Bit + last.Width)
            {
                pieces[^1] = (item, last with { Width = last.Width + place.Width });
            }
            else
            {
                pieces.Add((item, place));
            }
        }

        return pieces;
    }

    private Wide Compute(Expression value) => value switch
    {
        Constant constant => Wide.Constant(constant.Width, constant.Bits),
        Computed computed => Wide.Of(computed.Width, computed.Value),
        FieldRef => Places.Read(PlaceOf(value)),
        ParameterRef reference => Argument(reference.Parameter),
        IsValid { Header.Header.IsMetadata: true } => Wide.Of(1, 1),
        IsValid valid => Places.Read(packet.Places.ValidityOf(valid.Header.Header, ElementOf(valid.Header))),
        NextIndex next => Wide.Of(32, packet.Places.NextIndexOf(next.Stack)),
        PacketProperty property => Wide.Of(property.Width, packet.Read(property)),
        Unary { Operator: UnaryOperator.Complement, Width: 1 } not => Wide.Of(1, !Number(not.Operand)),
        Unary { Operator: UnaryOperator.Complement } not => Evaluate(not.Operand).Select(limb => limb ^ -1),
        Unary negate => arithmetic.Subtract(Wide.Zero(value.Width), Evaluate(negate.Operand)),
        Binary binary =>
            arithmetic.Apply(binary.Operator, Evaluate(binary.Left), Evaluate(binary.Right), binary.Signed),
        Comparison comparison => Wide.Of(1, Compare(comparison)),
        Cast cast => arithmetic.Extend(Evaluate(cast.Operand), cast.Width, cast.Operand.Signed),
        Slice { Operand: FieldRef } => Places.Read(PlaceOf(value)),
        Slice slice => Evaluate(slice.Operand).Slice(slice.Low, slice.Width),
        Concat concat => Split(concat.High, value.Width).Append(Evaluate(concat.Low)),
        Conditional choice =>
            arithmetic.Choose(Number(choice.Condition), Evaluate(choice.IfTrue), Evaluate(choice.IfFalse)),
        _ => throw new UnsupportedException($"the expression {value.GetType().Name}"),
    };

    /// <summary>A value that may end up in two limbs.</summary>
    private Wide Split(Expression value, int within) => within > 64
        ? arithmetic.Share(Evaluate(value))
        : Evaluate(value);

    private Wide Argument(ActionParameter parameter)
    {
        (TableAction action, Word row) = Action!.Value;
        int last =
            ActionRows.WordOf(action, action.Parameters.IndexOf(parameter)) + BitWords.CountFor(parameter.Width) - 1;
        return Wide.Of(parameter.Width, limb =>
            new Cell(Space.Heap, 8 * (last - limb), bits: parameter.Width - (64 * limb)) { Index = row });
    }

    private Word Compare(Comparison comparison)
    {
        (Wide a, Wide b, bool signed) = (Evaluate(comparison.Left), Evaluate(comparison.Right), comparison.Left.Signed);
        return comparison.Relation switch
        {
            Relation.Equal => Arithmetic.Equal(a, b),
            Relation.NotEqual => !Arithmetic.Equal(a, b),
            Relation.Less => arithmetic.Less(a, b, signed),
            Relation.GreaterOrEqual => !arithmetic.Less(a, b, signed),
            Relation.Greater => arithmetic.Less(b, a, signed),
            _ => !arithmetic.Less(b, a, signed),
        };
    }
}
